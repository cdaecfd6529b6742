"""Photon production by double Compton scattering and bremsstrahlung."""

import math
from collections.abc import Callable

import numpy as np
from scipy import constants
from scipy.optimize import fixed_point

from distvis.blackbody import G3, GAMMA_N
from distvis.models import Physics
from distvis.numerics.arrays import Array, Same
from distvis.physics import gaunt
from distvis.physics.background import Background
from distvis.physics.recombination import THOMSON_CROSS_SECTION

_COMPTON_WAVELENGTH = constants.h / (constants.m_e * constants.c)
_DOUBLE_COMPTON = 4 * constants.alpha / (3 * math.pi) * 4 * G3  # I_4 = 4 G_3
_BREMSSTRAHLUNG = constants.alpha * _COMPTON_WAVELENGTH**3 / (2 * math.pi * math.sqrt(6 * math.pi))


def dc_temperature_factor(theta: Array) -> Array:
    """The relativistic suppression of double Compton emission (Eq. 22)."""
    return 1 / (1 + 14.16 * theta)


def dc_frequency_factor(x: Array) -> Array:
    """e^x H_dc(x), the frequency dependence of double Compton emission (Eqs. 21 and 23)."""
    return np.exp(-x) * (1 + x * (3 / 2 + x * (29 / 24 + x * (11 / 16 + x * 5 / 12))))


def dc_critical_frequency(theta: Same) -> Same:
    """x_c for non-relativistic double Compton emission alone (Eq. 26a)."""
    return np.sqrt(_DOUBLE_COMPTON * theta)


def dc_redshift(background: Background) -> float:
    """z_dc, the thermalization redshift of the classical visibility (Eqs. 45 and 46)."""
    hydrogen, helium = background.nuclei(0)
    theta = background.theta(0)
    scattering_rate = THOMSON_CROSS_SECTION * constants.c * (hydrogen + 2 * helium)
    gamma_mu = GAMMA_N * theta * scattering_rate / background.radiation_hubble_today
    return float((2 / 5 * gamma_mu * dc_critical_frequency(theta)) ** (-2 / 5))


def frequency_factors(x: Array, dc_frequency: bool) -> Array:
    """Λ/θ separates into ``Emission.redshift_factors() @ frequency_factors(x)``."""
    double_compton = dc_frequency_factor(x) if dc_frequency else np.ones_like(x)
    return np.vstack([double_compton, gaunt.frequency_factors(x)])


class Emission:
    """The emission coefficient at an array of redshifts, as Λ/θ: its rate per unit Compton y."""

    def __init__(self, background: Background, physics: Physics, z: Array) -> None:
        self.physics = physics
        self.theta = background.theta(z)
        self._double_compton = _DOUBLE_COMPTON * self.theta
        if physics.dc_temperature:
            self._double_compton = self._double_compton * dc_temperature_factor(self.theta)
        ions = background.ions(z)
        per_ion = physics.bremsstrahlung * _BREMSSTRAHLUNG * self.theta**-4.5
        gamma2 = constants.alpha**2 / (2 * self.theta)
        # For each ion charge Z: the amplitude in Eq. 24, and the Gaunt factor's γ².
        self._free_free = np.array(
            [
                (per_ion * ions.singly_charged, gamma2),
                (per_ion * 4 * ions.doubly_charged, 4 * gamma2),
            ]
        )

    def double_compton(self, x: Array) -> Array:
        """Λ_DC / θ (Eq. 21). The last axis of ``x`` runs over the redshifts."""
        shape = dc_frequency_factor(x) if self.physics.dc_frequency else np.ones_like(x)
        return self._double_compton * shape

    def bremsstrahlung(self, x: Array) -> Array:
        """Λ_BR / θ (Eq. 24)."""
        if not self.physics.bremsstrahlung:
            return np.zeros_like(x)
        single, double = (
            scale * gaunt.gaunt_factor(gamma2, x) for scale, gamma2 in self._free_free
        )
        return single + double

    def total(self, x: Array) -> Array:
        return self.double_compton(x) + self.bremsstrahlung(x)

    def at(self, row: int, x: Array, rho: float = 1.0, energy: float = 1.0) -> Array:
        """Λ/θ at one redshift, for electrons at ``rho`` T and ``energy`` times a blackbody's."""
        theta, x_e = self.theta[row], x / rho
        double_compton = _DOUBLE_COMPTON * theta * rho * energy
        if self.physics.dc_temperature:
            double_compton *= dc_temperature_factor(theta * rho)
        if self.physics.dc_frequency:
            double_compton *= dc_frequency_factor(x_e)
        amplitudes, gamma2 = self._free_free[:, :, row].T
        return double_compton + gaunt.summed(amplitudes / math.sqrt(rho), gamma2 / rho, x_e)

    def redshift_factors(self) -> Array:
        free_free = sum(
            scale[:, None] * gaunt.temperature_factors(gamma2) for scale, gamma2 in self._free_free
        )
        return np.column_stack([self._double_compton, free_free])

    def critical_frequency(self) -> Array:
        return critical_frequency(self.total, np.sqrt(self._double_compton))


def critical_frequency(coefficient: Callable[[Array], Array], guess: Array) -> Array:
    """x_c, the root of x² = Λ(x)/θ (Eq. 25); Λ varies so slowly that iteration converges."""
    return fixed_point(lambda x: np.sqrt(coefficient(x)), guess, xtol=1e-13, method="iteration")
