"""A finished scan, as users see it."""

import copy
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import ScanError
from distvis.experiments.limits.result import STATUSES
from distvis.files import sealing
from distvis.parameters.addresses import split_address
from distvis.scans.axes import ScanAxis
from distvis.scans.layout import NOT_COMPUTED_MESSAGE, QUANTITIES, Contents
from distvis.scans.lookup import interpolate
from distvis.scans.storage import netcdf as scan_files
from distvis.scans.storage.curve_files import curve_text

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import xarray

_FAILURES_IN_A_SUMMARY = 3


class Scan:
    """The results over a grid, from ``scans.run`` or ``scans.open``.

    ``scan["mu"]``, ``scan["y"]`` and ``scan["energy"]`` (Δρ/ρ) are arrays over the axes, in their
    order, and so are the texts ``scan["failure"]`` and ``scan["warnings"]``. ``scan["limit"]``,
    ``scan["factor"]``, ``scan["status"]``, ``scan["reason"]`` and ``scan["linear"]`` have the
    experiment as one more dimension, in front. They mean what they do for a ``Limit``.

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
        for array in contents.arrays.values():
            array.flags.writeable = False
        self.axes = {axis.name: axis.values for axis in contents.axes}
        self.shape = tuple(map(len, contents.axes))
        self.experiments = contents.experiments
        self.parameter: str | None = contents.study["limit"]["parameter"]
        self.study = copy.deepcopy(contents.study)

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
        numbers = self.contents.arrays["failure"]
        counts = Counter(numbers[numbers > NOT_COMPUTED_MESSAGE].tolist())
        return {self.contents.messages[number]: count for number, count in counts.most_common()}

    @property
    def warnings(self) -> dict[str, int]:
        """Each warning, with the number of points that it applies to."""
        numbers, counts = np.unique(self.contents.arrays["warnings"], return_counts=True)
        totals: Counter[str] = Counter()
        for number, count in zip(numbers.tolist(), counts.tolist(), strict=True):
            totals.update(dict.fromkeys(self.contents.messages[number].splitlines(), count))
        return dict(totals.most_common())

    def summary(self) -> str:
        """Return a few lines that count the points of each status, and say why any failed."""
        failures, unfinished = self.failures, np.count_nonzero(~self.finished)
        lines = [f"points: {self.finished.size:,}, of which {sum(failures.values()):,} failed"]
        if unfinished:
            lines[0] += f" and {unfinished:,} were not reached"
        for name, statuses in zip(self.experiments, self.contents.arrays["status"], strict=True):
            counts = zip(STATUSES, np.bincount(statuses.ravel()), strict=False)
            texts = [f"{count:,} {status}" for status, count in counts if count]
            lines.append(f"{name}: {', '.join(texts)}")
        kinds = _by_kind(failures)
        for reason, count in kinds[:_FAILURES_IN_A_SUMMARY]:
            lines.append(f"{count:,} failed for one reason, for example: {reason}")
        others = sum(count for _, count in kinds[_FAILURES_IN_A_SUMMARY:])
        if others:
            lines.append(f"{others:,} failed in other ways")
        return "\n".join(lines)

    def at(self, /, **values: ArrayLike) -> dict[str, np.ndarray | float | str]:
        """Return the results between the points of the scan, in a dictionary.

        Its keys are mu, y, energy, failure, warnings, limit, factor, status and reason. Where
        the neighbouring points differ in an experiment's status, or are unreliable, its limit is
        NaN and its status is "unreliable".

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
        self._require_axes(values)
        single = _single_points(self)
        missing = [name for name in self.axes if name not in single | values]
        if missing:
            raise ScanError(f"give a value for every axis; {' and '.join(missing)} has none")
        results = interpolate(self.contents, single | values)
        arrays = {name: np.asarray(result) for name, result in results.items()}
        return {name: array if array.ndim else array.item() for name, array in arrays.items()}

    def select(self, /, experiment: str | int | None = None, **values: ArrayLike) -> "Scan":
        """Return a part of the scan, with fewer axes or with one experiment.

        Parameters
        ----------
        experiment : str or int, optional
            The name or the index of the only experiment to keep.
        **values
            For each axis to drop, the value of one of its points.
        """
        self._require_axes(values)
        contents, study = self.contents, copy.deepcopy(self.contents.study)
        rows = slice(None)
        if experiment is not None:
            row = self._row_of(experiment)
            rows = slice(row, row + 1)
        study["experiments"] = study["experiments"][rows]
        kept: list[ScanAxis] = []
        index: list[int | slice] = []
        for axis in contents.axes:
            if axis.name in values:
                place = axis.index_of(values[axis.name])
                study["selected"].append(axis.describe(place))
                index.append(place)
            else:
                kept.append(axis)
                index.append(slice(None))
        study["axes"] = [axis.name for axis in kept]
        arrays = {}
        for name, array in contents.arrays.items():
            leading = [rows] if QUANTITIES[name].per_experiment else []
            arrays[name] = np.asarray(array[(*leading, *index)])
        return Scan(Contents(kept, arrays, contents.messages, study))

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

        Parameters
        ----------
        path : str or path
            The file to write.
        experiment : str or int, optional
            Whose limit to write, if the scan has several experiments.
        **values
            A value for each other axis, as for ``select``.
        """
        curve = self._without_single_points(experiment, values)
        if len(curve.experiments) != 1:
            names = ", ".join(self.experiments) or "none"
            raise ScanError(f"a curve is for one experiment; choose with experiment= from {names}")
        if len(curve.axes) != 1:
            raise ScanError(f"a curve has one axis; {_advice_on_axes(curve)}")
        text = curve_text(curve.contents)
        sealing.write_whole(Path(path).expanduser(), text.encode())

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        /,
        *,
        quantity: str = "limit",
        experiment: str | int | None = None,
        ax: "matplotlib.axes.Axes | None" = None,
        **values: ArrayLike,
    ) -> "matplotlib.figure.Figure":
        """Draw exclusion curves for one axis, or a map for two, and return the figure.

        Only "linear" and "nonlinear" points are coloured. Unreliable regions are hatched.

        Parameters
        ----------
        path : str or path, optional
            A file to save the figure to, such as a .png, .pdf or .svg. Without one, the figure
            belongs to ``matplotlib.pyplot``, so a notebook or ``pyplot.show`` displays it.
        quantity : {"limit", "mu", "y", "energy"}
            What to draw.
        experiment : str or int, optional
            The only experiment to draw. By default all are drawn.
        ax : matplotlib.axes.Axes, optional
            Where to draw, in a figure of your own.
        **values
            A value for each axis that is not drawn, as for ``select``.
        """
        try:
            from distvis.plots import saving
            from distvis.scans.figures import drawing
        except ModuleNotFoundError as error:
            raise ImportError("Scan.plot needs matplotlib: pip install matplotlib") from error

        shown = self._without_single_points(experiment, values)
        amplitude = _amplitude_axis(shown)
        if quantity == "limit" and amplitude is not None and len(shown.axes) > 1:
            # The limit is the same at every amplitude but 0.
            amplitudes = shown.axes[amplitude]
            shown = shown.select(**{amplitude: amplitudes[np.abs(amplitudes).argmax()]})
            shown.contents.study["selected"].pop()
        if len(shown.axes) not in (1, 2):
            raise ScanError(f"a plot shows one or two axes; {_advice_on_axes(shown)}")
        figure = drawing.draw(shown.contents, quantity, ax, is_for_screen=path is None)
        if path is not None:
            saving.save(figure, path)
        return figure

    def to_xarray(self) -> "xarray.Dataset":
        """Return the scan as an ``xarray.Dataset``, with named coordinates and units."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError("Scan.to_xarray needs xarray: pip install xarray") from error

        contents = self.contents
        coordinates: dict[str, Any] = {"experiment": np.array(self.experiments, str)}
        for axis in contents.axes:
            name = contents.dimension_of(axis)
            coordinates[name] = (name, axis.values, scan_files.axis_attributes(axis))
        variables = {
            name: (contents.dimensions(name), np.array(self[name]), contents.labels(name))
            for name in self
        }
        return xarray.Dataset(variables, coordinates, scan_files.global_attributes(contents))

    def _require_axes(self, values: dict[str, ArrayLike]) -> None:
        for name in values:
            if name not in self.axes:
                raise ScanError(f"this scan has no axis {name!r}; it has {', '.join(self.axes)}")

    def _row_of(self, experiment: str | int) -> int:
        for row, name in enumerate(self.experiments):
            if experiment in (row, name):
                return row
        for row, name in enumerate(self.experiments):
            if _loosely(str(experiment)) == _loosely(name):
                return row
        names = ", ".join(self.experiments) or "none"
        raise ScanError(f"this scan has no experiment {experiment!r:.60}; it has {names}")

    def _without_single_points(
        self, experiment: str | int | None, values: dict[str, ArrayLike]
    ) -> "Scan":
        """A selection that also drops the axes of one point, unless there are no others."""
        part = self.select(experiment, **values)
        single = _single_points(part)
        return part.select(**single) if len(single) < len(part.axes) else part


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


def _loosely(name: str) -> str:
    """So that "firas" finds "COBE/FIRAS", and "pixie_2011" finds "PIXIE (2011)"."""
    return "".join(filter(str.isalnum, name.rpartition("/")[2].lower()))


def _single_points(scan: Scan) -> dict[str, Any]:
    """The value of each axis that has only one point."""
    return {name: points[0] for name, points in scan.axes.items() if len(points) == 1}


def _amplitude_axis(scan: Scan) -> str | None:
    """The axis of the parameter that the limits are values of, under any of its addresses."""
    return next((name for name in scan.axes if split_address(name)[1] == scan.parameter), None)


def _advice_on_axes(scan: Scan) -> str:
    if not scan.axes:
        return "this scan has none"
    name, points = list(scan.axes.items())[-1]
    value = points[0].item()
    example = f"{name}={value!r}" if name.isidentifier() else f"**{{{name!r}: {value!r}}}"
    return f"of {', '.join(scan.axes)}, fix the others, as in {example}"


def _by_kind(failures: dict[str, int]) -> list[tuple[str, int]]:
    """Count together the reasons that differ only in their numbers, under the first of them."""
    examples: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for reason, count in failures.items():
        kind = re.sub(r"-?\d[\d.e+-]*", "", reason)
        counts[examples.setdefault(kind, reason)] += count
    return counts.most_common()
