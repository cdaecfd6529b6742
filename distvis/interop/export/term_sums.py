"""A table's polynomial over its parameters, in the compact form that other languages evaluate.

``table/cosmology_grid.py`` describes the terms and their weights. An exported array is the sum over
the terms of weight times coefficient. Here that sum is cut down to the terms and the *modes* that
matter, in the same way for a full grid and a sparse one.
"""

import math
from dataclasses import dataclass

import numpy as np

from distvis.numerics.arrays import Array, Indices
from distvis.numerics.modes import thin_factors
from distvis.solution.ranges import ROUNDING
from distvis.table.axes import ParameterAxis
from distvis.table.lookup import Table

_MOST_TRIALS = 600  # the cosmologies at which a sum is tried; far more than it has modes
_SPARE_DIGITS = 2  # because the rounding errors of many numbers add up


@dataclass(frozen=True)
class TermSum:
    """An array as a function of the cosmology: (weights of the terms @ ``loadings``) @ ``modes``.

    Parameters
    ----------
    degrees : ndarray of int
        The degrees of the terms that matter, by (term, axis).
    loadings : ndarray
        The amplitude of each mode in each term, by (term, mode).
    modes : ndarray
        By mode, and then as the array itself.
    tolerance : float
        The error that was allowed in the array, and so in an amplitude.
    """

    degrees: Indices
    loadings: Array
    modes: Array
    tolerance: float

    def digits_needed(self) -> tuple[Indices, Indices]:
        """Return the significant digits that count in each of the loadings, and of the modes.

        Most terms and modes are small corrections, so this halves the size of a file.
        """
        sizes = np.abs(self.loadings)
        amplitudes = sizes.sum(axis=0).reshape(-1, *[1] * (self.modes.ndim - 1))
        return self._digits(sizes), np.broadcast_to(self._digits(amplitudes), self.modes.shape)

    def _digits(self, sizes: Array) -> Indices:
        above_tolerance = np.ceil(np.log10(np.maximum(sizes / self.tolerance, 0.1)))
        return above_tolerance.astype(int) + _SPARE_DIGITS


def term_sum(table: Table, coefficients: Array, tolerance: float) -> TermSum:
    """Return the sum of ``coefficients``, by (term, ...), to an absolute ``tolerance``."""
    rows = coefficients.reshape(len(coefficients), -1).astype(float)
    weights = _trial_weights(table)

    # Leave out the smallest terms, as long as all of them together stay within the tolerance.
    sizes = np.abs(weights).max(axis=0) * np.abs(rows).max(axis=1)
    rising = np.argsort(sizes, kind="stable")
    negligible_count = np.count_nonzero(np.cumsum(sizes[rising[:-1]]) < tolerance)
    kept = np.sort(rising[negligible_count:])

    # The modes are fitted to whole sums, since the errors of single terms would add up.
    _, modes = thin_factors(weights[:, kept] @ rows[kept], tolerance)
    return TermSum(
        degrees=table.contents.cosmologies.degrees[kept],
        loadings=rows[kept] @ modes.T,
        modes=modes.reshape(len(modes), *coefficients.shape[1:]),
        tolerance=tolerance,
    )


def parameter_bounds(table: Table) -> dict[str, tuple[float, float]]:
    """Return the least and the greatest value that a table takes for each of its parameters."""
    return {name: with_rounding(low, high) for name, (low, high) in table.ranges.items()}


def with_rounding(low: float, high: float) -> tuple[float, float]:
    """Return the ends of a range, widened to take in what a ``Range`` counts as inside."""
    return low - ROUNDING * abs(low), high + ROUNDING * abs(high)


def _trial_weights(table: Table) -> Array:
    """The weights of the terms, by (cosmology, term), at points all over the table's ranges."""
    grid = table.contents.cosmologies
    offsets = dict(zip(grid.names, grid.offsets, strict=True))
    count = min(50 + 3 * len(grid.degrees), _MOST_TRIALS)
    random = np.random.default_rng(0)
    columns = []
    for name, (low, high) in table.ranges.items():
        # Polynomials are at their worst near the ends, so a third of the values lie on them.
        places = np.clip(0.5 + 0.58 * np.cos(random.uniform(0, math.pi, count)), 0, 1)
        columns.append(ParameterAxis(low, high, offsets.get(name)).at(places))
    points = [dict(zip(table.ranges, values, strict=True)) for values in np.transpose(columns)]
    return np.array([grid.weights(point) for point in points])
