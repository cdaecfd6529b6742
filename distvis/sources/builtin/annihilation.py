"""Heat from annihilating dark matter."""

from dataclasses import dataclass

import numpy as np

from distvis.numerics.arrays import Array, Values
from distvis.parameters.declaration import parameter
from distvis.solution.ranges import Z_MAX
from distvis.sources.history import HeatSource
from distvis.sources.pieces import pieces_between
from distvis.sources.universe import HIGHEST_Z, Universe


@dataclass(frozen=True)
class Annihilation(HeatSource):
    """Dark matter heats with the power ``efficiency`` × ρ_cdm².

    Parameters
    ----------
    efficiency : float
        In m³ s⁻¹ J⁻¹.
    wave : {"s", "p"}
        With "s" the efficiency is constant. With "p" it follows the particles' temperature.
    z_reference : float
        For "p", the redshift at which ``efficiency`` holds.
    z_decoupling : float
        For "p", the redshift above which that temperature goes as 1 + z, and below as (1 + z)².
    """

    shell_name = "annihilation"

    efficiency: float = parameter(unit="m3/(s J)", min=0, amplitude=True)
    wave: str = parameter("s", choices=("s", "p"))
    z_reference: float = parameter(1e6, min=0, max=HIGHEST_Z)
    z_decoupling: float = parameter(0.0, min=0, max=HIGHEST_Z)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        power = self.efficiency * background.dark_matter_density(z) ** 2
        if self.wave == "p":
            power *= self._relative_temperature(z) / self._relative_temperature(self.z_reference)
        return power

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return 0, Z_MAX

    def smooth_pieces(self, background: Universe) -> Array:
        return pieces_between(0, Z_MAX, self.z_decoupling)

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return [f"Annihilation above z = {Z_MAX:g} leaves no distortion and is not counted."]

    def _relative_temperature(self, z: Values) -> Values:
        return (1 + z) * np.minimum(1, (1 + z) / (1 + self.z_decoupling))
