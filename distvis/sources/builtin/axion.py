"""The conversion of CMB photons into axions (Mirizzi, Redondo & Sigl 2009, arXiv:0905.4865)."""

import math
from dataclasses import dataclass

from scipy import constants

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.caveats import Caveat
from distvis.sources.conversion import HBAR, MASS_RANGE_REASON, Conversion
from distvis.sources.photon_source import EV_PER_KELVIN
from distvis.sources.universe import Universe

# A field of 1 nG in eV², in the natural units in which its energy density is B²/2
_NANOGAUSS = 1e-13 * math.sqrt((HBAR * constants.c) ** 3 / (constants.mu_0 * constants.eV))


@dataclass(frozen=True)
class Axion(Conversion):
    """CMB photons convert into axions in a magnetic field, which takes away Δn = -γ x n.

    Parameters
    ----------
    mass : float
        The axion's mass, in eV, from 1e-11 to 1.
    coupling : float
        Its coupling to two photons, in 1/GeV.
    field : float
        The comoving magnetic field, in nG. It is taken as coherent, and as across the photons'
        path; a tangled field converts fewer of them.
    """

    shell_name = "axion"

    mass: float = parameter(unit="eV", min=1e-11, max=1, range_reason=MASS_RANGE_REASON)
    coupling: float = parameter(unit="1/GeV", amplitude=2)
    field: float = parameter(1.0, unit="nG", min=0)

    def conversion_strength(self, x: Array, z: Array, background: Universe) -> Array:
        mixing_energy = self.coupling * 1e-9 * self.field * _NANOGAUSS * (1 + z) ** 2  # g B, in eV
        photon_energy = x * EV_PER_KELVIN * background.temperature(z)
        hubble_energy = HBAR * background.hubble(z)
        return math.pi * mixing_energy**2 * photon_energy / (self.mass**2 * hubble_energy)

    def result_notes(self, background: Universe, factor: float) -> list[str | Caveat]:
        note = "The magnetic field is coherent and transverse; a tangled one weakens the limit."
        return [*super().result_notes(background, factor), note]
