"""A curve resampled for very large arrays, whose cells are read off the bits of each float."""

from collections.abc import Callable

import numpy as np

from distvis.numerics.arrays import Array

# A float's exponent and its first nine bits of mantissa number 512 cells in each factor of two.
_DROPPED_BITS = 52 - 9


class BulkCurve:
    """A smooth function of the redshift as parabolas. Call it with an array of redshifts.

    It needs no logarithm, and follows τ to 1e-8 (1 + τ). Setting it up costs as much as some 15,000
    lookups.

    Parameters
    ----------
    function : callable
        The function, of an array of redshifts.
    low : float
        The redshift below which the curve is 0. It must fit into ten bits, as 1e4 does, so that a
        cell starts on it.
    high : float
        The highest redshift.
    """

    def __init__(self, function: Callable[[Array], Array], low: float, high: float) -> None:
        first, last = _cells(np.array([low, high]))
        edges = (np.arange(first, last + 2) << _DROPPED_BITS).view(float)
        left, right = edges[:-1], edges[1:]
        middle = (left + right) / 2
        at_edges, at_middle = function(edges), function(middle)
        slope = (at_middle - at_edges[:-1]) / (middle - left)
        bend = ((at_edges[1:] - at_middle) / (right - middle) - slope) / (right - left)
        # The first row serves all that lies below. NumPy gathers four columns faster than three.
        self._before_first, self._parabolas = first - 1, np.zeros((len(edges), 4))
        self._parabolas[1:, 0] = at_edges[:-1] - left * (slope - bend * middle)
        self._parabolas[1:, 1] = slope - bend * (left + middle)
        self._parabolas[1:, 2] = bend

    def __call__(self, z: Array) -> Array:
        """Return the function at a flat array of redshifts in double precision."""
        rows = _cells(z)
        rows -= self._before_first
        a, b, c, _ = self._parabolas.take(rows, 0, mode="clip").T
        result = c * z
        result += b
        result *= z
        result += a
        return result


def _cells(z: Array) -> Array:
    return z.view(np.int64) >> _DROPPED_BITS
