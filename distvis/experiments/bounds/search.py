"""Find every value of a parameter at which a verdict changes. It knows nothing of the physics.

The search tries a grid, and then adds trials until three kinds of question are settled:

- If the range reaches 0, the decades between 0 and the first step may hold anything.
- Where the limit comes near to deciding otherwise and turns back, a narrow interval may hide.
- Between two trials with different verdicts lies an edge, which is narrowed down.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from scipy.optimize import brentq

from distvis.experiments.bounds.grid import SearchGrid

PRECISION = 1e-4  # of an edge, as a share of its value
_COSTLY_PRECISION = 1e-2  # of one that is no bound, if it needs the full equation
_SHARE_OF_STEP = 1e-2  # an edge is also found to this share of a step, for a very narrow range
DECADES_TOWARDS_ZERO, _STEPS_PER_DECADE = 24, 2
_SMALLEST_SIZE = 1e-100  # an edge nearer to 0 than this is taken to be at 0
_LEAST_TURN = 0.01  # a smaller rise and fall of the limit may be numerical noise
_MOST_ROUNDS = 60


class Trial(NamedTuple):
    """The result at one value.

    Attributes
    ----------
    allowed : bool or None
        The verdict.
    factor : float
        The limit as a factor on the model, or NaN if it is not to be relied on.
    is_costly : bool
        Whether it needed the full equation, which takes a thousand times as long.
    is_cut_off : bool
        Whether it is undecided since the parameter has moved most of the heat below z = 1e3.
    """

    allowed: bool | None
    factor: float = math.nan
    is_costly: bool = False
    is_cut_off: bool = False

    @property
    def margin(self) -> float:
        """By what factor the signal misses its limit, on either side. It is 1 or more, or NaN."""
        return max(self.factor, 1 / self.factor) if self.factor else math.inf


def is_a_bound(one: Trial, other: Trial) -> bool:
    """Return whether the signal meets its limit between two trials.

    Late heat may leave the far side of a bound undecided, though its limit is known. Where most
    of the heat is cut off, or a limit leaps to infinity, the model has only left the range that
    can be computed.
    """
    if False not in (one.allowed, other.allowed):
        return False
    far_side = other if one.allowed is False else one
    if far_side.is_cut_off:
        return False
    return far_side.allowed is True or 1 <= far_side.factor < math.inf


class EdgeSearch:
    """Calls ``judge`` on the ``grid`` and between its values, until all edges are found.

    Attributes
    ----------
    trials : dict
        The ``Trial`` at each value that was tried.
    is_settled : bool
        False if the verdict changes so often that the search gave up.
    """

    def __init__(self, judge: Callable[[float], Trial], grid: SearchGrid) -> None:
        self._judge, self._grid = judge, grid
        self.trials: dict[float, Trial] = {}
        self.is_settled = False

    def run(self) -> None:
        """Make all the trials."""
        for value in self._grid.values:
            self._trial(value)
        for left, right in pairwise(self._grid.values):
            if left == 0 or right == 0:
                self._approach_zero(left or right)
        most_trials = 40 * len(self.trials)
        for _ in range(_MOST_ROUNDS):
            count = len(self.trials)
            self._look_into_turns()
            for left, right in pairwise(sorted(self.trials)):
                if self.trials[left].allowed != self.trials[right].allowed:
                    self._narrow_down(left, right)
            self.is_settled = len(self.trials) == count
            if self.is_settled or len(self.trials) > most_trials:
                return

    def _trial(self, value: float) -> Trial:
        if value not in self.trials:
            self.trials[value] = self._judge(value)
        return self.trials[value]

    def _approach_zero(self, start: float) -> None:
        """Step from ``start`` towards 0 in the logarithm, until the result is the one at 0."""
        at_zero = self.trials[0]
        for step in range(1, DECADES_TOWARDS_ZERO * _STEPS_PER_DECADE + 1):
            value = start * 10 ** (-step / _STEPS_PER_DECADE)
            trial = self._trial(round(value) if self._grid.is_whole else value)
            has_same_limit = math.isclose(trial.factor, at_zero.factor, rel_tol=PRECISION * 10)
            if trial.allowed == at_zero.allowed and has_same_limit and trial.factor < math.inf:
                return

    def _look_into_turns(self) -> None:
        """Halve the steps beside each trial that is nearer to the limit than its neighbours."""
        values = sorted(self.trials)
        for before, value, after in zip(values, values[1:], values[2:], strict=False):
            trial, sides = self.trials[value], (self.trials[before], self.trials[after])
            if trial.allowed is None or any(side.allowed != trial.allowed for side in sides):
                continue
            # A limit that skipped the full equation cannot be compared with one that solved it.
            if any(side.is_costly != trial.is_costly for side in sides):
                continue
            if not all(side.margin >= trial.margin for side in sides):
                continue
            # A signal that passes through 0 makes a V, which falls by no more than it has so far.
            fall = max(side.margin for side in sides) - trial.margin
            if fall > max(trial.margin - 1, _LEAST_TURN):
                for left, right in ((before, value), (value, after)):
                    if left and right and not self._are_adjacent(left, right):
                        self._trial(self._middle(left, right))

    def _narrow_down(self, left: float, right: float) -> None:
        """Add trials between two values with different verdicts."""
        if self._are_adjacent(left, right):
            return
        if self._grid.is_whole:
            self._trial(self._middle(left, right))
        elif left and right:
            self._find_root(left, right)
        elif None not in (self.trials[left].allowed, self.trials[right].allowed):
            self._trial(1e-6 * (left or right))  # a bound lies still nearer to 0

    def _find_root(self, left: float, right: float) -> None:
        """The logarithm of the limit guides the search where it can, and else that halves."""
        verdict, span = self.trials[left].allowed, math.log(right / left)
        is_an_exclusion = False in (verdict, self.trials[right].allowed)

        def signed_distance(share: float) -> float:
            trial = self._trial(right if share == 1 else left * math.exp(share * span))
            distance = 1.0
            if is_an_exclusion and math.isfinite(trial.margin):
                distance = max(math.log(trial.margin), 1e-12)
            return distance if trial.allowed == verdict else -distance

        closeness = self._tolerance(left, right) / max(abs(left), abs(right)) / abs(span)
        brentq(signed_distance, 0, 1, xtol=0.9 * closeness, disp=False)

    def _middle(self, left: float, right: float) -> float:
        return (left + right) // 2 if self._grid.is_whole else (left + right) / 2

    def _are_adjacent(self, left: float, right: float) -> bool:
        """Whether two values are so close that nothing between them is to be tried."""
        if self._grid.is_whole:
            return right - left <= 1
        if left == 0 or right == 0:
            return right - left <= _SMALLEST_SIZE
        return right - left <= self._tolerance(left, right)

    def _tolerance(self, left: float, right: float) -> float:
        size = max(abs(left), abs(right))
        step = (self._grid.step - 1) * size if self._grid.is_logarithmic else self._grid.step
        pair = self.trials[left], self.trials[right]
        is_undecided = any(trial.allowed is None for trial in pair)
        if is_undecided and not is_a_bound(*pair) and any(trial.is_costly for trial in pair):
            return _COSTLY_PRECISION * size
        return max(min(PRECISION * size, _SHARE_OF_STEP * step), 8 * math.ulp(size))
