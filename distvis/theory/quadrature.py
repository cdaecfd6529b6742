"""Quadrature over frequency for the paper's formulas."""

from collections.abc import Callable

import numpy as np

from distvis.numerics.arrays import Array, Values, finite
from distvis.numerics.quadrature import gauss_points
from distvis.solution.ranges import MU_HAT_X

Shape = Callable[[Array], Values] | None

_ln_x, _weights = gauss_points(np.linspace(np.log(1e-14), np.log(MU_HAT_X.high), 129), 10)
X = np.exp(_ln_x)
_WEIGHTS = _weights * X


def integral(values: Array) -> Values:
    """Return ∫ values dx, where the last axis of ``values`` runs over ``X``, which is hν/kT."""
    return values @ _WEIGHTS


def on_grid(mu_hat: Shape) -> Values:
    """Return a shape μ̂(x) at ``X``, or 1 for None. Below x = 1e-4 it is taken as constant."""
    return 1.0 if mu_hat is None else finite("mu_hat", mu_hat(np.maximum(X, MU_HAT_X.low)))
