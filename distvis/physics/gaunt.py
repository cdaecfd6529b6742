"""The Maxwell average of Sommerfeld's non-relativistic free-free Gaunt factor."""

import functools
import math
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline, RectBivariateSpline, make_interp_spline

from distvis.numerics.arrays import Array
from distvis.solution.ranges import Range

# The table's nodes are γ² = exp(LATTICE_STEP * i) and u = exp(LATTICE_STEP * j).
LATTICE_STEP = 0.4
GAMMA2_STEPS = np.arange(-19, 16)
U_STEPS = np.arange(-35, 15)
TABLE_FILE = Path(__file__).with_name("gaunt_table.txt")

_LN_GAMMA2 = LATTICE_STEP * GAMMA2_STEPS
_LN_U = LATTICE_STEP * U_STEPS
_DEGREE = 5


def gaunt_factor(gamma2: Array, u: Array) -> Array:
    """The thermally averaged Gaunt factor at γ² = Z²α²/2θ and u = hν/kT.

    >>> round(float(gaunt_factor(1.0, 1.0)), 3)
    1.294
    """
    return _spline().ev(_ln("gamma2", gamma2, _LN_GAMMA2), _ln("u", u, _LN_U))


def frequency_factors(u: Array) -> Array:
    """With ``temperature_factors`` T, the Gaunt factor separates: g = T(γ²) @ this."""
    return make_interp_spline(_LN_U, _table().T, k=_DEGREE)(_ln("u", u, _LN_U)).T


def temperature_factors(gamma2: Array) -> Array:
    return _cardinal_splines()(_ln("gamma2", gamma2, _LN_GAMMA2))


def summed(amplitudes: Array, gamma2: Array, u: Array) -> Array:
    """The sum of ``amplitudes`` times g(γ², u), quickly and to 3e-5, for a solver's inner loop.

    Past the ends of the table in u, g is held: emission there is in equilibrium, or absent.
    """
    ln_u, fine = _fine_table()
    return np.interp(np.log(u), ln_u, amplitudes @ temperature_factors(gamma2) @ fine)


@functools.cache
def _fine_table() -> tuple[Array, Array]:
    ln_u = np.linspace(_LN_U[0], _LN_U[-1], 400)
    return ln_u, frequency_factors(np.exp(ln_u))


def _ln(name: str, values: Array, nodes: Array) -> Array:
    covered = Range(math.exp(nodes[0]), math.exp(nodes[-1]))
    covered.require(name, np.ravel(values), "the Gaunt factor", "its table ends there")
    return np.log(values)


@functools.cache
def _table() -> Array:
    return np.loadtxt(TABLE_FILE)


@functools.cache
def _spline() -> RectBivariateSpline:
    return RectBivariateSpline(_LN_GAMMA2, _LN_U, _table(), kx=_DEGREE, ky=_DEGREE)


@functools.cache
def _cardinal_splines() -> BSpline:
    return make_interp_spline(_LN_GAMMA2, np.eye(len(_LN_GAMMA2)), k=_DEGREE)
