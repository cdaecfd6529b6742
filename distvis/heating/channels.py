"""Frequency channels, and the intensity that a change in occupation number gives in them."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from distvis.blackbody import shapes_over_weight, weight
from distvis.numerics.arrays import Array, Values, real_array
from distvis.numerics.interpolation import Axis
from distvis.solution.ranges import GREENS_X, Range

GHZ_PER_KELVIN = constants.k / constants.h / 1e9
_JANSKY_PER_GHZ_CUBED = 2 * constants.h * 1e27 / constants.c**2 / 1e-26
_HIGHEST_GHZ = 2e4  # above any instrument, and below any channel in MHz
_GAUSS = np.polynomial.legendre.leggauss(4)


def intensity(nu_ghz: Array, occupation: Values) -> Array:
    """The intensity in Jy/sr that belongs to an occupation number."""
    return _JANSKY_PER_GHZ_CUBED * nu_ghz**3 * occupation


class Channels:
    """Top-hat channels about the frequencies ``nu``, in GHz. One of no ``width`` is a sample."""

    def __init__(self, nu: ArrayLike, width: ArrayLike = 0.0, name: str = "a channel") -> None:
        self.nu, self.name = real_array(name, nu, "GHz").astype(float), name
        self.width = real_array("width", width, "GHz").astype(float)
        if self.width.shape not in ((), self.nu.shape) or not np.all(self.width >= 0):
            raise ValueError("width must be 0 or more, as one number or one for each channel")
        offsets, weights = _GAUSS if self.width.any() else (np.zeros(1), np.full(1, 2.0))
        self.points = self.nu[:, None] + self.width[..., None] / 2 * offsets
        self.shares = weights / 2

    def require_covered(self, T_cmb: float) -> None:
        covered = Range(GREENS_X.low * T_cmb * GHZ_PER_KELVIN, _HIGHEST_GHZ)
        covered.require(self.name, self.points.ravel(), "a spectrum", "frequencies are in GHz")

    def average(self, spectrum: Callable[[Array], Array]) -> Array:
        """A smooth function of the frequency in GHz, over each channel."""
        return spectrum(self.points) @ self.shares

    @cached_property
    def filled(self) -> "Channels":
        """These with each sample widened to the nearest other, so that no line falls between."""
        distinct, places = np.unique(self.nu, return_inverse=True)
        if self.width.all() or len(distinct) < 2:
            return self
        gaps = np.diff(distinct)
        spacing = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[places]
        return Channels(self.nu, np.where(self.width, self.width, np.minimum(spacing, self.nu)))


class Sampling(NamedTuple):
    """The intensity in each channel per unit of Δn / w at a node, and of each standard shape."""

    of_nodes: Array
    of_shapes: dict[str, Array]
    reaches_beyond: bool


@lru_cache(maxsize=16)
def sampling(channels: Channels, T_cmb: float, axis: Axis) -> Sampling:
    """For a spectrum on ``axis``, in ln x. It counts as 0 above the Green's function's range."""
    nu, unit = channels.points, T_cmb * GHZ_PER_KELVIN
    channels.require_covered(T_cmb)
    x = nu / unit
    per_unit = intensity(nu, weight(x) * channels.shares)
    shapes = {name: np.vecdot(per_unit, one) for name, one in shapes_over_weight(x).items()}
    if reaches_beyond := float(x.max()) not in Range(0, GREENS_X.high):
        per_unit = per_unit * (x <= GREENS_X.high * (1 + 2e-7))
    nodes, weights = axis.weights(np.log(np.minimum(x, GREENS_X.high)).ravel())
    size = len(axis.nodes)
    cells = nodes.reshape(len(x), -1) + size * np.arange(len(x))[:, None]
    matrix = np.bincount(cells.ravel(), (weights * per_unit.reshape(-1, 1)).ravel(), len(x) * size)
    return Sampling(matrix.reshape(-1, size), shapes, reaches_beyond)


DEFAULT_CHANNELS = Channels(np.arange(30.0, 1006.0, 15.0))


def checked_channels(channels: ArrayLike | None) -> Channels:
    if channels is None:
        return DEFAULT_CHANNELS
    nu = real_array("channels", channels, "GHz")
    if nu.ndim != 1 or len(np.unique(nu)) < 3:
        raise ValueError("channels must list at least 3 different frequencies, in GHz")
    return Channels(nu)
