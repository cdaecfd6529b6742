"""Quadrature over frequency for the paper's formulas."""

from collections.abc import Callable

import numpy as np

from distvis.numerics.arrays import Array, Values, finite
from distvis.solution.ranges import MU_HAT_X

Shape = Callable[[Array], Values] | None

_points, _weights = np.polynomial.legendre.leggauss(10)
_edges = np.linspace(np.log(1e-14), np.log(MU_HAT_X.high), 129)
_half_width = (_edges[1] - _edges[0]) / 2
X = np.exp((_edges[:-1, None] + _half_width * (1 + _points)).ravel())
_WEIGHTS = np.tile(_weights, len(_edges) - 1) * _half_width * X


def integral(values: Array) -> Values:
    """∫ values dx, for values on ``X`` along their last axis."""
    return values @ _WEIGHTS


def on_grid(mu_hat: Shape) -> Values:
    """A shape at ``X``. Below the range that the solvers give it for, it is taken as constant."""
    return 1.0 if mu_hat is None else finite("mu_hat", mu_hat(np.maximum(X, MU_HAT_X.low)))
