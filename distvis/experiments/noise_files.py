"""Build an experiment from a file of channels and noise."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from distvis.errors import NoiseFileError
from distvis.experiments.experiment import Experiment
from distvis.parameters.quantities import number
from distvis.readers.noise_files import read_noise
from distvis.readers.tables import naming_the_file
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
    width: ArrayLike = 0.0,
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
    width : float or array
        The width of the channels in GHz, whatever the file's unit.
    free, templates, priors
        As for `Experiment`.

    Returns
    -------
    Experiment
        An experiment without data, named after the file.

    Raises
    ------
    NoiseFileError
        If the file cannot be read as channels and noise. The message says what to do.
    """
    scale = number("scale", scale, 0, above=True)
    channels, noise = read_noise(
        path,
        unit=unit,
        column=column,
        frequency_unit=frequency_unit,
        frequency_column=frequency_column,
        decimal=decimal,
    )
    with naming_the_file(path, NoiseFileError):
        return Experiment(
            channels,
            scale * noise,
            width=width,
            free=free,
            templates=templates,
            priors=priors,
            name=Path(path).name,
        )
