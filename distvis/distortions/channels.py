"""Frequency channels, and the intensity that a change in occupation number gives in them."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from distvis.blackbody import shapes_over_weight, weight
from distvis.errors import warn
from distvis.numerics.arrays import Array, Values, real_array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.numerics.quadrature import gauss_rule
from distvis.numerics.recent import Recent
from distvis.solution.ranges import GREENS_X, ROUNDING, Range, extremes

GHZ_PER_KELVIN = constants.k / constants.h / 1e9
_JANSKY_PER_GHZ_CUBED = 2 * constants.h * 1e27 / constants.c**2 / 1e-26
_HIGHEST_GHZ = 2e4  # above any instrument, and below any channel in MHz
_X_LAST = GREENS_X.high * (1 + ROUNDING)
_LOWEST_GHZ = GREENS_X.low * 2.75 * GHZ_PER_KELVIN  # for the warmest CMB of the standard table

# Four Gauss points average the sky over a narrow band, such as those of FIRAS and PIXIE. A band is
# narrow if its width is at most this many GHz, and at most this share of its centre.
_FEWEST_POINTS = 4
_NARROW_GHZ, _NARROW_SHARE = 30.0, 0.5


def intensity(nu_ghz: Array, occupation: Values) -> Array:
    """Return the intensity in Jy/sr that belongs to an occupation number."""
    return _JANSKY_PER_GHZ_CUBED * nu_ghz**3 * occupation


class Channels:
    """Top-hat frequency channels, and the quadrature that averages a smooth spectrum over them.

    Parameters
    ----------
    nu : array
        The centres, in GHz.
    width : float or array
        The full widths, in GHz. A channel of width 0 is a *sample* of the spectrum at its centre.
    name : str
        What an error calls a frequency.

    Attributes
    ----------
    points : array
        The frequencies of the quadrature in GHz, by point and channel.
    shares : array
        The share of each point in its channel's average.
    weights : array
        The Jy/sr that each point adds to its channel per unit of occupation number.
    """

    def __init__(self, nu: ArrayLike, width: ArrayLike = 0.0, name: str = "a channel") -> None:
        self.nu, self.name = real_array(name, nu, "GHz").astype(float), name
        self.width = real_array("width", width, "GHz").astype(float)
        if self.width.shape not in ((), self.nu.shape) or not np.all(self.width >= 0):
            raise ValueError("width must be 0 or more, as one number or one for each channel")
        offsets, self.shares = _gauss_rule(_point_count(self.nu, self.width))
        self.points = self.nu + self.width * offsets[:, None]
        self.weights = intensity(self.points, self.shares[:, None])
        self.lowest, self.highest = extremes(name, self.points.ravel())
        self._samplings = Recent(16)  # a sampler may bring a new temperature at every call

    @cached_property
    def key(self) -> bytes:
        """A value that is the same for equal channels, and only for them."""
        return self.nu.tobytes() + np.broadcast_to(self.width, self.nu.shape).tobytes()

    def sampling(self, T_cmb: float, axis: InterpolationAxis) -> "Sampling":
        """Return the ``Sampling`` of these channels, for a spectrum on the nodes of ``axis``."""
        return self._samplings.get((T_cmb, axis), Sampling, self, T_cmb, axis)

    def require_covered(self, T_cmb: float) -> None:
        """Raise unless a spectrum is known in all channels, for a CMB of ``T_cmb`` kelvin."""
        covered = Range(GREENS_X.low * T_cmb * GHZ_PER_KELVIN, _HIGHEST_GHZ)
        if not (self.lowest in covered and self.highest in covered):
            covered.require(self.name, self.points.ravel(), "a spectrum", "frequencies are in GHz")

    def average(self, spectrum: Callable[[Array], Array]) -> Array:
        """Return the mean over each channel of a smooth function of the frequency in GHz."""
        return self.shares @ spectrum(self.points)

    def average_in_parts(self, spectrum: Callable[[Array], Array], parts: int) -> Array:
        """As ``average``, for a rougher function: each channel is cut into equal ``parts``."""
        offsets, shares = _gauss_rule(_FEWEST_POINTS)
        middles = (np.arange(parts) + 0.5) / parts - 0.5
        all_offsets = (middles[:, None] + offsets / parts).ravel()
        values = spectrum(self.nu + self.width * all_offsets[:, None])
        return np.tile(shares / parts, parts) @ values

    def edges(self, T_cmb: float) -> tuple[Array, Array]:
        """Return the lower and the upper end of each channel, in x = hν/kT."""
        unit = T_cmb * GHZ_PER_KELVIN
        return (self.nu - self.width / 2) / unit, (self.nu + self.width / 2) / unit

    @cached_property
    def filled(self) -> "Channels":
        """These channels with each sample widened to its nearest neighbour, to miss no line."""
        distinct, places = np.unique(self.nu, return_inverse=True)
        if self.width.all() or len(distinct) < 2:
            return self
        gaps = np.diff(distinct)
        spacing = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))[places]
        return Channels(self.nu, np.where(self.width, self.width, np.minimum(spacing, self.nu)))


def _gauss_rule(count: int) -> tuple[Array, Array]:
    """Return the Gauss-Legendre points from -1/2 to 1/2, and weights that add up to 1."""
    points, weights = gauss_rule(count)
    return points / 2, weights / 2


def _point_count(nu: Array, width: Array) -> int:
    """Return how many Gauss points the most demanding of these bands needs."""
    if not width.any():
        return 1
    if np.all(width <= np.minimum(_NARROW_GHZ, _NARROW_SHARE * nu)):
        return _FEWEST_POINTS

    def is_covered(count: int) -> bool:
        reach = width * _gauss_rule(count)[0][-1]
        return bool(np.all(nu - reach >= _LOWEST_GHZ) and np.all(nu + reach <= _HIGHEST_GHZ))

    if not is_covered(_FEWEST_POINTS):
        return _FEWEST_POINTS  # ``require_covered`` has the last word on these

    # A power law is singular at ν = 0, so its error falls by a factor exp(2 rate) with each point,
    # where cosh(rate) is the centre over the half width. The Wien tail, exp(-ν / 57 GHz), needs
    # points in proportion to the width. The tests check the three constants.
    half_width_share = min(float(np.max(width / (2 * nu))), 0.9999)
    rate = math.acosh(1 / half_width_share)
    needed = math.ceil(6 + 14 / rate + width.max() / 100)
    if is_covered(needed):
        return needed

    warn(
        f"a channel reaches outside {_LOWEST_GHZ:.2f} to {_HIGHEST_GHZ:g} GHz, where no spectrum "
        "is known, so the averages over the channels have not converged"
    )
    count = _FEWEST_POINTS
    while is_covered(2 * count):
        count *= 2
    return count


class Sampling:
    """Takes a spectrum that is tabulated in x = hν/kT to its intensity in each channel.

    Parameters
    ----------
    channels : Channels
        Where the spectrum is wanted.
    T_cmb : float
        The temperature of the CMB, in K.
    axis : InterpolationAxis
        The table's nodes, in ln x. A spectrum counts as 0 above the Green's function's range.

    Attributes
    ----------
    nodes, weights : array
        Each column lists the nodes that serve one channel, and their weights.
    reaches_beyond : bool
        Whether a channel lies above that range.
    """

    def __init__(self, channels: Channels, T_cmb: float, axis: InterpolationAxis) -> None:
        channels.require_covered(T_cmb)
        unit = T_cmb * GHZ_PER_KELVIN
        self._x = channels.points / unit
        self._janskys = channels.weights * weight(self._x)  # per unit of Δn / w at each point

        x, janskys = self._x, self._janskys
        self.reaches_beyond = channels.highest / unit > _X_LAST
        if self.reaches_beyond:
            janskys = np.where(x <= _X_LAST, janskys, 0.0)
        nodes, weights = axis.weights(np.log(np.minimum(x, GREENS_X.high)).ravel())
        by_channel = -1, len(channels.nu)
        self.nodes = nodes.reshape(by_channel)
        self.weights = (weights * janskys.ravel()).reshape(by_channel)

    @cached_property
    def of_shapes(self) -> Array:
        """The Jy/sr of unit μ, y and temperature shift, by shape and channel."""
        shapes = list(shapes_over_weight(self._x).values())
        return np.einsum("spc,pc->sc", shapes, self._janskys)

    def observed(self, values: Array) -> Array:
        """Return the intensity in Jy/sr, given Δn / w on the nodes."""
        return (self.weights * values.take(self.nodes)).sum(axis=0)


DEFAULT_CHANNELS = Channels(np.arange(30.0, 1006.0, 15.0))


def checked_channels(channels: ArrayLike | None) -> Channels:
    """Return the channels of a fit of μ and y, given their frequencies in GHz or None."""
    if channels is None:
        return DEFAULT_CHANNELS
    nu = real_array("channels", channels, "GHz")
    if nu.ndim != 1 or len(np.unique(nu)) < 3:
        raise ValueError("channels must list at least 3 different frequencies, in GHz")
    return Channels(nu)
