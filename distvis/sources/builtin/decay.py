"""Heat from decaying dark matter."""

from dataclasses import dataclass

import numpy as np

from distvis.cosmology import PLANCK18
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.history import HeatSource
from distvis.sources.pieces import STANDARD_PIECES
from distvis.sources.universe import Universe

_LIFETIMES_FOLLOWED = 745.0  # after as many, exp(-t / lifetime) is zero in double precision
_PLANCK_AGES = Universe.of(PLANCK18).time(STANDARD_PIECES)  # they fall, since the redshifts rise


def decay_power(fraction: float, lifetime: float, z: Array, background: Universe) -> Array:
    """Return the W/m³ that a ``fraction`` of the dark matter gives off, for a lifetime in s."""
    left = np.exp(-background.time(z) / lifetime)
    return fraction / lifetime * background.dark_matter_density(z) * left


@dataclass(frozen=True)
class Decay(HeatSource):
    """A share of the dark matter decays, and its energy turns into heat.

    Parameters
    ----------
    fraction : float
        The share of the dark matter's energy that decays.
    lifetime : float
        The mean lifetime, in s.
    """

    shell_name = "decay"
    may_be_zero = True  # if it is over before the earliest redshift

    fraction: float = parameter(min=0, amplitude=True, physical_max=1)
    lifetime: float = parameter(unit="s", min=1e-4)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        return decay_power(self.fraction, self.lifetime, z, background)

    def smooth_pieces(self, background: Universe) -> Array:
        # Both cuts are so generous that any standard cosmology may use Planck's ages.
        is_standard = background.cosmology.expansion is None
        ages = _PLANCK_AGES if is_standard else background.time(STANDARD_PIECES)
        too_late = np.count_nonzero(ages > _LIFETIMES_FOLLOWED * self.lifetime)
        # Before this age, under 1e-6 of the energy has been released.
        first_age = 1e-5 * min(self.lifetime, 1e11)
        late_enough = np.count_nonzero(ages > first_age)
        return STANDARD_PIECES[max(too_late - 1, 0) : late_enough + 1]
