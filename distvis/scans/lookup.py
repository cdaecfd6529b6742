"""Look up a scan at its points, and interpolate between them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from distvis.experiments.limits.result import Limit
from distvis.experiments.verdict import ALLOWED, UNDECIDED, verdict_codes
from distvis.numerics.arrays import Array
from distvis.scans.axes import ScanAxis
from distvis.scans.cells import Cells
from distvis.scans.interpolation import Interpolant
from distvis.scans.layout import UNRELIABLE, Contents

_STEPS_ACROSS_A_MAP = 60  # at least
_LARGEST_LOG_STEP = 0.2  # a straight line over it is within 0.5% of the curve of a lookup
_LARGEST_LOG_FACTOR = 700.0  # stands for that of an infinite factor
_MOST_CORNERS_KEPT = 4096  # their cells take up to some 20 MB


class Judged(NamedTuple):
    """The ``verdicts``, as indices into ``VERDICTS``, and ln(factor), which is NaN if unknown."""

    verdicts: np.ndarray
    log_factors: Array


class ScanLookup:
    """Interpolates the quantities with some ``names`` in the ``contents`` of a scan.

    Most of the work depends only on the cell that holds a place. It is done once for each cell,
    and kept for a caller who asks for one place after another, as a sampler does.
    """

    def __init__(self, contents: Contents, names: Sequence[str]) -> None:
        self._contents, self._names = contents, names
        self._kept: dict[int, Interpolant] = {}

    def at(self, values: Mapping[str, Any]) -> "Places":
        """Return the places that some ``values`` of all axes form when they are broadcast."""
        axes, is_of_a_sum = self._contents.axes, self._contents.is_of_a_sum
        located = [part for axis in axes for part in axis.locate(values[axis.name], is_of_a_sum)]
        shape = np.broadcast_shapes(*(part.shape for part in located))
        flat = [part.ravel() for part in np.broadcast_arrays(*located)]
        lowers, uppers, weights = flat[0::3], flat[1::3], flat[2::3]

        # On each axis a cell has a lower end, and a width or none. All that makes one number.
        keys = np.zeros(math.prod(shape), np.int64)
        for axis, lower, upper in zip(axes, lowers, uppers, strict=True):
            if len(axis) > 1:
                keys = 2 * (keys * len(axis) + lower) + (lower != upper)

        if len(keys) != 1:
            _, firsts, cell_numbers = np.unique(keys, return_index=True, return_inverse=True)
            return Places(self._interpolant(lowers, uppers, firsts), cell_numbers, weights, shape)

        key, only_one = keys.item(), np.zeros(1, int)
        interpolant = self._kept.get(key)
        if interpolant is None:
            if len(self._kept) * 2 ** len(axes) >= _MOST_CORNERS_KEPT:
                self._kept.clear()
            interpolant = self._kept[key] = self._interpolant(lowers, uppers, only_one)
        return Places(interpolant, only_one, weights, shape)

    def _interpolant(
        self, lowers: list[np.ndarray], uppers: list[np.ndarray], chosen: np.ndarray
    ) -> Interpolant:
        """For the cells of the ``chosen`` places."""
        ends = []
        for lower, upper in zip(lowers, uppers, strict=True):
            both = np.array([lower[chosen], upper[chosen]])
            has_a_width = (both[0] != both[1]).any()
            ends.append(both if has_a_width else both[:1])
        return Interpolant(Cells(self._contents, ends), self._names)


class Places:
    """Some places in a scan, each in one of the cells of an ``interpolant``.

    Its arrays have the ``shape`` of the places, after the experiments if they are about limits.
    """

    def __init__(
        self,
        interpolant: Interpolant,
        cell_numbers: np.ndarray,
        weights: list[Array],
        shape: tuple[int, ...],
    ) -> None:
        self.cells, self._interpolant = interpolant.cells, interpolant
        self._cell_numbers, self._weights, self._shape = cell_numbers, weights, shape

    def spread(self, of_cells: np.ndarray) -> np.ndarray:
        """Return at each place the value that an array ``of_cells`` has for its cell."""
        return self._shaped(of_cells.take(self._cell_numbers, axis=-1))

    @cached_property
    def interpolated(self) -> dict[str, Array]:
        """Each quantity that the lookup was made for."""
        found = self._interpolant.at(self._cell_numbers, self._weights)
        return {name: self._shaped(values) for name, values in found.items()}

    def judged(self) -> Judged:
        """Return each experiment's verdicts. At a point of the scan they are the stored ones."""
        cells = self.cells
        # A guess at the factor does no harm if no edge needs to be placed by it.
        is_good_enough = ~self._interpolant.is_too_coarse | cells.has_one_verdict
        is_known = self.spread(cells.has_a_smooth_factor & is_good_enough)
        factors = np.where(is_known, self.interpolated["factor"], np.nan)
        between = verdict_codes("linear", factors, self.spread(cells.has_doubt))  # NaN: undecided
        with np.errstate(divide="ignore"):
            log_factors = np.minimum(np.log(factors), _LARGEST_LOG_FACTOR)
        return Judged(np.where(self.spread(cells.is_allowed), ALLOWED, between), log_factors)

    def results(self) -> dict[str, np.ndarray]:
        """Return all that ``Scan.at`` gives."""
        cells, contents, results = self.cells, self.cells.contents, {}
        hides_a_zero = self.spread(cells.hides_a_zero)
        for name in ("mu", "y", "energy"):
            results[name] = np.where(hides_a_zero, np.nan, self.interpolated[name])
        results["failure"] = self.spread(cells.failure)
        results["warnings"] = self.spread(cells.warnings)

        has_no_limit = self.spread((cells.status == UNRELIABLE) & ~cells.is_a_point)
        for name in ("limit", "factor"):
            results[name] = np.where(has_no_limit, np.nan, self.interpolated[name])
        results["status"] = contents.decoded("status", self.spread(cells.status))
        results["reason"] = self.spread(cells.reason)

        verdicts = self.judged().verdicts
        results["verdict"] = contents.decoded("verdict", verdicts)
        results["doubt"] = np.full(verdicts.shape, "", object)
        is_undecided = verdicts == UNDECIDED
        if is_undecided.any():
            results["doubt"] = np.where(is_undecided, self.spread(self._interpolant.doubt), "")
        return results

    def _shaped(self, array: np.ndarray) -> np.ndarray:
        return array.reshape(array.shape[:-1] + self._shape)


def judged_at(contents: Contents, values: Mapping[str, Any]) -> Judged:
    """Return each experiment's verdicts at some ``values`` of all the axes of a scan."""
    return ScanLookup(contents, ["factor"]).at(values).judged()


def points_of_map(axis: ScanAxis, least_steps: int = 1) -> Array:
    """Return the points of an ``axis`` and more between them, so that contours follow a lookup."""
    points = np.sort(axis.values)
    is_geometric = axis.is_logarithmic or axis.is_negative_logarithmic
    spaced = np.geomspace if is_geometric else np.linspace
    widths = np.abs(np.diff(np.log(np.abs(points)) if is_geometric else points))
    step = widths.sum() / _STEPS_ACROSS_A_MAP
    if is_geometric:
        step = min(step, _LARGEST_LOG_STEP)
    cells = [
        spaced(start, stop, max(math.ceil(width / step), least_steps), endpoint=False)
        for start, stop, width in zip(points[:-1], points[1:], widths, strict=True)
    ]
    return np.concatenate([*cells, points[-1:]])


def poles_along(contents: Contents, axis: ScanAxis) -> np.ndarray:
    """Return which steps of the sorted ``axis`` hold a pole, in a scan of one or two axes."""
    points = np.sort(axis.values)
    if not axis.is_continuous:
        return np.zeros(len(points) - 1, bool)
    middles = (points[:-1] + points[1:]) / 2
    others = {other.name: other.values for other in contents.axes if other is not axis}
    places = ScanLookup(contents, ["factor"]).at(others | {axis.name: middles[:, None]})
    return np.asarray(places.spread(places.cells.has_a_pole).any(axis=(0, 2)))


def limit_at(contents: Contents, row: int, index: tuple[int, ...]) -> Limit:
    """Return the limit of the experiment in a ``row``, at the point with this ``index``."""

    def stored(name: str) -> Any:
        return np.asarray(contents.decoded(name, contents.arrays[name][row][index])).item()

    return Limit(
        stored("factor"),
        parameter=contents.study["limit"]["parameter"],
        value=stored("limit"),
        parameter_unit=contents.study["limit"]["unit"],
        status=stored("status"),
        reason=stored("reason"),
        linear=stored("linear"),
        doubt=stored("doubt"),
        notes=tuple(stored("notes").splitlines()) if "notes" in contents.arrays else (),
    )
