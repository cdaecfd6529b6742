"""Choose the law by which a result is interpolated over one step of a scan's axis.

Usually its logarithm is a straight line, on the scale on which the axis is spaced. That is far off
for a signal that is proportional to a parameter, over a step that starts near 0. So the signal of
an amplitude gets the law that it is known to have, and for any other parameter the points beyond
the step may show that another law fits much better.
"""

from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.scans.axes import ScanAxis

_CLOSE_FIT = 0.05  # in the logarithm; a law that misses a point by more replaces no other
_CLEARLY_BETTER = 4  # nor does one that is not so many times closer
_STEEP = 30  # a result that changes by more than this factor in a step needs a law that fits
_LOOSE_FIT = 0.15  # which may miss a point by this share of the change, in the logarithm
_NEXT_TO_NOTHING = 0.01  # a result at 0, as a share of that at the next point
_HIGHEST_POWER, _POWER_TOLERANCE = 6, 0.03


class AxisStep(NamedTuple):
    """Where some values lie on a continuous ``axis``.

    Attributes
    ----------
    indices : array of int
        Along its first dimension, the point before the step, the step's two ends, and the point
        after it. Where the axis ends, the step's own end stands for the missing point.
    weight : array
        How far along the step each value lies, from 0 to 1.
    is_logarithmic : bool
        Whether that is measured in the logarithm, between ends of one sign.
    """

    axis: ScanAxis
    indices: np.ndarray
    weight: Array
    is_logarithmic: bool


class Law(NamedTuple):
    """The ``weight`` of a step's second end, in a result that ``is_straight`` or in its logarithm.

    Where the law ``is_a_guess``, the grid is too coarse to tell how the result runs.
    """

    weight: Array
    is_straight: np.ndarray
    is_a_guess: np.ndarray


def law_over(step: AxisStep, results: Array, is_of_a_sum: bool) -> Law:
    """Return the law for some ``results``, which belong to a sum of sources or to a single one.

    Their first dimension is that of the step's indices. The second counts the parallel edges of a
    cell, which share one law.
    """
    points = step.axis.values[step.indices]
    start, stop = points[1:3]
    with np.errstate(all="ignore"):
        is_in_logarithm = step.is_logarithmic & (np.sign(start) == np.sign(stop))
        value = np.where(
            is_in_logarithm,
            start * (stop / start) ** step.weight,
            start + step.weight * (stop - start),
        )
        touches_zero = (start == 0) != (stop == 0)
        if step.axis.power:
            power: Array | float = step.axis.power
            has_power = touches_zero | (is_of_a_sum & (np.sign(start) == np.sign(stop)))
            law = Law(step.weight, np.array(False), np.array(False))
        else:
            power = _power_from_zero(points, results)
            has_power = touches_zero & ~np.isnan(power)
            law = _best_fitting(step, points, value, results, is_in_logarithm)
        size = np.maximum(np.abs(start), np.abs(stop))  # so that no power overflows
        weight = _share(*(np.abs(one / size) ** power for one in (start, value, stop)))
    return Law(
        np.where(start == stop, 0.0, np.where(has_power, weight, law.weight)),
        has_power | law.is_straight,
        ~has_power & law.is_a_guess,
    )


def _best_fitting(
    step: AxisStep, points: Array, value: Array, results: Array, is_in_logarithm: np.ndarray
) -> Law:
    """The usual law, unless a power law or a straight line clearly fits the next points better."""
    log_points, log_value = np.log(points / points[1]), np.log(value / points[1])
    of_power_law = _miss(log_points, results, is_straight=False)
    of_line = _miss(points, results, is_straight=True)
    of_usual = np.where(is_in_logarithm, of_power_law, _miss(points, results, is_straight=False))

    enough = np.minimum(of_usual / _CLEARLY_BETTER, _CLOSE_FIT)
    is_straight = (of_line < enough) & (of_line < of_power_law)
    is_power_law = (of_power_law < enough) & ~is_straight
    weight = np.where(is_power_law, _share(log_points[1], log_value, log_points[2]), step.weight)
    weight = np.where(is_straight, _share(points[1], value, points[2]), weight)

    change = np.fmax.reduce(np.abs(np.log(np.abs(results[2] / results[1]))))
    is_unfit = ~is_in_logarithm & (change > np.log(_STEEP)) & (of_usual > _LOOSE_FIT * change)
    return Law(weight, is_straight, (is_unfit | np.isinf(change)) & ~is_straight & ~is_power_law)


def _miss(places: Array, results: Array, is_straight: bool) -> Array:
    """By how much, in the logarithm, a law misses the middle one of three neighbouring points.

    The step's ends form such a three with the point on either side, and the better one counts.
    """
    misses = []
    for first in (0, 1):
        share = _share(*places[first : first + 3])
        left, middle, right = results[first : first + 3]
        expected = left + share * (right - left) if is_straight else left * (right / left) ** share
        miss = np.abs(np.log(expected / middle))
        miss = np.where((left == middle) & (middle == right), 0.0, miss).max(axis=0)
        misses.append(np.where((share > 0) & (share < 1) & ~np.isnan(miss), miss, np.inf))
    return np.minimum(*misses)


def _power_from_zero(points: Array, results: Array) -> Array:
    """The whole power by which ``results`` grow from nothing at a step's end at 0, or else NaN."""
    is_rising = points[1] == 0
    _, near, far = (np.where(is_rising, points[1 + k], points[2 - k]) for k in range(3))
    at_zero, at_near, at_far = (
        np.where(is_rising, results[1 + k], results[2 - k]) for k in range(3)
    )
    powers = np.log((at_far - at_zero) / (at_near - at_zero)) / np.log(far / near)
    whole = np.round(powers[0])
    fits = np.abs(powers - whole) < _POWER_TOLERANCE
    fits &= np.abs(at_zero) < _NEXT_TO_NOTHING * np.abs(at_near)
    return np.where(fits.all(axis=0) & (whole >= 1) & (whole <= _HIGHEST_POWER), whole, np.nan)


def _share(start: Array, value: Array, stop: Array) -> Array:
    return (value - start) / (stop - start)
