"""Heat from a relic particle that decays, given by its mass and its abundance."""

from dataclasses import dataclass

import numpy as np
from scipy import constants

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.builtin.decay import Decay
from distvis.sources.history import HeatSource
from distvis.sources.universe import Universe

# s / n_γ once the positrons are gone. It is the usual convention, and so is kept for any N_eff.
_ENTROPY_PER_PHOTON = 7.04


@dataclass(frozen=True)
class Particle(HeatSource):
    """A relic particle decays at rest, and some of its mass turns into heat.

    Parameters
    ----------
    mass : float
        Its mass, in GeV.
    abundance : float
        Its number density before the decays, over the entropy density s = 7.04 n_γ.
    lifetime : float
        The mean lifetime, in s.
    efficiency : float
        The share of the mass that becomes heat, from 0 to 1.
    """

    shell_name = "particle"
    may_be_zero = True  # if its efficiency is, or it is over before the earliest redshift

    mass: float = parameter(1.0, unit="GeV", above=0)
    abundance: float = parameter(1e-12, min=0, amplitude=True)
    lifetime: float = parameter(1e8, unit="s", min=1e-4)
    efficiency: float = parameter(1.0, min=0, max=1)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        entropy = _ENTROPY_PER_PHOTON * background.photon_number_density(z)
        particles = self.abundance * entropy * np.exp(-background.time(z) / self.lifetime)
        heat_per_decay = self.efficiency * self.mass * constants.giga * constants.eV
        return heat_per_decay * particles / self.lifetime

    def smooth_pieces(self, background: Universe) -> Array:
        return Decay(fraction=1, lifetime=self.lifetime).smooth_pieces(background)

    def result_notes(self, background: Universe, factor: float) -> list[str]:
        return [
            "The particle's decay products turn into heat at once. Their cascades are left out, "
            "which can weaken a limit up to fivefold for decays below z = 2e5 (Acharya & Khatri "
            "2019).",
            "The particle's own energy is left out of the expansion.",
        ]
