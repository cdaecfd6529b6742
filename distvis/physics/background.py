"""The expansion and the plasma of one cosmology, in SI units."""

import copy
import math
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import constants
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline

from distvis.cosmology import Cosmology, check_cosmology
from distvis.numerics.arrays import Array, Same
from distvis.physics.expansion import SAMPLES, ExpansionFactor
from distvis.physics.recombination import (
    HELIUM_TO_HYDROGEN_MASS,
    RADIATION_CONSTANT,
    THOMSON_CROSS_SECTION,
    Recombination,
    doubly_ionised_share,
)
from distvis.solution import fields
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import U_END, Z_END, Z_MAX
from distvis.solution.visibility import Visibility, interpolants_of

ELECTRON_TEMPERATURE = constants.m_e * constants.c**2 / constants.k  # m_e c² / k, in K
MEGAPARSEC = 1e6 * constants.parsec

_FRIEDMANN = 8 * math.pi * constants.G / (3 * constants.c**2)  # H² per unit energy density
UNIT_DENSITY = (1e5 / MEGAPARSEC) ** 2 / _FRIEDMANN  # the energy density for which Ω h² = 1
# CLASS gives a density as the H² that it causes, in 1/Mpc². This is the value for Ω h² = 1.
CLASS_UNIT = (1e5 / constants.c) ** 2
NEUTRINO_TO_PHOTON = 7 / 8 * (4 / 11) ** (4 / 3)
_HYDROGEN_ENERGY = (constants.m_p + constants.m_e) * constants.c**2


class Ions(NamedTuple):
    """Number densities in m⁻³."""

    electrons: Array
    singly_charged: Array
    doubly_charged: Array


class Background:
    """Photons, massless neutrinos, matter and any Λ. A ``table`` spares it recombination.

    A build gives all of its cosmologies the same ``least_refinement``. Otherwise the steps would
    change between two of them, and its fields would jump there.
    """

    def __init__(
        self, cosmology: Cosmology, table: Interpolants | None = None, least_refinement: int = 1
    ) -> None:
        self.cosmology, self._table, self._least_refinement = cosmology, table, least_refinement
        self.expansion = None if cosmology.expansion is None else ExpansionFactor(cosmology)
        self.derived: dict[type, Any] = {}  # where higher layers keep what follows from it
        self._photons = RADIATION_CONSTANT * cosmology.T_cmb**4
        self._radiation = self._photons * (1 + NEUTRINO_TO_PHOTON * cosmology.N_eff)
        self._matter = (cosmology.omega_b + cosmology.omega_cdm) * UNIT_DENSITY
        total = self._matter + self._radiation
        self._vacuum = 0.0 if cosmology.h is None else cosmology.h**2 * UNIT_DENSITY - total
        self.neutrino_fraction = 1 - self._photons / self._radiation
        self.radiation_hubble_today = math.sqrt(_FRIEDMANN * self._radiation)

    @property
    def refinement(self) -> int:
        """How many times finer than usual the steps in redshift must be."""
        if self.expansion is None:
            return 1
        return max(self.expansion.refinement, self._least_refinement)

    def temperature(self, z: Same) -> Same:
        return self.cosmology.T_cmb * (1 + z)

    def theta(self, z: Same) -> Same:
        """θ = kT / m_e c²."""
        return self.temperature(z) / ELECTRON_TEMPERATURE

    def photon_density(self, z: Same) -> Same:
        """Energy density in J/m³, as for the baryons and the dark matter."""
        return self._photons * ((1 + z) ** 2) ** 2

    def baryon_density(self, z: Same) -> Same:
        return self.cosmology.omega_b * UNIT_DENSITY * (1 + z) ** 2 * (1 + z)

    def dark_matter_density(self, z: Same) -> Same:
        return self.cosmology.omega_cdm * UNIT_DENSITY * (1 + z) ** 2 * (1 + z)

    def hubble(self, z: Same) -> Same:
        squared = (1.0 + z) * (1.0 + z)
        hubble = self.radiation_hubble_today * squared * self._matter_factor(z)
        if self._vacuum:
            # Above z = 1e3 Λ changes H by under 1e-8. Leaving it out keeps h off a table's axes.
            share = _FRIEDMANN * self._vacuum * (z < 0.999 * Z_END) / (hubble * hubble)
            hubble = hubble * np.sqrt(1.0 + share)
        return hubble if self.expansion is None else hubble * self.expansion(z)

    def time(self, z: Array) -> Array:
        """Cosmic time in s."""
        time = self.standard_time(z)
        if self.expansion is not None:
            return time * self._time_ratio(np.minimum(np.log1p(z), SAMPLES[-1]))
        if self._vacuum and (late := z < Z_END).any():
            time[late] *= self._time_ratio(np.log1p(z[late]))
        return time

    def standard_time(self, z: Same) -> Same:
        """For radiation and matter alone, in a form that loses no digits in the radiation era."""
        factor = self._matter_factor(z)
        scale = (1.0 + z) * (1.0 + factor)
        return (factor + 2.0) / (1.5 * self.radiation_hubble_today * scale * scale)

    @cached_property
    def _time_ratio(self) -> CubicSpline:
        u = np.linspace(0, U_END, 200) if self.expansion is None else self.expansion.samples
        z, earlier_first = np.expm1(u), slice(None, None, -1)
        standard = self.standard_time(z)
        elapsed = CubicSpline(-u[earlier_first], 1 / self.hubble(z)[earlier_first]).antiderivative()
        first = standard[-1] / (1.0 if self.expansion is None else self.expansion(z[-1]))
        return CubicSpline(u, (first + elapsed(-u)) / standard)

    def _matter_factor(self, z: Same) -> Same:
        return np.sqrt(1.0 + self._matter / self._radiation / (1.0 + z))

    def nuclei(self, z: Same) -> tuple[Same, Same]:
        """The number densities of hydrogen and of helium nuclei."""
        nucleons = self.baryon_density(z) / _HYDROGEN_ENERGY
        Y_p = self.cosmology.Y_p
        return (1 - Y_p) * nucleons, Y_p * nucleons / HELIUM_TO_HYDROGEN_MASS

    def x_e(self, z: Array) -> Array:
        """Free electrons per hydrogen nucleus."""
        if self._table is not None:
            return self._table.at(fields.X_E, np.minimum(z, Z_MAX))
        return self._recombination.x_e(self.temperature(z))

    def cooling(self, z: Array) -> Array:
        """The Compton heating of matter, over that which would keep it at the photons' T."""
        if self._table is not None:
            return self._table.at(fields.COOLING, z)
        return self._recombination.cooling(self.temperature(z))

    @cached_property
    def _recombination(self) -> Recombination:
        T_cmb, (hydrogen, helium) = self.cosmology.T_cmb, self.nuclei(0.0)

        # Λ is left out, as it must be in a table. From z = 10 it would move x_e by 1e-5.
        def hubble(T: Array) -> Array:
            z = np.maximum(T / T_cmb - 1, 0)
            standard = self.radiation_hubble_today * (1 + z) ** 2 * self._matter_factor(z)
            return standard if self.expansion is None else standard * self.expansion(z)

        return Recombination(hydrogen / T_cmb**3, helium / hydrogen, hubble)

    def electrons(self, z: Array) -> Array:
        return self.x_e(z) * self.nuclei(z)[0]

    def ions(self, z: Array) -> Ions:
        electrons = self.electrons(z)
        doubly = self.nuclei(z)[1] * doubly_ionised_share(self.temperature(z), electrons)
        return Ions(electrons, electrons - 2 * doubly, doubly)

    def scatterings_per_e_fold(self, z: Array) -> Array:
        """σ_T N_e c / H, the Thomson optical depth per unit ln(1 + z)."""
        return THOMSON_CROSS_SECTION * constants.c * self.electrons(z) / self.hubble(z)

    def y_per_e_fold(self, z: Array) -> Array:
        """|dy / d ln(1 + z)|, where dy = θ σ_T N_e c dt."""
        return self.theta(z) * self.scatterings_per_e_fold(z)

    def compton_y(self, z: Array) -> Array:
        """The y that remains from ``z`` until z = 1e3."""
        return np.interp(np.log1p(z), *self._compton_y)

    def redshift_with_y(self, y: float) -> float:
        """The inverse of ``compton_y``."""
        return math.expm1(np.interp(y, self._compton_y[1], self._compton_y[0]))

    @cached_property
    def _compton_y(self) -> tuple[Array, Array]:
        u = np.log1p(np.geomspace(Z_END, Z_MAX, 2001))
        return u, cumulative_simpson(self.y_per_e_fold(np.expm1(u)), x=u, initial=0)


# The backgrounds of the cosmologies that are in use. Each is freed with its cosmology.
_standard: WeakKeyDictionary[Cosmology, Background] = WeakKeyDictionary()


def background_of(source: Cosmology | Visibility) -> Background:
    """The one place where a background is derived. A solution keeps its own."""
    if not isinstance(source, Visibility):
        check_cosmology(source)
        if source.expansion is not None:
            return Background(source)  # not kept: its code may give other values the next time
        background = _standard.get(source)
        if background is None:
            # It gets a copy, or else it would keep its own key alive.
            background = _standard[source] = Background(copy.copy(source))
        return background
    interpolants = interpolants_of(source)
    if Background not in interpolants.derived:
        table = interpolants if interpolants.has(fields.X_E) else None
        interpolants.derived[Background] = Background(source.cosmology, table)
    return interpolants.derived[Background]
