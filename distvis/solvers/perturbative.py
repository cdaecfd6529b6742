"""The optical depth of the three perturbative models (Eq. 34). Here u = ln(1 + z)."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.interpolate import CubicSpline

from distvis.blackbody import GAMMA_N
from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.physics.background import Background
from distvis.physics.emission import Emission, dc_redshift
from distvis.physics.expansion import SAMPLES
from distvis.solution.coordinates import transport_stop
from distvis.solvers.first_order import FirstOrder


def dc_depth(background: Background, u: Array) -> Array:
    """τ for non-relativistic double Compton emission alone: Eq. 46, or the integral of its rate."""
    u_dc = math.log(dc_redshift(background))
    if (expansion := background.expansion) is None:
        return np.exp(2.5 * (u - u_dc))
    rate = 2.5 * np.exp(2.5 * (SAMPLES - u_dc)) / expansion(np.expm1(SAMPLES))
    return rate[0] / 2.5 + CubicSpline(SAMPLES, rate).antiderivative()(u)


def perturbative_depth(background: Background, model: str, physics: Physics, u: Array) -> Array:
    """τ(z_h, today) for heating at each u."""
    if model == "dc":
        return dc_depth(background, u)

    def photon_production(z: Array) -> Array:
        if model == "lowest_order":
            return Emission(background, physics, z).critical_frequency()
        solution = FirstOrder(background, physics, z)
        return solution.x_c * solution.emission_integral(solution.normalised(solution.corrections))

    return depth_from_production(background, photon_production, u)


def depth_from_production(
    background: Background, photon_production: Callable[[Array], Array], u: Array
) -> Array:
    """Eq. 34 for a given x_c I_μ̂(z), with the rate of ``dc`` once photon transport has stopped."""
    stop = transport_stop(background.cosmology.T_cmb)

    def rate(nodes: Array) -> Array:
        z = np.expm1(nodes)
        return GAMMA_N * photon_production(z) * background.y_per_e_fold(z)

    degree = 31 if background.expansion is None else 200 * background.refinement
    series = Chebyshev.interpolate(rate, degree, domain=[stop, max(u.max(), stop + 1)])
    since_stop = series.integ(lbnd=stop)(np.maximum(u, stop))
    return dc_depth(background, np.minimum(u, stop)) + np.where(u > stop, since_stop, 0)
