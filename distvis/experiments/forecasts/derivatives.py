"""The derivative of a signal with one parameter, by finite differences that check themselves.

The step is first fitted to the signal, so that it changes it by a few percent. It is then halved
several times. The differences of two successive steps combine into an estimate of higher order
(Richardson's extrapolation), and two successive estimates show how far either can be trusted.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distvis.errors import ConvergenceError, DistvisError
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import Parameter

FIRST_STEP = 0.02  # as a share of the parameter's value
_LARGEST_CHANGE = 0.1  # of the signal over one step
# A step grows until it changes the signal by this share. The value of a parameter that may have
# either sign, or that is 0, says little about its natural size, so its step grows more readily.
_LEAST_CHANGE, _LEAST_CHANGE_IF_SIGNED = 1e-6, 1e-3
_MOST_TRIALS = 40  # to lengthen the first step, and as many to shorten it
_MOST_HALVINGS = 7
_CONVERGED = 1e-4  # the relative difference of two estimates at which the halving stops


class Derivative(NamedTuple):
    """The derivative of a signal, which is a vector.

    Attributes
    ----------
    best, rival : array
        Two estimates. Their difference measures the error.
    second : array
        A rough second derivative.
    scale : float
        The change of the parameter that counts as large: usually its own size.
    """

    best: Array
    rival: Array
    second: Array
    scale: float


def derivative(
    signal_at: Callable[[float], Array],
    value: float,
    declared: Parameter,
    visible_length: Callable[[Array], float],
) -> Derivative:
    """Differentiate a signal with a parameter, without leaving the parameter's range.

    Parameters
    ----------
    signal_at : callable
        The signal as a function of the parameter.
    value : float
        Where the derivative is wanted.
    declared : Parameter
        The parameter's range.
    visible_length : callable
        The length of that part of a signal which an experiment can see. It judges the errors.
    """
    curve = _Curve(signal_at, value, declared)
    step, direction = curve.first_step()

    candidates: list[tuple[float, Derivative]] = []
    for halvings in range(_MOST_HALVINGS):
        estimate = curve.estimate(step / 2**halvings, direction)
        rival = max(estimate.rivals, key=lambda other: visible_length(other - estimate.best))
        error = visible_length(rival - estimate.best)
        result = Derivative(estimate.best, rival, estimate.second, step / FIRST_STEP)
        if error <= _CONVERGED * visible_length(estimate.best):
            return result
        candidates.append((error, result))
        # Once the signal's own numerical noise rules, shorter steps only make it worse.
        if error > 3 * min(earlier for earlier, _ in candidates):
            break
    return min(candidates, key=lambda candidate: candidate[0])[1]


class _Estimate(NamedTuple):
    best: Array
    rivals: list[Array]
    second: Array


class _Curve:
    """The signal at offsets from one value of the parameter. Each is computed once."""

    def __init__(
        self, signal_at: Callable[[float], Array], value: float, declared: Parameter
    ) -> None:
        self._signal_at, self._value, self._declared = signal_at, value, declared
        self._signals = {0.0: signal_at(value)}
        self._refusal: Exception | None = None

    def at(self, offset: float) -> Array:
        if offset not in self._signals:
            self._signals[offset] = self._signal_at(self._value + offset)
        return self._signals[offset]

    def exists_at(self, offset: float) -> bool:
        """A source may refuse a value inside its declared range, and so may a solver."""
        if not self._declared.allows(self._value + offset):
            return False
        try:
            self.at(offset)
        except (DistvisError, ValueError, ArithmeticError) as error:
            self._refusal = error
            return False
        return True

    def first_step(self) -> tuple[float, int]:
        """Return the step, and the direction: 0 for both sides, or else 1 or -1."""
        step = FIRST_STEP * (abs(self._value) or 1.0)
        is_signed = self._declared.min < 0 or self._value == 0
        least_change = _LEAST_CHANGE_IF_SIGNED if is_signed else _LEAST_CHANGE
        for _ in range(_MOST_TRIALS):
            if self._change(step) >= least_change or math.isinf(self._change(10 * step)):
                break
            step *= 10

        for _ in range(_MOST_TRIALS):
            change = self._change(step)
            if change <= _LARGEST_CHANGE:
                break
            # Aim at half of the largest change, as if the signal were linear. An exponential is
            # far from that, so the step shrinks by at most a factor of 30 at a time.
            shorter = step * max(_LARGEST_CHANGE / change / 2, 1 / 30)
            if shorter < 1e-9 * abs(self._value):  # the signal jumps here, as the check will show
                break
            step = shorter

        if self.exists_at(step) and self.exists_at(-step):
            return step, 0
        for direction in (1, -1):
            if self.exists_at(direction * step):
                return step, direction
        raise ConvergenceError(
            f"the signal cannot be computed on either side of {self._declared.name} = "
            f"{self._value:g}: {self._refusal or 'its range has no room'}"
        ) from self._refusal

    def _change(self, step: float) -> float:
        """Return the relative change of the signal over a step, or infinity if there is no room."""
        for offset in (step, -step):
            if self.exists_at(offset):
                size = np.abs(self.at(0.0)).max()
                if size == 0:  # an amplitude of 0 sets no scale, and any step will do
                    return _LARGEST_CHANGE
                return float(np.abs(self.at(offset) - self.at(0.0)).max() / size)
        return math.inf

    def estimate(self, step: float, direction: int) -> _Estimate:
        """Extrapolate from this step, its half and its quarter."""
        slopes, seconds = zip(
            *(self._differences(step / divisor, direction) for divisor in (1, 2, 4)), strict=True
        )
        # The error of a slope goes as the square of its step.
        coarse = (4 * slopes[1] - slopes[0]) / 3
        best = (4 * slopes[2] - slopes[1]) / 3
        rivals = [coarse]
        if direction == 0:
            # At a kink the central slopes agree with each other, but not with a one-sided one.
            half_of_jump = (seconds[2] - seconds[1]) * step / 4
            rivals.append(best + half_of_jump)
        return _Estimate(best, rivals, seconds[0])

    def _differences(self, step: float, direction: int) -> tuple[Array, Array]:
        """Return the first and the second derivative of a parabola through three points."""
        centre = self.at(0.0)
        if direction == 0:
            above, below = self.at(step), self.at(-step)
            return (above - below) / (2 * step), (above - 2 * centre + below) / step / step
        half = direction * step / 2
        near, far = self.at(half), self.at(2 * half)
        return (4 * near - 3 * centre - far) / (2 * half), (far - 2 * near + centre) / half / half
