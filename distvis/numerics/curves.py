"""A curve through a user's rows, which may span many powers of ten, change sign or jump."""

import numpy as np

from distvis.numerics.arrays import Array

MOST_ROWS = 200_000  # of any table that a user gives


class LogCurve:
    """Between rows of one sign, ln|y| is a monotone cubic in ln x. Elsewhere y is linear in x.

    So is y across a jump, where a logarithm would lose area in proportion to how low the floor is.
    """

    def __init__(self, x: Array, y: Array) -> None:
        self._x, self._y, self._ln_x = x, y, np.log(x)
        self._log = np.log(np.abs(np.where(y == 0, 1, y)))
        same_sign = np.sign(y[:-1]) * np.sign(y[1:]) > 0
        self._smooth = same_sign & ~_jumps(self._ln_x, self._log, same_sign)
        self._slopes = _monotone_slopes(self._ln_x, self._log, self._smooth)

    def __call__(self, x: Array) -> Array:
        left = self._x[1:-1].searchsorted(x, "right")
        step = self._ln_x[left + 1] - self._ln_x[left]
        t = (np.log(x) - self._ln_x[left]) / step
        rise = self._log[left + 1] - self._log[left]
        bend = (1 - t) * (self._slopes[left] * step - rise)
        bend -= t * (self._slopes[left + 1] * step - rise)
        cubic = np.sign(self._y[left]) * np.exp(self._log[left] + t * (rise + (1 - t) * bend))
        return np.where(self._smooth[left], cubic, np.interp(x, self._x, self._y))


def first_out_of_order(x: Array) -> tuple[int, str] | None:
    """The index of the first x that breaks a steady rise or fall, and what it does."""
    steps = np.diff(x)
    in_order = steps * np.sign(np.sign(steps).sum() or steps[0]) > 0
    if in_order.all():
        return None
    index = int(in_order.argmin()) + 1
    return index, "repeats the one before" if steps[index - 1] == 0 else "is out of order"


def _jumps(x: Array, y: Array, joined: Array) -> Array:
    """The short intervals that are far steeper than those beside them."""
    widths, rises = np.diff(x), np.diff(y)
    secants = np.where(joined, rises / widths, 0)
    before, after = np.append(0, secants[:-1]), np.append(secants[1:], 0)
    neighbours = np.append(0, joined[:-1]) + np.append(joined[1:], 0)
    support = np.maximum(before * np.sign(rises), after * np.sign(rises))
    # With one neighbour, the tail of an exponential needs more room.
    steep = np.abs(secants) > np.where(neighbours == 2, 4, 10) * support
    return steep & (neighbours > 0) & (np.abs(rises) > 0.5) & (widths < 0.7)


def _monotone_slopes(x: Array, y: Array, joined: Array) -> Array:
    """Slopes after Fritsch and Butland (1984), from only the intervals that are ``joined``."""
    widths = np.diff(x)
    secants = np.where(joined, np.diff(y) / widths, 0)
    before, after = np.append(0, secants), np.append(secants, 0)
    weight = (1 + np.append(widths, 0) / (np.append(0, widths) + np.append(widths, 0))) / 3
    slopes = np.zeros(len(x))
    mixed = weight * after + (1 - weight) * before
    np.divide(before * after, mixed, out=slopes, where=before * after > 0)
    return np.where(np.append(False, joined) & np.append(joined, False), slopes, before + after)
