"""A distortion's spectrum in physical units, and its fit by μ, y and a temperature shift."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgels

from distvis.blackbody import weight
from distvis.distortions.channels import GHZ_PER_KELVIN, Channels, Sampling
from distvis.distortions.profiles import Profile
from distvis.distortions.release import Release
from distvis.errors import OutOfRangeError, warn
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution.ranges import GREENS_X
from distvis.solution.visibility import Visibility, interpolants_of

_BLOCK = 16384  # bursts that are folded at once


class Spectrum(NamedTuple):
    """The change of the CMB's spectrum that the energy in a distortion makes. It has three parts.

    Attributes
    ----------
    T_cmb : float
        The CMB temperature, in K.
    axis, values
        The part that the Green's function gives: Δn / [n (1 + n)] on nodes in ln x.
    y : float
        A pure Compton y.
    profiles : tuple
        Pairs of a factor and a spectrum on a grid of its own.
    """

    T_cmb: float
    axis: InterpolationAxis
    values: Array
    y: float = 0.0
    profiles: tuple[tuple[float, Profile], ...] = ()

    @property
    def is_sharp(self) -> bool:
        """Whether it may have features narrower than a channel."""
        return any(profile.is_sharp for _, profile in self.profiles)

    def plus(self, other: "Spectrum") -> "Spectrum":
        """Return the sum with an ``other`` spectrum of the same solution."""
        values, profiles = self.values + other.values, self.profiles + other.profiles
        return Spectrum(self.T_cmb, self.axis, values, self.y + other.y, profiles)

    def with_profile(self, profile: Profile) -> "Spectrum":
        """Return the spectrum with a ``profile`` added."""
        return self._replace(profiles=(*self.profiles, (1.0, profile)))

    def observed(self, channels: Channels, shift: float = 0.0, fill: bool = True) -> Array:
        """Return the intensity in each channel, in Jy/sr.

        ``shift`` is a ΔT/T to add. With ``fill``, channels of no width are widened to their
        spacing for a sharp profile, so that no line falls between them.
        """
        sampled = self._sampling(channels)
        intensities = sampled.observed(self.values)
        if self.y or shift:
            intensities += (0.0, self.y, shift) @ sampled.of_shapes
        for factor, profile in self.profiles:
            used = channels.filled if fill and profile.is_sharp else channels
            intensities += factor * profile.observed(used, self.T_cmb)
        return intensities

    def fit(self, channels: Channels) -> tuple[float, float, float]:
        """Return μ, y and ΔT/T, by unweighted least squares of the intensities in the channels."""
        sampled = self._sampling(channels)
        smooth, sharp = sampled.observed(self.values), np.zeros(len(channels.nu))
        for factor, profile in self.profiles:
            if profile.is_sharp:
                sharp += factor * profile.observed(channels.filled, self.T_cmb)
            else:
                smooth += factor * profile.observed(channels, self.T_cmb)
        amplitudes = fitted(sampled, smooth)
        if self.is_sharp:
            amplitudes += fitted(self._sampling(channels.filled), sharp)
        mu, y, shift = amplitudes.tolist()
        return mu, y + self.y, shift

    def unexplained_share(self, channels: Channels) -> float:
        """Return what the fit leaves of the spectrum, over what a shift in T alone leaves."""
        used = channels.filled if self.is_sharp else channels
        intensities, shapes = self.observed(used), self._sampling(used).of_shapes.T

        def left_by(design: Array) -> float:
            best = design @ np.linalg.lstsq(design, intensities)[0]
            return float(np.hypot.reduce(intensities - best))  # a norm that cannot overflow

        left_by_shift = left_by(shapes[:, 2:])
        return left_by(shapes) / left_by_shift if left_by_shift else 0.0

    def _sampling(self, channels: Channels) -> Sampling:
        sampled = channels.sampling(self.T_cmb, self.axis)
        if sampled.reaches_beyond:
            x = np.exp(self.axis.nodes)
            sizes = np.abs(x**3 * weight(x) * self.values)
            if sizes[-1] > 1e-9 * sizes.max():
                edge = GREENS_X.high * self.T_cmb * GHZ_PER_KELVIN
                raise OutOfRangeError(
                    f"the spectrum is known up to {edge:.0f} GHz, and is not yet negligible there"
                )
        return sampled


def fitted(sampled: Sampling, data: Array) -> Array:
    """μ, y and ΔT/T for the intensities in each column of ``data``."""
    # The QR solver of LAPACK takes a fifth of the time of numpy.linalg.lstsq.
    triangle, solution, _ = dgels(sampled.of_shapes.T, data)
    sizes = abs(triangle[:3].diagonal()).tolist()
    if not min(sizes) > 1e-10 * max(sizes):
        raise ValueError("the channels lie too close together to tell mu, y and the shift apart")
    if min(sizes) < 5e-3 * max(sizes):
        warn(
            "these channels cannot separate mu from y; they are in GHz, and should span the "
            "blackbody's peak at 160 GHz"
        )
    return solution[:3]


def pure_y(y: float, vis: Visibility) -> Spectrum:
    """Return the spectrum of a Compton ``y`` in the solution ``vis``."""
    axis = interpolants_of(vis).grids["x_greens"]
    return Spectrum(vis.cosmology.T_cmb, axis, np.zeros(len(axis.nodes)), y)


def greens_spectrum(heat: Release, vis: Visibility) -> Spectrum:
    """Return what the Green's function of ``vis`` makes of ``heat`` from z = 1e3 or above."""
    interpolants, sizes = interpolants_of(vis), np.abs(heat.surviving)
    # Even a million terms below this bound add up to under 1e-8 of the largest.
    counts = sizes > 1e-14 * sizes.max(initial=0)
    amounts, z = heat.surviving[counts], heat.z[counts]
    axis = interpolants.grids["x_greens"]
    values = np.zeros(len(axis.nodes))
    for start in range(0, len(z), _BLOCK):
        block = slice(start, start + _BLOCK)
        values += interpolants.summed_shape(amounts[block], z[block])
    return Spectrum(vis.cosmology.T_cmb, axis, values)
