"""Expansion and ionisation before recombination, in SI units."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import constants

from distvis.blackbody import G3
from distvis.cosmology import Cosmology, check_cosmology
from distvis.numerics.arrays import Same
from distvis.solution.visibility import Visibility, interpolants_of

THOMSON_CROSS_SECTION = constants.value("Thomson cross section")
ELECTRON_TEMPERATURE = constants.m_e * constants.c**2 / constants.k  # m_e c² / k, in K
MEGAPARSEC = 1e6 * constants.parsec

_FRIEDMANN = 8 * math.pi * constants.G / (3 * constants.c**2)  # H² per unit energy density
_UNIT_DENSITY = (1e5 / MEGAPARSEC) ** 2 / _FRIEDMANN  # the energy density for which Ω h² = 1
_RADIATION_CONSTANT = 8 * math.pi * G3 * constants.k**4 / (constants.h * constants.c) ** 3
_NEUTRINO_TO_PHOTON = 7 / 8 * (4 / 11) ** (4 / 3)
_HYDROGEN_ENERGY = (constants.m_p + constants.m_e) * constants.c**2
HELIUM_TO_HYDROGEN_MASS = 3.9715
# Ionisation energies in eV (NIST), and the ratios of statistical weights in Saha's equation
_SAHA = {"H I": (13.598434, 1), "He I": (24.587389, 4), "He II": (54.417765, 1)}


class Ions(NamedTuple):
    """Number densities in m⁻³."""

    electrons: Any
    singly_charged: Any
    doubly_charged: Any


class Background:
    """Photons, massless neutrinos and matter, with Saha ionisation."""

    def __init__(self, cosmology: Cosmology) -> None:
        self.cosmology = cosmology
        self._photons = _RADIATION_CONSTANT * cosmology.T_cmb**4
        self._radiation = self._photons * (1 + _NEUTRINO_TO_PHOTON * cosmology.N_eff)
        self._matter = (cosmology.omega_b + cosmology.omega_cdm) * _UNIT_DENSITY
        self.neutrino_fraction = 1 - self._photons / self._radiation
        self.radiation_hubble_today = math.sqrt(_FRIEDMANN * self._radiation)

    def temperature(self, z: Same) -> Same:
        return self.cosmology.T_cmb * (1 + z)

    def theta(self, z: Same) -> Same:
        """θ = kT / m_e c²."""
        return self.temperature(z) / ELECTRON_TEMPERATURE

    def photon_density(self, z: Same) -> Same:
        """Energy density in J/m³, as for the baryons and the dark matter."""
        return self._photons * ((1 + z) ** 2) ** 2

    def baryon_density(self, z: Same) -> Same:
        return self.cosmology.omega_b * _UNIT_DENSITY * (1 + z) ** 2 * (1 + z)

    def dark_matter_density(self, z: Same) -> Same:
        return self.cosmology.omega_cdm * _UNIT_DENSITY * (1 + z) ** 2 * (1 + z)

    def hubble(self, z: Same) -> Same:
        return self.radiation_hubble_today * (1.0 + z) ** 2 * self._matter_factor(z)

    def time(self, z: Same) -> Same:
        """Cosmic time in s, in a form that loses no digits in the radiation era."""
        factor = self._matter_factor(z)
        scale = (1.0 + z) * (1.0 + factor)
        return (factor + 2.0) / (1.5 * self.radiation_hubble_today * scale * scale)

    def _matter_factor(self, z: Same) -> Same:
        return np.sqrt(1.0 + self._matter / self._radiation / (1.0 + z))

    def nuclei(self, z: Same) -> tuple[Same, Same]:
        """The number densities of hydrogen and of helium nuclei."""
        nucleons = self.baryon_density(z) / _HYDROGEN_ENERGY
        Y_p = self.cosmology.Y_p
        return (1 - Y_p) * nucleons, Y_p * nucleons / HELIUM_TO_HYDROGEN_MASS

    def ions(self, z: Same) -> Ions:
        """Solve Saha's equations for H, He I and He II by Newton's method in ln N_e."""
        hydrogen, helium = self.nuclei(z)
        kT = constants.k * self.temperature(z)
        states = (2 * math.pi * constants.m_e * kT / constants.h**2) ** 1.5
        h_1, he_1, he_2 = (
            weights * states * np.exp(-energy * constants.eV / kT)
            for energy, weights in _SAHA.values()
        )
        electrons = np.minimum(hydrogen + 2 * helium, np.sqrt(h_1 * hydrogen))
        for _ in range(50):
            protons = h_1 / (h_1 + electrons)
            partition = electrons**2 + he_1 * electrons + he_1 * he_2
            single, double = he_1 * electrons / partition, he_1 * he_2 / partition
            helium_charge = single + 2 * double
            freed = hydrogen * protons + helium * helium_charge
            # The variance of the charge per atom is minus its derivative by ln N_e.
            variance = hydrogen * protons * (1 - protons) + helium * (
                single + 4 * double - helium_charge**2
            )
            step = np.log(freed / electrons) / (1 + variance / freed)
            if np.all(np.abs(step) < 1e-13):
                return Ions(freed, hydrogen * protons + helium * single, helium * double)
            electrons = electrons * np.exp(step)
        raise ArithmeticError(f"Saha's equations did not converge for {self.cosmology}")

    def scatterings_per_e_fold(self, z: Same) -> Same:
        """σ_T N_e c / H, the Thomson optical depth per unit ln(1 + z)."""
        return THOMSON_CROSS_SECTION * constants.c * self.ions(z).electrons / self.hubble(z)

    def y_per_e_fold(self, z: Same) -> Same:
        """|dy / d ln(1 + z)|, where dy = θ σ_T N_e c dt."""
        return self.theta(z) * self.scatterings_per_e_fold(z)


def background_of(source: Cosmology | Visibility) -> Background:
    """The one place where a background is derived. A solution keeps its own."""
    if not isinstance(source, Visibility):
        check_cosmology(source)
        return Background(source)
    derived = interpolants_of(source).derived
    if Background not in derived:
        derived[Background] = background_of(source.cosmology)
    return derived[Background]
