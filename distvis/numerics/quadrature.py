"""Adaptive Clenshaw-Curtis quadrature that hands back its points and weights.

One set of points then serves every frequency of a spectrum.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from distvis.numerics.arrays import Array

TOLERANCE = 2e-6
_DEGREE = 16
_NARROWEST = 1e-13  # rounding would make a singularity look smooth in a narrower panel

_angles = np.linspace(np.pi, 0, _DEGREE + 1)
_TO_CHEBYSHEV = np.linalg.inv(np.cos(np.outer(np.arange(_DEGREE + 1), _angles)))
_WEIGHTS = _TO_CHEBYSHEV[:, ::2] @ (1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2))
# The integral, then the two highest coefficients, which bound its error.
_MEASURES = np.column_stack([_WEIGHTS, _TO_CHEBYSHEV[:, -2:]])
# The ends lie just inside, so that a jump on a panel's edge does not belong to both sides.
_POINTS = (1 + (1 - 2e-10) * np.cos(_angles)) / 2


class NotConverged(ArithmeticError):
    """The integrand is singular or noisy at ``point``."""

    def __init__(self, point: float) -> None:
        super().__init__(point)
        self.point = point


def integrate(
    integrands: Callable[[Array], Array], edges: Array, most_panels: int = 400_000
) -> tuple[Array, Array]:
    """Points, and the terms at them whose sums are the integrals from the first edge to the last.

    ``integrands`` maps n points to an array (k, n). Panels are halved until each of the k integrals
    is known to TOLERANCE times that of its magnitude.
    """
    starts, widths = edges[:-1], edges[1:] - edges[:-1]
    points, values = _sample(integrands, starts, widths)
    while True:
        measures = np.abs(values @ _MEASURES)
        totals = np.add.reduce(measures, axis=1).tolist()
        # Numbers near underflow have too few digits to converge.
        allowed = [TOLERANCE * magnitude + 1e-300 for magnitude, _, _ in totals]
        if all(odd + even <= bound for (_, odd, even), bound in zip(totals, allowed, strict=True)):
            return points.ravel(), (values * _WEIGHTS).reshape(len(values), -1)
        excess = (measures[..., 1:].sum(axis=2).T / allowed).max(axis=1)
        rough = excess > 1 / len(starts)
        worst = excess.argmax()
        if widths[worst] < _NARROWEST or not 0 < rough.sum() <= most_panels - len(starts):
            raise NotConverged(float(points[worst].mean()))
        half = widths[rough] / 2
        new_starts = np.concatenate([starts[rough], starts[rough] + half])
        new_widths = np.concatenate([half, half])
        new_points, new_values = _sample(integrands, new_starts, new_widths)
        starts = np.concatenate([starts[~rough], new_starts])
        widths = np.concatenate([widths[~rough], new_widths])
        points = np.concatenate([points[~rough], new_points])
        values = np.concatenate([values[:, ~rough], new_values], axis=1)


def _sample(
    integrands: Callable[[Array], Array], starts: Array, widths: Array
) -> tuple[Array, Array]:
    points = starts[:, None] + widths[:, None] * _POINTS
    return points, integrands(points.ravel()).reshape(-1, *points.shape) * widths[:, None]


@lru_cache(maxsize=64)
def gauss_rule(count: int) -> tuple[Array, Array]:
    """The Gauss-Legendre points from -1 to 1, and their weights. Callers must not change them."""
    return np.polynomial.legendre.leggauss(count)


def gauss_points(edges: Array, order: int) -> tuple[Array, Array]:
    """The points and weights of fixed Gauss panels between the edges."""
    points, weights = gauss_rule(order)
    half_widths = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half_widths * (1 + points)).ravel(), (half_widths * weights).ravel()
