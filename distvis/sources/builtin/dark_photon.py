"""The conversion of CMB photons into dark photons."""

import math
from dataclasses import dataclass

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.conversion import HBAR, MASS_RANGE_REASON, Conversion
from distvis.sources.photon_source import EV_PER_KELVIN
from distvis.sources.universe import Universe


@dataclass(frozen=True)
class DarkPhoton(Conversion):
    """CMB photons convert into dark photons, which takes away Δn = -γ n / x.

    Parameters
    ----------
    mass : float
        The dark photon's mass, in eV, from 3e-12 to 1.
    mixing : float
        Its kinetic mixing ε with the photon.
    """

    shell_name = "dark_photon"

    mass: float = parameter(unit="eV", min=3e-12, max=1, range_reason=MASS_RANGE_REASON)
    mixing: float = parameter(min=-1, max=1, amplitude=2, label="mixing ε")

    def conversion_strength(self, x: Array, z: Array, background: Universe) -> Array:
        photon_energy = x * EV_PER_KELVIN * background.temperature(z)
        hubble_energy = HBAR * background.hubble(z)
        return math.pi * (self.mixing * self.mass) ** 2 / (photon_energy * hubble_energy)
