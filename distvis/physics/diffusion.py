"""Photon diffusion, which damps sound waves, in the tight-coupling approximation."""

import math
from functools import cache

import numpy as np
from scipy import constants

from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.physics.background import MEGAPARSEC, Background
from distvis.solution.coordinates import graded_nodes
from distvis.solution.ranges import U_END, Z_MAX


class Diffusion:
    """The damping scale k_D, in 1/Mpc, from z = 1e3 to 2e7."""

    def __init__(self, background: Background) -> None:
        self._axis = _axis(background.refinement)
        growth = _growth(background, np.expm1(self._axis.nodes))
        per_e_fold = growth * np.exp(self._axis.nodes)
        # Summed from early times, where D (1 + z) falls as (1 + z)⁻³, so that no digits cancel.
        pieces = np.append(self._axis.integrals(per_e_fold), per_e_fold[-1] / 3)
        area = np.cumsum(pieces[::-1])[::-1]
        amplitude = 1 / (1 + 4 * background.neutrino_fraction / 15)
        self._logs = np.log([area, 4 * amplitude**2 * growth])

    def scale(self, z: Array) -> Array:
        """Return k_D at the redshifts ``z``, in 1/Mpc."""
        area, _ = self._area_and_rate(z)
        return 1 / np.sqrt(area)

    def heating(self, z: Array, k_squared: Array) -> tuple[Array, Array]:
        """The two factors of 4 A² D exp(-2 k² / k_D²), by z and by (z, k).

        Times k² ∫ 𝒫 d ln k, that is the q of a mode.
        """
        area, rate = self._area_and_rate(z)
        # An exponential that underflows takes many times longer.
        undamped = np.multiply.outer(-2 * area, k_squared)
        np.exp(np.maximum(undamped, -700, out=undamped), out=undamped)
        undamped -= np.exp(-700)
        return rate, undamped

    def redshift(self, k: Array) -> Array:
        """When a mode heats most; the ends of the range stand for all beyond them."""
        return np.expm1(np.interp(np.log(2 * k**2), -self._logs[0], self._axis.nodes))

    def _area_and_rate(self, z: Array) -> Array:
        """Two rows: k_D⁻² and 4 A² D, both in Mpc²."""
        nodes, weights = self._axis.weights(np.log1p(z))
        return np.exp(np.einsum("ni,kni->ki", weights, self._logs.take(nodes, 1)))


def _growth(background: Background, z: Array) -> Array:
    """D = -d(k_D⁻²)/dz in Mpc²."""
    R = 0.75 * background.baryon_density(z) / background.photon_density(z)
    horizon = constants.c / background.hubble(z) / MEGAPARSEC
    viscosity = (16 / 15 + R**2 / (1 + R)) / (6 * (1 + R))
    return (1 + z) * horizon**2 * viscosity / background.scatterings_per_e_fold(z)


@cache
def _axis(refinement: int) -> InterpolationAxis:
    """In ln(1 + z), with short steps wherever any cosmology recombines."""
    steps = {9.3: min(0.025, 0.075 / refinement), 9.8: 0.075 / refinement}
    return InterpolationAxis(graded_nodes(U_END, math.log(10 * Z_MAX), steps))
