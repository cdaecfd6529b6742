"""Build an experiment from the bands that ``readers/noise_files.py`` finds in a file."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from distvis.errors import NoiseFileError
from distvis.experiments.experiment import Experiment
from distvis.parameters.quantities import number
from distvis.readers.headers.vocabulary import FREQUENCY
from distvis.readers.noise_files import bands_in, doubt_unread_widths
from distvis.readers.tables import reading
from distvis.sources.calling import UserFunction


def read(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    scale: float = 1.0,
    column: int | None = None,
    frequency_unit: str | None = None,
    frequency_column: int | None = None,
    decimal: str | None = None,
    width: ArrayLike | None = None,
    free: Collection[str] = ("temperature",),
    templates: Mapping[str, UserFunction | ArrayLike] | None = None,
    priors: Mapping[str, float] | None = None,
) -> Experiment:
    """Read an experiment from a file with columns of frequency and 1σ noise.

    The columns are in GHz and Jy/sr, unless the file's header or an option says otherwise.

    Parameters
    ----------
    path : str or path
        A text, ``.npy`` or ``.npz`` file, which may be gzipped.
    unit : str, optional
        The unit of the noise, such as "kJy/sr" or "W/m^2/Hz/sr".
    scale : float
        A factor on the noise, such as one for a longer mission.
    column, frequency_column : int, optional
        The columns of the noise and of the frequency, counted from 1.
    frequency_unit : str, optional
        The unit of the frequency, such as "THz" or "1/cm".
    decimal : {".", ","}, optional
        The decimal mark, for a file in which 1,000 could be a thousand or one.
    width : float or array, optional
        The width of the channels in GHz, whatever the file's unit. By default it is taken from
        the bands' edges if the file gives them, and is otherwise 0.
    free, templates, priors
        As for `Experiment`.

    Returns
    -------
    Experiment
        An experiment without data, named after the file. Its ``columns_read`` says which columns
        were read as what.

    Raises
    ------
    NoiseFileError
        If the file cannot be read as channels and noise. The message says what to do.
    """
    scale = number("scale", scale, 0, above=True)
    with reading(path, FREQUENCY, decimal, NoiseFileError) as table:
        bands = bands_in(table, unit, column, frequency_unit, frequency_column)
        if width is None:
            doubt_unread_widths(table, bands)
        experiment = Experiment(
            bands.centres,
            scale * bands.noise,
            width=bands.widths if width is None else width,
            free=free,
            templates=templates,
            priors=priors,
            name=Path(path).name,
        )
    vars(experiment)["columns_read"] = table.columns_read  # an experiment takes no assignment
    return experiment
