"""Photon diffusion, which damps sound waves, in the tight-coupling approximation."""

import math

import numpy as np
from scipy import constants
from scipy.interpolate import CubicSpline

from distvis.numerics.arrays import Array
from distvis.physics.background import MEGAPARSEC, Background
from distvis.solution.ranges import Z_MAX, Z_TODAY


class Diffusion:
    """The damping scale k_D, in 1/Mpc, from z = 1e3 to 2e7."""

    def __init__(self, background: Background) -> None:
        self._background = background
        self._u = np.linspace(
            math.log(10 * Z_MAX), math.log1p(Z_TODAY), 800 * background.refinement
        )
        growth = self._growth(np.expm1(self._u)) * np.exp(self._u)
        # Summed from early times, where D (1 + z) falls as (1 + z)⁻³, so that no digits cancel.
        area = growth[0] / 3 + CubicSpline(-self._u, growth).antiderivative()(-self._u)
        self._log_area = np.log(area)
        self._spline = CubicSpline(self._u[::-1], self._log_area[::-1])

    def heating(self, z: Array, k_squared: Array) -> Array:
        """q at each z, for each mode with a unit ∫ 𝒫 d ln k: 4 A² D k² exp(-2 k² / k_D²)."""
        amplitude = 1 / (1 + 4 * self._background.neutrino_fraction / 15)
        area = np.exp(self._spline(np.log1p(z)))
        undamped = np.exp(np.outer(-2 * area, k_squared)) * k_squared
        return 4 * amplitude**2 * self._growth(z)[:, None] * undamped

    def redshift(self, k: Array) -> Array:
        """When a mode heats most; the ends of the range stand for all beyond them."""
        return np.expm1(np.interp(-np.log(2 * k**2), self._log_area, self._u))

    def _growth(self, z: Array) -> Array:
        """D = -d(k_D⁻²)/dz in Mpc²."""
        background = self._background
        R = 0.75 * background.baryon_density(z) / background.photon_density(z)
        horizon = constants.c / background.hubble(z) / MEGAPARSEC
        viscosity = (16 / 15 + R**2 / (1 + R)) / (6 * (1 + R))
        return (1 + z) * horizon**2 * viscosity / background.scatterings_per_e_fold(z)
