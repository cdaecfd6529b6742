"""A finished scan, as users see it."""

import copy
import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import ScanError
from distvis.files import sealing
from distvis.scans import selection
from distvis.scans.layout import NOT_COMPUTED_MESSAGE, Contents
from distvis.scans.lookup import ScanLookup
from distvis.scans.storage import netcdf as scan_files
from distvis.scans.storage.boundary_files import boundary_text
from distvis.scans.storage.curve_files import curve_text
from distvis.scans.summary import failures_of, summary_of, warnings_of

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import xarray


class Scan:
    """The results over a grid, from ``scans.run`` or ``scans.open``.

    ``scan["mu"]``, ``scan["y"]`` and ``scan["energy"]`` (Δρ/ρ) are arrays over the axes, in their
    order, and so are the texts ``scan["failure"]`` and ``scan["warnings"]``. Each line of
    ``scan["warning_codes"]`` is the ``code`` of the warning on that line, or empty, even the last.
    A scan that was first saved in format 1 lacks this array.

    ``scan["limit"]``, ``scan["factor"]``, ``scan["status"]``, ``scan["reason"]`` and
    ``scan["linear"]`` have the experiment as one more dimension, in front. They mean what they do
    for a ``Limit``. Of the same shape are ``scan["verdict"]``, which is "allowed", "excluded" or
    "undecided" for the model as given, and ``scan["doubt"]``, which says why it is undecided.

    Parameters
    ----------
    contents : Contents
        The axes, the arrays and the record of the study.

    Attributes
    ----------
    axes : dict of str to array
        The values of each axis.
    shape : tuple of int
        The number of points on each axis.
    experiments : list of str
        The names of the experiments.
    parameter : str or None
        The amplitude of which the limits are values. Without one they are factors on the source.
    study : dict
        The record of what was computed.
    """

    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.axes = {axis.name: axis.values for axis in contents.axes}
        for array in (*contents.arrays.values(), *self.axes.values()):
            array.flags.writeable = False  # users get these very arrays, and lookups rely on them
        self.shape = tuple(map(len, contents.axes))
        self.experiments = contents.experiments
        self.parameter: str | None = contents.study["limit"]["parameter"]
        self.study = copy.deepcopy(contents.study)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lookup"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Scan.__init__(self, state["contents"])  # NumPy makes the copy of an array writable
        vars(self).update(state)

    def __repr__(self) -> str:
        grid = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        return f"<Scan: {grid or 'one point'}; {', '.join(self.experiments) or 'no experiment'}>"

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.contents.arrays:
            return self.contents.decoded(name, self.contents.arrays[name])
        if name in self.axes:
            return self.axes[name]
        raise KeyError(f"a scan has {', '.join([*self, *self.axes])}, but not {name!r:.60}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.contents.arrays)

    @property
    def finished(self) -> np.ndarray:
        """Whether each point was tried. Only a scan that was stopped has points that were not."""
        return self.contents.arrays["failure"] != NOT_COMPUTED_MESSAGE

    @property
    def failures(self) -> dict[str, int]:
        """Each reason why points failed, with their number, starting with the commonest."""
        return failures_of(self.contents)

    @property
    def warnings(self) -> dict[str, int]:
        """Each warning, with the number of points that it applies to."""
        return warnings_of(self.contents)

    def summary(self) -> str:
        """Return a few lines that count each status and each verdict, and say why any failed."""
        return summary_of(self.contents)

    def at(self, /, **values: ArrayLike) -> dict[str, np.ndarray | float | str]:
        """Return the results between the points of the scan, in a dictionary.

        Its keys are mu, y, energy, failure, warnings, limit, factor, status, reason, verdict and
        doubt. Where the neighbouring points differ in an experiment's status, or are unreliable,
        or the signal changes its sign between them, the limit is NaN and the status "unreliable".

        Results follow a power law, an exponential or a straight line, as the next points suggest.
        The verdict follows the interpolated factor. Where that cannot be had, it is "undecided",
        unless all neighbours are allowed. Beside an undecided point nothing is "allowed". An axis
        of words or whole numbers takes only its own values.

        Parameters
        ----------
        **values : array_like
            A value for each axis, in its unit. Arrays broadcast as in NumPy. An axis of one point
            may be left out. Give one such as "2.lifetime" as ``**{"2.lifetime": 1e9}``.

        Raises
        ------
        OutOfRangeError
            If a value lies outside its axis.
        """
        selection.require_axes(self.contents, values)
        single = selection.single_points(self.contents)
        missing = [name for name in self.axes if name not in single | values]
        if missing:
            raise ScanError(f"give a value for every axis; {' and '.join(missing)} has none")
        results = self._lookup.at(single | values).results()
        return {name: array if array.ndim else array.item() for name, array in results.items()}

    @cached_property
    def _lookup(self) -> ScanLookup:
        return ScanLookup(self.contents, ["mu", "y", "energy", "limit", "factor"])

    def select(self, /, experiment: str | int | None = None, **values: ArrayLike) -> "Scan":
        """Return a part of the scan, with fewer axes or with one experiment.

        Parameters
        ----------
        experiment : str or int, optional
            The name or the index of the only experiment to keep.
        **values
            For each axis to drop, the value of one of its points, to three digits or more.
            One that is 0.5% off raises ``OutOfRangeError``.
        """
        return Scan(selection.selected(self.contents, experiment, values))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scan to a netCDF file at ``path``, which appears whole or not at all."""
        scan_files.write(self.contents, Path(path).expanduser())

    def save_curve(
        self,
        path: str | os.PathLike[str],
        /,
        experiment: str | int | None = None,
        **values: ArrayLike,
    ) -> None:
        """Write the limit along one axis as two columns of text, with only the reliable points.

        A gap is marked with an empty line, and there is a warning of it.

        Parameters
        ----------
        path : str or path
            The file to write.
        experiment : str or int, optional
            Whose limit to write, if the scan has several experiments.
        **values
            A value for each other axis, as for ``select``.
        """
        part = selection.selected(self.contents, experiment, values)
        curve = selection.without_single_points(part)
        if len(curve.experiments) != 1:
            names = ", ".join(self.experiments) or "none"
            raise ScanError(f"a curve is for one experiment; choose with experiment= from {names}")
        if len(curve.axes) != 1:
            raise ScanError(f"a curve has one axis; {selection.advice_on_axes(curve)}")
        text = curve_text(curve)
        sealing.write_whole(Path(path).expanduser(), text.encode())

    def save_boundary(
        self,
        path: str | os.PathLike[str],
        /,
        experiment: str | int | None = None,
        **values: ArrayLike,
    ) -> None:
        """Write the edge of what is excluded as text, with a column for each of one or two axes.

        Before each piece of the edge stand an empty line and a comment, which names the
        experiment and the side that is excluded. ``numpy.loadtxt`` reads the rows of all pieces.

        Parameters
        ----------
        path : str or path
            The file to write.
        experiment : str or int, optional
            The only experiment whose edge to write. By default all are written, in their order.
        **values
            A value for each other axis, as for ``select``.

        Raises
        ------
        ScanError
            If the signal meets no reliable limit anywhere in the scan.
        """
        part = selection.without_single_points(
            selection.selected(self.contents, experiment, values)
        )
        if not part.experiments:
            raise ScanError("this scan has no experiment, and so no boundary")
        if len(part.axes) not in (1, 2):
            raise ScanError(f"a boundary has one or two axes; {selection.advice_on_axes(part)}")
        for axis in part.axes:
            if not axis.is_continuous:
                raise ScanError(
                    f"no edge lies between the values of {axis.name}; fix it, as in "
                    f'{axis.name}={axis.values[0].item()!r}, or read scan["verdict"]'
                )
        sealing.write_whole(Path(path).expanduser(), boundary_text(part).encode())

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        /,
        *,
        quantity: str | None = None,
        experiment: str | int | None = None,
        ax: "matplotlib.axes.Axes | None" = None,
        **values: ArrayLike,
    ) -> "matplotlib.figure.Figure":
        """Draw exclusion curves for one axis, or a map for two, and return the figure.

        Only "linear" and "nonlinear" points are coloured. Unreliable or undecided ones are hatched.
        The hatching reaches to their neighbours, and a map's colours stop at its last reliable
        points. A second axis of words, or of at most three values beside ten or more, gives a curve
        for each value, and then only what all of them exclude is shaded.

        Names are drawn as they are written, also under matplotlib's ``text.usetex``. Only a
        parameter's ``label`` may hold maths, between dollar signs. One that cannot be typeset is
        drawn as text, with a warning; the commands refuse it before they start.

        Parameters
        ----------
        path : str or path, optional
            A file to save the figure to, such as a .png, .pdf or .svg. Without one, the figure
            belongs to ``matplotlib.pyplot``, so a notebook or ``pyplot.show`` displays it.
        quantity : {"verdict", "limit", "mu", "y", "energy"}, optional
            What to draw. The default is the limit on the amplitude, or the verdict if the model
            has no free amplitude or that is the only axis.
        experiment : str or int, optional
            The only experiment to draw. By default all are drawn.
        ax : matplotlib.axes.Axes, optional
            Where to draw, in a figure of your own. Its legend and its range are extended.
        **values
            A value for each axis that is not drawn, as for ``select``.
        """
        try:
            from distvis.plots import failures, saving
            from distvis.scans.figures import drawing
        except ModuleNotFoundError as error:
            raise ImportError("Scan.plot needs matplotlib: pip install matplotlib") from error

        shown = selection.selected(self.contents, experiment, values)
        with failures.explained(path or "the scan"):
            figure = drawing.draw(shown, quantity, ax, is_for_screen=path is None)
        if path is not None:
            saving.save(figure, path)
        return figure

    def to_xarray(self) -> "xarray.Dataset":
        """Return the scan as an ``xarray.Dataset``, with named coordinates and units."""
        try:
            return scan_files.as_dataset(self.contents)
        except ImportError as error:
            raise ImportError("Scan.to_xarray needs xarray: pip install xarray") from error


def open_scan(path: str | os.PathLike[str]) -> Scan:
    """Read a scan into memory. This imports and runs nothing that the file names.

    Parameters
    ----------
    path : str or path
        A file that ``Scan.save`` or ``distvis scan`` wrote.

    Raises
    ------
    TableError
        If the file is missing, damaged, foreign or of a newer format.
    """
    return Scan(scan_files.read(Path(path).expanduser()))
