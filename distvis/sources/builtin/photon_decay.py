"""Photons from decaying dark matter."""

from dataclasses import dataclass

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.builtin.decay import decay_power
from distvis.sources.photon_source import EmissionLine
from distvis.sources.universe import Universe


@dataclass(frozen=True)
class Decay(EmissionLine):
    """A share of the dark matter decays into photons of one energy.

    Photons that are emitted after z = 1e3 stream freely: there is no reionisation, and no
    absorption by atoms.

    Parameters
    ----------
    photon_energy : float
        The energy of each photon, in eV.
    fraction : float
        The share of the dark matter's energy that leaves as photons.
    lifetime : float
        The mean lifetime in a vacuum, in s. The CMB stimulates no decay.
    """

    shell_name = "photon_decay"

    photon_energy: float = parameter(unit="eV", above=0)
    fraction: float = parameter(min=0, amplitude=True, physical_max=1)
    lifetime: float = parameter(unit="s", min=1e-4)

    def emitted_power(self, z: Array, background: Universe) -> Array:
        return decay_power(self.fraction, self.lifetime, z, background)
