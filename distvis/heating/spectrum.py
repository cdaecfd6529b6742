"""A distortion's spectrum in physical units, and its fit by μ, y and a temperature shift."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import constants
from scipy.linalg.lapack import dgels

from distvis.blackbody import shapes_over_weight, weight
from distvis.numerics.arrays import Array, Indices, Values
from distvis.numerics.interpolation import Axis
from distvis.solution.ranges import GREENS_X, Range

_KELVIN_PER_GHZ = 1e9 * constants.h / constants.k
_JANSKY_PER_GHZ_CUBED = 2 * constants.h * 1e27 / constants.c**2 / 1e-26


def intensity(nu_ghz: Array, occupation: Values) -> Array:
    """The intensity in Jy/sr that belongs to an occupation number."""
    return _JANSKY_PER_GHZ_CUBED * nu_ghz**3 * occupation


@dataclass(frozen=True)
class Spectrum:
    """Δn / w of the energy left in the distortion: ``values`` on ``axis``, plus a pure y."""

    T_cmb: float
    axis: Axis
    values: Array
    late_y: float

    def intensity(self, shift: float, nu_ghz: Array) -> Array:
        """The spectrum in Jy/sr, with a temperature ``shift`` added."""
        x = _frequencies(nu_ghz, self.T_cmb, "nu_ghz")
        distorted = (
            self.axis.interpolate(self.values, np.log(x)) + self.late_y * shapes_over_weight(x)["y"]
        )
        return intensity(nu_ghz, weight(x) * (distorted + shift * x))

    def fit(self, channels: Array) -> tuple[float, float, float]:
        """μ, y and ΔT/T, by unweighted least squares of the intensities of M, Y_SZ and G."""
        nodes, weights, to_intensity, shapes = _design(channels.tobytes(), self.T_cmb, self.axis)
        data = np.vecdot(weights, self.values.take(nodes)) * to_intensity
        # LAPACK's QR solver, called directly, takes a quarter of the time of numpy.linalg.lstsq.
        factor, solution, _ = dgels(shapes, data)
        if abs(factor[2, 2]) <= 1e-10 * abs(factor[0, 0]):
            raise ValueError(
                "the channels lie too close together to tell mu, y and the shift apart"
            )
        mu, y, shift = solution[:3].tolist()
        return mu, y + self.late_y, shift


@lru_cache(maxsize=8)
def _design(channels: bytes, T_cmb: float, axis: Axis) -> tuple[Indices, Array, Array, Array]:
    """The part of the fit that only the channels' x decide: stencils, and the three shapes."""
    x = _frequencies(np.frombuffer(channels), T_cmb, "a channel")
    to_intensity = x * np.square(x / np.sinh(0.5 * x))  # 4 x³ w
    shapes = np.array(list(shapes_over_weight(x).values())) * to_intensity
    return *axis.weights(np.log(x)), to_intensity, shapes.T


def _frequencies(nu_ghz: Array, T_cmb: float, name: str) -> Array:
    unit = T_cmb / _KELVIN_PER_GHZ
    covered = Range(GREENS_X.low * unit, GREENS_X.high * unit)
    covered.require(name, nu_ghz, "the Green's function", "frequencies are in GHz")
    return nu_ghz / unit
