"""The blackbody, the standard distortion shapes and the constants that follow from them.

Frequencies are x = hν/kT. Equation numbers are those of Chluba (2014).
"""

import math

import numpy as np

from distvis.numerics.arrays import Values

_ZETA_3 = 1.2020569031595942  # Apéry's constant, written out because lookups may not import SciPy

# G_k = ∫ x^k n dx = k! ζ(k + 1) (Eq. 4b)
G1 = math.pi**2 / 6
G2 = 2 * _ZETA_3
G3 = math.pi**4 / 15

# The moments M_k of a constant chemical potential (Eq. 4a), and κᶜ (below Eq. 6)
M2_CONSTANT = 2 * G1 / G2
M3_CONSTANT = 3 * G2 / G3
KAPPA = 4 * M2_CONSTANT - 3 * M3_CONSTANT

# Eq. 33
GAMMA_RHO = 3 / KAPPA
GAMMA_N = 4 / (G2 * KAPPA)


def occupation(x: Values) -> Values:
    """The blackbody's occupation number n."""
    return np.exp(-x) / -np.expm1(-x)


def weight(x: Values) -> Values:
    """w = n (1 + n), the response of the occupation number to a chemical potential."""
    return np.exp(-x) / np.expm1(-x) ** 2


def temperature_shape(x: Values) -> Values:
    """G = x w, the change in occupation number per unit ΔT/T (below Eq. 1)."""
    return x * weight(x)


def y_shape(x: Values) -> Values:
    """Y_SZ, the change in occupation number per unit Compton y (below Eq. 15)."""
    return temperature_shape(x) * (x / np.tanh(x / 2) - 4)


def mu_shape(x: Values) -> Values:
    """M, the change in occupation number per unit μ at fixed photon number."""
    return weight(x) * (x * M2_CONSTANT / 3 - 1)
