"""The law by which a result is interpolated over one step of a scan's axis.

Usually the result's logarithm is a straight line, on the scale on which the axis is spaced. That
is far off for a signal that is proportional to a parameter, over a step that starts near 0. So the
signal of an amplitude gets the law that it is known to have, and for any other parameter the
points beyond the step may show that another law fits much better.

``laws_of_amplitude`` and ``fitted_laws`` choose the law, and ``weights_under`` and ``between``
follow it. All treat many cells and results at once, so ``np.where`` is an ``if`` for each of them.
A logarithm or a ratio that does not exist comes out as NaN, and the caller mutes NumPy's warning.
"""

from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array

# How a result r follows the parameter x
USUAL = 0  # ln r is a straight line in x, or in ln x if the step is logarithmic
POWER_LAW = 1  # ln r is a straight line in ln x
LINE = 2  # r is a straight line in x
LINE_IN_A_POWER = 3  # r is a straight line in a power of |x|

_CLOSE_FIT = 0.05  # in the logarithm; a law that misses a point by more replaces no other
_CLEARLY_BETTER = 4  # nor does one that is not so many times closer
_STEEP = 30  # a result that changes by more than this factor in a step needs a law that fits
_LOOSE_FIT = 0.15  # which may miss a point by this share of the change, in the logarithm
_NEXT_TO_NOTHING = 0.01  # a result at 0, as a share of that at the next point
_HIGHEST_POWER, _POWER_TOLERANCE = 6, 0.03


class AxisStep(NamedTuple):
    """The step of one axis, in each of some cells.

    Attributes
    ----------
    before, start, stop, after : array
        The parameter at four points in a row. The step is the one in the middle. Where the axis
        ends, the step's own end stands for the missing point.
    is_logarithmic : array of bool
        Where the way from ``start`` to ``stop`` is measured in the logarithm.
    """

    before: Array
    start: Array
    stop: Array
    after: Array
    is_logarithmic: np.ndarray

    @property
    def touches_zero(self) -> np.ndarray:
        """Where one end of the step is 0."""
        return np.asarray((self.start == 0) != (self.stop == 0))


class Laws(NamedTuple):
    """The law of each result (the rows) in each cell (the columns).

    Attributes
    ----------
    kind : array of int
        One of ``USUAL``, ``POWER_LAW``, ``LINE`` and ``LINE_IN_A_POWER``.
    power : array
        The power, for the last of these.
    is_a_guess : array of bool
        Where the grid is too coarse to tell how the result runs.
    """

    kind: np.ndarray
    power: Array
    is_a_guess: np.ndarray


def laws_of_amplitude(step: AxisStep, power: float, is_of_a_sum: bool, row_count: int) -> Laws:
    """Return the laws along an amplitude, whose own signal goes as a known ``power`` of it.

    For a single source the usual law is exact, except that no logarithm reaches 0. In a sum, the
    other sources add a constant.
    """
    has_one_sign = np.sign(step.start) == np.sign(step.stop)
    needs_a_line = step.touches_zero | (is_of_a_sum & has_one_sign)
    shape = (row_count, len(step.start))
    kind = np.full(shape, np.where(needs_a_line, LINE_IN_A_POWER, USUAL))
    return Laws(kind, np.full(shape, power, float), np.zeros(shape, bool))


def fitted_laws(step: AxisStep, results: Array) -> Laws:
    """Return the usual law, unless another clearly fits the points beyond the ``step`` better.

    The four dimensions of the ``results`` count the step's four points, the edges of a cell that
    run along this axis, the rows and the cells. A square has two such edges, and a cube four. They
    share one law, which must fit all of them.
    """
    points = np.array([step.before, step.start, step.stop, step.after])
    miss_of_line = _miss(points, results, in_logarithm=False)
    miss_of_power_law = _miss(np.log(points / step.start), results, in_logarithm=True)
    # The usual law is a power law on a logarithmic step, and an exponential on any other.
    miss_of_usual = miss_of_power_law
    if not step.is_logarithmic.all():
        miss_of_exponential = _miss(points, results, in_logarithm=True)
        miss_of_usual = np.where(step.is_logarithmic, miss_of_power_law, miss_of_exponential)

    close_enough = np.minimum(miss_of_usual / _CLEARLY_BETTER, _CLOSE_FIT)
    kind = np.where(miss_of_power_law < close_enough, POWER_LAW, USUAL)
    kind[(miss_of_line < close_enough) & (miss_of_line < miss_of_power_law)] = LINE

    power = np.full(kind.shape, np.nan)
    if step.touches_zero.any():
        power = _power_from_zero(step, results)
        kind[step.touches_zero & ~np.isnan(power)] = LINE_IN_A_POWER

    is_a_guess = (kind == USUAL) & _is_too_steep(step, results, miss_of_usual)
    return Laws(kind, power, is_a_guess)


def _miss(points: Array, results: Array, in_logarithm: bool) -> Array:
    """By how much a straight line through two points misses the point between them.

    The line runs through the ``results``, or through their logarithms, over the four ``points``.
    The miss is the logarithm of a ratio, and is infinite if the line cannot be tested.
    """
    # Four points hold two runs of three, which are tested side by side.
    left, middle, right = results[:2], results[1:3], results[2:]
    share = _share(points[:2], points[1:3], points[2:])[:, None, None]  # for all edges and rows
    expected = left * (right / left) ** share if in_logarithm else left + share * (right - left)
    miss = np.abs(np.log(expected / middle))

    miss[(left == middle) & (middle == right)] = 0  # every law fits a constant, even 0
    has_three_points = (share > 0) & (share < 1)  # not so at an end of the axis
    miss[np.isnan(miss) | ~has_three_points] = np.inf
    on_the_worst_edge = miss.max(axis=1)
    return np.asarray(on_the_worst_edge.min(axis=0))  # the better run counts


def _is_too_steep(step: AxisStep, results: Array, miss_of_usual: Array) -> np.ndarray:
    """Where a result changes so much over the ``step`` that the usual law cannot be trusted."""
    _, at_start, at_stop, _ = results
    change_on_each_edge = np.abs(np.log(np.abs(at_stop / at_start)))
    change = np.fmax.reduce(change_on_each_edge)  # the largest that is not NaN
    is_steep = ~step.is_logarithmic & (change > np.log(_STEEP))
    fits_badly = miss_of_usual > _LOOSE_FIT * change
    return np.asarray(np.isinf(change) | (is_steep & fits_badly))


def _power_from_zero(step: AxisStep, results: Array) -> Array:
    """The whole power by which ``results`` grow from nothing at a step's end at 0, or else NaN."""
    # Walk away from 0 over two points: up the axis if the step starts there, and otherwise down.
    walks_up = step.start == 0
    near = np.where(walks_up, step.stop, step.start)
    far = np.where(walks_up, step.after, step.before)
    upwards, downwards = results[[1, 2, 3]], results[[2, 1, 0]]
    at_zero, at_near, at_far = np.where(walks_up, upwards, downwards)

    power_on_each_edge = np.log((at_far - at_zero) / (at_near - at_zero)) / np.log(far / near)
    power = np.round(power_on_each_edge[0])
    has_that_power = np.abs(power_on_each_edge - power) < _POWER_TOLERANCE
    starts_from_nothing = np.abs(at_zero) < _NEXT_TO_NOTHING * np.abs(at_near)
    fits_every_edge = (has_that_power & starts_from_nothing).all(axis=0)
    return np.where(fits_every_edge & (power >= 1) & (power <= _HIGHEST_POWER), power, np.nan)


def weights_under(laws: Laws, step: AxisStep, usual_weight: Array) -> Array:
    """Return how much the ``step``'s second end counts, from 0 to 1, under each of the ``laws``.

    The ``usual_weight`` says how far along the step a value lies, on the step's own scale.
    """
    start, stop = step.start, step.stop
    value = np.where(
        step.is_logarithmic,
        start * (stop / start) ** usual_weight,
        start + usual_weight * (stop - start),
    )
    in_logarithm = np.log(value / start) / np.log(stop / start)
    weight = np.where(laws.kind == POWER_LAW, in_logarithm, usual_weight)
    weight = np.where(laws.kind == LINE, _share(start, value, stop), weight)

    has_a_power = laws.kind == LINE_IN_A_POWER
    if has_a_power.any():
        size = np.maximum(np.abs(start), np.abs(stop))  # so that no power overflows
        powers = [np.abs(x / size) ** laws.power for x in (start, value, stop)]
        weight = np.where(has_a_power, _share(*powers), weight)
    return np.where(start == stop, 0.0, weight)


def between(
    first: Array, second: Array, weight: Array, laws: Laws, has_one_sign: np.ndarray
) -> Array:
    """Return the results between those at a step's ``first`` and ``second`` end.

    ``has_one_sign`` says where a result keeps its sign all over the cell. One that reaches or
    crosses 0 has no logarithm, and follows a line whatever its law.
    """
    ratio = second / first
    has_a_logarithm = has_one_sign & (ratio > 0) & np.isfinite(ratio)
    wants_a_logarithm = (laws.kind == USUAL) | (laws.kind == POWER_LAW)
    on_a_line = (1 - weight) * first + weight * second
    return np.where(has_a_logarithm & wants_a_logarithm, first * ratio**weight, on_a_line)


def _share(start: Array, value: Array, stop: Array) -> Array:
    """How far along the way from ``start`` to ``stop`` a ``value`` lies."""
    return (value - start) / (stop - start)
