"""Redshift coordinates in which the solution is smooth, shared by the solvers and the tables.

Throughout, u = ln(1 + z).
"""

import math

import numpy as np

from distvis.models import TRANSPORT_STOP_TEMPERATURE
from distvis.numerics.arrays import Array, Values

# Where the Compton y accumulated until today is about 1, in K. Its value only shapes the grids.
_Y_UNITY_TEMPERATURE = 4e5
# Nearer to the heating than this lag, the exact tau falls linearly to 0. The equation's own tau
# grows there like the logarithm of its lowest frequency, through photons that are reabsorbed at
# once. It means a Δy below 0.01 in every cosmology that the solver accepts.
FIRST_LAG = math.log(1e-3)


def transport_stop(T_cmb: float) -> float:
    """Return the u at which τ has a kink in the perturbative models, for ``T_cmb`` in K."""
    return math.log(TRANSPORT_STOP_TEMPERATURE / T_cmb)


def graded_nodes(low: float, high: float, steps: dict[float, float]) -> Array:
    """Return nodes whose spacing varies smoothly from place to place.

    Parameters
    ----------
    low : float
        The first node.
    high : float
        The last node.
    steps : dict[float, float]
        The spacing wanted at some places, by increasing place. It is interpolated between them.
    """
    places = np.linspace(low, high, 2001)
    density = 1 / np.interp(places, list(steps), list(steps.values()))
    count = np.concatenate([[0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(places))])
    return np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1), count, places)


def lag(interval: Array, temperature: Values) -> Array:
    """Return the *lag*, a coordinate for the time that has passed since a burst of heat.

    The lag is about ln Δy while the interval is short and y is large, and twice the interval when
    that is long. So even steps in it resolve both the *layer*, in which the burst settles into its
    shape, and the later evolution.

    The ``interval`` is a length in u, which starts or ends at the photons' ``temperature`` in K.
    """
    return np.log(np.expm1(2 * interval) * (1 + (temperature / _Y_UNITY_TEMPERATURE) ** 2))


def interval_of_lag(lags: Array, temperature: Values) -> Array:
    """Return the length in u of the intervals with given ``lags``: the inverse of ``lag``."""
    return np.log1p(np.exp(lags) / (1 + (temperature / _Y_UNITY_TEMPERATURE) ** 2)) / 2


def tapered(lags: Array) -> tuple[Array, Array]:
    """Return the lags at which to evaluate τ, and a factor that takes it to 0 below the first."""
    return np.maximum(lags, FIRST_LAG), np.exp(np.minimum(lags - FIRST_LAG, 0))
