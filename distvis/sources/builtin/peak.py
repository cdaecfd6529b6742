"""A peak in the primordial power spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.numerics.quadrature import gauss_points
from distvis.parameters.declaration import parameter
from distvis.parameters.gradients import refuse_gradient
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.sources.waves import K_LOWEST, K_RANGE, MODE_STEP, Modes

_GAUSSIAN_REACH = 38  # in units of σ; beyond it a Gaussian is zero in double precision
_NARROWEST = 1e-100  # a narrower peak is taken for a δ function, since its height may overflow


@dataclass(frozen=True)
class Peak(PowerSpectrum):
    """The damping of a peak in the dimensionless power spectrum 𝒫.

    Parameters
    ----------
    k : float
        The wavenumber of the peak, in 1/Mpc.
    amplitude : float
        Its area, ∫ 𝒫 d ln k.
    width : float
        The σ in ln k of a log-normal peak. With 0 the peak is a δ function.
    """

    shell_name = "peak"

    k: float = parameter(unit="1/Mpc", above=0, max=1e30)
    amplitude: float = parameter(min=0, amplitude=True)
    width: float = parameter(0.0, min=0, max=10)

    def power(self, k: Array) -> Array:
        refuse_gradient("k", k)
        if not self.width:
            raise HeatingError("a Peak that is a δ function has no finite 𝒫; give it a width")
        offsets = np.log(k / self.k) / self.width
        return self._height * np.exp(-(offsets**2) / 2)

    def feature_wavenumbers(self) -> list[float]:
        return [self.k]

    def discrete_modes(self) -> Modes:
        if self.width < _NARROWEST:
            k = np.array([self.k] if self.k > K_LOWEST else [])
            variances = np.full(len(k), self.amplitude)
            return Modes(k, variances, self.amplitude, variances)
        # The offsets from the peak are in units of σ.
        ends = np.array([K_LOWEST, max(K_RANGE[1], self.k)])
        low, high = (np.log(ends / self.k) / self.width).clip(-_GAUSSIAN_REACH, _GAUSSIAN_REACH)
        panels = math.ceil((high - low) * max(self.width, 1))
        offsets, weights = gauss_points(np.linspace(low, high, panels + 1), 6)
        powers = self._height * np.exp(-(offsets**2) / 2)
        k = self.k * np.exp(self.width * offsets)
        averaged = np.minimum(powers, self.amplitude / MODE_STEP)  # which matters only if narrow
        return Modes(k, self.width * weights * powers, self._height, averaged)

    @property
    def _height(self) -> float:
        return self.amplitude / (math.sqrt(2 * math.pi) * self.width)
