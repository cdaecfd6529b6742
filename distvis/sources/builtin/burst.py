"""Heat that is released at one redshift."""

import math
from dataclasses import dataclass

import numpy as np

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.history import HeatSource
from distvis.sources.pieces import pieces_between
from distvis.sources.universe import Universe

_GAUSSIAN_REACH = 38.6  # in units of σ; beyond it a Gaussian is zero in double precision
_INSTANTANEOUS = 1e-7  # a narrower burst differs from an instantaneous one by under 1e-8


@dataclass(frozen=True)
class Burst(HeatSource):
    """Heat released at once, or as a Gaussian in the redshift.

    Parameters
    ----------
    z_h : float
        The redshift of the release.
    energy : float
        Its Δρ/ρ, which is negative for cooling.
    width : float
        The Gaussian's σ, as a share of ``z_h``. With 0 the release is instantaneous.
    """

    shell_name = "burst"

    z_h: float = parameter(above=0, max=1e12, label="redshift of the burst")
    energy: float = parameter(amplitude=True, label="energy Δρ/ρ")
    width: float = parameter(0.0, min=0, max=1)

    def heating_rate(self, z: Array, background: Universe) -> Array:
        if not self.width:
            raise HeatingError("an instantaneous Burst has no finite rate; give it a width")
        sigma = self.width * self.z_h
        share_above_zero = math.erfc(-1 / (self.width * math.sqrt(2))) / 2
        height = self.energy / (math.sqrt(2 * math.pi) * sigma * share_above_zero)
        q = height * np.exp(-0.5 * ((z - self.z_h) / sigma) ** 2)
        return q * background.power_per_rate(z)

    def instant_releases(self, background: Universe) -> tuple[Array, Array] | None:
        if self.width > _INSTANTANEOUS:
            return None
        return np.array([self.z_h]), np.array([self.energy])

    def feature_redshifts(self, background: Universe) -> Array:
        reach = _GAUSSIAN_REACH * self.width * self.z_h
        return np.linspace(max(self.z_h - reach, 0), self.z_h + reach, 40)

    def smooth_pieces(self, background: Universe) -> Array:
        if self.width <= _INSTANTANEOUS:
            return np.empty(0)
        across = self.feature_redshifts(background)
        return pieces_between(across[0], across[-1], across)
