"""Look up a scan at its points, and interpolate between them."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from distvis.experiments.limits.result import STATUSES, Limit
from distvis.experiments.verdict import ALLOWED, UNDECIDED, verdict_codes
from distvis.numerics.arrays import Array
from distvis.scans.axes import ScanAxis
from distvis.scans.laws import AxisStep, Law, law_over
from distvis.scans.layout import EXCLUDING_CODES, NO_MESSAGE, UNRELIABLE, Contents

_STATUS_CHANGES = "The status changes between the neighbouring points of the scan."
_SIGN_CHANGES = "The signal changes its sign between the neighbouring points of the scan."
_AMPLITUDE_VANISHES = (
    "An amplitude reaches 0 between the neighbouring points of the scan, and the signal is not "
    "proportional to it; scan values of one sign."
)
# The Δρ/ρ that a unit of μ and a unit of y stand for, roughly, to weigh the two against each other
ENERGY_OF_MU, ENERGY_OF_Y = 1 / 1.4, 4
_STEPS_ACROSS_A_MAP = 60  # at least
_LARGEST_LOG_STEP = 0.2  # a straight line over it is within 0.5% of the curve of a lookup
_LARGEST_LOG_FACTOR = 700.0  # stands for that of an infinite factor
_TOO_COARSE = (
    "The signal changes too steeply between the neighbouring points of the scan to tell where it "
    "meets its limit; scan a finer or a logarithmic grid, or use bounds."
)
_UNDECIDED_BETWEEN = "No reliable limit joins the neighbouring points of the scan."


class CellVerdicts(NamedTuple):
    """The ``verdicts``, as indices into ``VERDICTS``, and ln(factor), which is NaN if unknown."""

    verdicts: np.ndarray
    log_factors: Array


class Cell:
    """The points of a scan's ``contents`` that surround some ``values`` of its axes.

    Attributes
    ----------
    is_at_a_point : array of bool
        Where the values are those of a point of the scan, so that nothing is interpolated.
    hides_a_zero : array of bool
        Where the cell holds the 0 of an amplitude such as a mixing, whose signal is no straight
        line through that point, and so cannot be interpolated.
    """

    def __init__(self, contents: Contents, values: Mapping[str, Any]) -> None:
        self._arrays = contents.arrays
        # The results of a single source are powers of its amplitude, but those of a sum are not.
        is_single = len(contents.study["source"]) == 1
        located = [
            axis.locate(values[axis.name], is_power_law=is_single and axis.power != 0)
            for axis in contents.axes
        ]
        shape = np.broadcast_shapes(*(weight.shape for _, _, weight in located))
        self.is_at_a_point = np.ones(shape, bool)
        self.hides_a_zero = np.zeros(shape, bool)
        self._is_of_a_sum = not is_single
        self._steps: dict[int, AxisStep] = {}  # by place, for each axis that is interpolated
        sides = []
        for place, (axis, where) in enumerate(zip(contents.axes, located, strict=True)):
            lower, upper, weight = (np.broadcast_to(part, shape) for part in where)
            self.is_at_a_point &= lower == upper
            if axis.power not in (0, 1):
                self.hides_a_zero |= np.sign(axis.values[lower]) != np.sign(axis.values[upper])
            sides.append([lower, upper] if weight.any() else [lower])
            if weight.any():
                around = [axis.neighbours(lower, -1), lower, upper, axis.neighbours(upper, 1)]
                is_logarithmic = axis.is_weighted_in_logarithm(is_single and axis.power != 0)
                self._steps[place] = AxisStep(axis, np.array(around), weight, is_logarithmic)
        self._sides = sides

    def corners(self, name: str) -> np.ndarray:
        """Return the quantity ``name`` at each corner of the cell, along the first dimension."""
        return _gathered(self._arrays[name], self._sides)

    def has_a_pole(self) -> np.ndarray:
        """Return, for each experiment, where the signal vanishes between corners with limits."""
        # At an amplitude of 0 the limit is given for positive ones, which is no change of sign.
        limits = self.corners("limit")
        limits = np.where(np.isinf(self.corners("factor")), 0, limits)
        has_both_signs = np.any(limits < 0, axis=0) & np.any(limits > 0, axis=0)
        # μ and y also turn as a line moves through the channels, so the energy must turn with
        # them. In a sum it need not, since heat that has thermalized may outweigh the rest.
        energy_signs = np.sign(self.corners("energy"))
        is_opposite = self._is_turned & (self._is_of_a_sum | (energy_signs != energy_signs[0]))
        has_limits = np.isin(self.corners("status"), EXCLUDING_CODES).all(axis=0)
        return has_limits & (has_both_signs | is_opposite.any(axis=0) | self.hides_a_zero)

    def may_vanish(self) -> np.ndarray:
        """Return, for each experiment, where the signal could be far smaller than at any corner."""
        return np.asarray(self.has_a_pole() | self._is_turned.any(axis=0))

    @cached_property
    def _is_turned(self) -> np.ndarray:
        """At which corners μ and y together are opposite to those at the first."""
        mu, y = ENERGY_OF_MU * self.corners("mu"), ENERGY_OF_Y * self.corners("y")
        return np.asarray(mu * mu[0] + y * y[0] < 0)

    def judged(self) -> CellVerdicts:
        """Return each experiment's verdicts. At a point of the scan they are the stored ones."""
        verdicts, statuses = self.corners("verdict"), self.corners("status")
        # A factor above the largest possible one is no limit, but still measures the signal.
        # An infinite one does so only if nothing is released, and otherwise gives no hint of
        # where the edge lies.
        is_known = np.isfinite(self.corners("factor")) | (self.corners("energy") == 0)[:, None]
        is_measured = np.isin(statuses, EXCLUDING_CODES) | (
            (statuses != UNRELIABLE) & (verdicts == ALLOWED) & is_known
        )
        is_smooth = is_measured.all(axis=0) & ~self.may_vanish()
        factors, is_a_guess = self._factors
        is_smooth &= ~is_a_guess | np.all(verdicts == verdicts[0], axis=0)
        factors = np.where(is_smooth, factors, np.nan)
        has_doubt = np.any(verdicts == UNDECIDED, axis=0)
        between = verdict_codes("linear", factors, has_doubt)  # which a NaN leaves undecided
        with np.errstate(divide="ignore"):
            log_factors = np.minimum(np.log(factors), _LARGEST_LOG_FACTOR)
        is_allowed = np.all(verdicts == ALLOWED, axis=0)
        return CellVerdicts(np.where(is_allowed, ALLOWED, between), log_factors)

    @property
    def is_too_coarse(self) -> np.ndarray:
        """For each experiment, where the points around do not show how the signal runs."""
        return self._factors[1]

    def interpolated(self, array: np.ndarray) -> Array:
        """Interpolate an ``array`` of the scan that grows with the signal, such as μ."""
        return self._interpolated(array, is_inverse=False)[0]

    def interpolated_limits(self, limits: np.ndarray) -> Array:
        """Interpolate ``limits`` or factors, whose inverse grows with the signal."""
        return self._interpolated(limits, is_inverse=True)[0]

    @cached_property
    def _factors(self) -> tuple[Array, np.ndarray]:
        return self._interpolated(self._arrays["factor"], is_inverse=True)

    def _interpolated(self, array: np.ndarray, is_inverse: bool) -> tuple[Array, np.ndarray]:
        """The values of an ``array`` in the cell, and where they are only a guess."""

        def results_at(sides: Sequence[Any]) -> Array:
            results = _gathered(array, sides)
            return 1 / results if is_inverse else results

        stored = _gathered(array, self._sides)
        is_a_guess = np.zeros(stored.shape[1:], bool)
        with np.errstate(all="ignore"):
            corners = results_at(self._sides)
            has_one_sign = np.all(corners >= 0, axis=0) | np.all(corners <= 0, axis=0)
            for place, step in self._steps.items():
                before, after = self._sides[:place], self._sides[place + 1 :]
                along = np.array([results_at([*before, [one], *after]) for one in step.indices])
                law = law_over(step, along, self._is_of_a_sum)
                is_a_guess |= law.is_a_guess
                first, second = np.split(corners, 2)  # the ends of this step, since it is the first
                if is_inverse and step.axis.power:
                    # The limit at an amplitude of 0 is on positive ones, and says nothing below.
                    ends_at_zero = step.axis.values[step.indices[2]] == 0
                    second = np.where(ends_at_zero & (first * second < 0), first, second)
                corners = _between(first, second, law, has_one_sign)
            result = 1 / corners[0] if is_inverse else corners[0]
        if is_inverse:  # an infinite limit is a signal of 0 only if nothing is released
            has_no_limit = np.isinf(stored) & (self.corners("energy") != 0)[:, None]
            result = np.where(has_no_limit.any(axis=0), np.copysign(np.inf, stored[0]), result)
        return np.where(self.is_at_a_point, stored[0], result), is_a_guess


def _gathered(array: np.ndarray, sides: Sequence[Any]) -> np.ndarray:
    """An ``array`` at each corner that the indices in ``sides`` form, along the first dimension."""
    return np.array([array[(..., *corner)] for corner in product(*sides)])


def _between(first: Array, second: Array, law: Law, has_one_sign: np.ndarray) -> Array:
    """Interpolate by a ``law``, but in no logarithm where the results reach 0."""
    ratio = second / first
    is_in_logarithm = has_one_sign & ~law.is_straight & (ratio > 0) & np.isfinite(ratio)
    directly = (1 - law.weight) * first + law.weight * second
    return np.where(is_in_logarithm, first * ratio**law.weight, directly)


def interpolate(contents: Contents, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Do the work of ``Scan.at``, for the ``contents`` of a scan and ``values`` of all its axes."""
    cell = Cell(contents, values)
    result = {
        name: np.where(cell.hides_a_zero, np.nan, cell.interpolated(contents.arrays[name]))
        for name in ("mu", "y", "energy")
    }
    failure = _first_message(contents, cell, "failure")
    result["failure"] = np.where(cell.hides_a_zero & (failure == ""), _AMPLITUDE_VANISHES, failure)
    result["warnings"] = _all_lines(contents.decoded("warnings", cell.corners("warnings")))

    statuses = cell.corners("status")
    changes, has_a_pole = np.any(statuses != statuses[0], axis=0), cell.has_a_pole()
    status = np.where(changes | has_a_pole, UNRELIABLE, statuses[0])
    has_no_number = (status == UNRELIABLE) & ~cell.is_at_a_point
    for name in ("limit", "factor"):
        limits = cell.interpolated_limits(contents.arrays[name])
        result[name] = np.where(has_no_number, np.nan, limits)
    result["status"] = np.array(STATUSES)[status]
    reason = _first_message(contents, cell, "reason")
    explained = np.where(reason == "", _STATUS_CHANGES, f"{_STATUS_CHANGES} " + reason)
    pole = np.where(cell.hides_a_zero, _AMPLITUDE_VANISHES, _SIGN_CHANGES)
    result["reason"] = np.where(changes, explained, np.where(has_a_pole, pole, reason))

    verdicts, doubt = cell.judged().verdicts, _first_message(contents, cell, "doubt")
    result["verdict"] = contents.decoded("verdict", verdicts)
    otherwise = np.where(cell.is_too_coarse, _TOO_COARSE, _UNDECIDED_BETWEEN)
    doubt = np.where(doubt != "", doubt, np.where(cell.may_vanish(), pole, otherwise))
    result["doubt"] = np.where(verdicts == UNDECIDED, doubt, "")
    return result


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
    cell = Cell(contents, others | {axis.name: middles[:, None]})
    return np.asarray(cell.has_a_pole().any(axis=(0, 2)))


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


def _first_message(contents: Contents, cell: Cell, name: str) -> np.ndarray:
    """The text of the quantity ``name`` at the first corner that has one."""
    numbers = cell.corners(name)
    first = np.argmax(numbers != NO_MESSAGE, axis=0, keepdims=True)
    return np.asarray(contents.decoded(name, np.take_along_axis(numbers, first, 0)[0]), object)


def _all_lines(corner_texts: np.ndarray) -> np.ndarray:
    """The lines of the texts at all corners together, each line once."""
    joined = []
    for texts in corner_texts.reshape(len(corner_texts), -1).T:
        joined.append(
            "\n".join(dict.fromkeys(line for text in texts for line in text.splitlines()))
        )
    return np.array(joined, object).reshape(corner_texts.shape[1:])
