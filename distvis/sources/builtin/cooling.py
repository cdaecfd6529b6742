"""The cooling of the photons by matter."""

from dataclasses import dataclass

from scipy import constants

from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_MAX
from distvis.sources.history import HeatSource
from distvis.sources.pieces import PLASMA_PIECES, pieces_between
from distvis.sources.universe import Universe

_Z_DECOUPLED = 150.0  # where Compton scattering ceases to hold matter at the photons' temperature


@dataclass(frozen=True)
class AdiabaticCooling(HeatSource):
    """The energy that photons give up to keep matter at their temperature. Its rate is negative."""

    shell_name = "cooling"
    is_exotic = False

    def heating_rate(self, z: Array, background: Universe) -> Array:
        particles = background.electrons(z) + background.hydrogen(z) + background.helium(z)
        thermal_energy = 1.5 * particles * constants.k * background.temperature(z)
        return -thermal_energy * background.hubble(z) * background.matter_coupling(z)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return _Z_DECOUPLED, Z_MAX

    def smooth_pieces(self, background: Universe) -> Array:
        return pieces_between(_Z_DECOUPLED, Z_MAX, usual=PLASMA_PIECES)

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return [f"Adiabatic cooling is counted from z = {_Z_DECOUPLED:g} to {Z_MAX:g}."]
