"""Follow the photons that have no time to settle: forwards from a source, or back from channels."""

import math
from functools import cached_property, lru_cache

import numpy as np

from distvis.blackbody import G2, G3, weight
from distvis.distortions.channels import GHZ_PER_KELVIN, Channels, intensity
from distvis.distortions.profiles import SampledProfile
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.solution.ranges import U_END, U_MAX
from distvis.solution.visibility import Visibility
from distvis.solvers import injection
from distvis.solvers.injection import X_LOWEST, Packets, standard_volumes
from distvis.solvers.volumes import SETTLING_Y, Volumes
from distvis.sources.photon_source import EV_PER_KELVIN, X_HIGHEST

MOST_CHANNELS = 250  # that are solved backwards; each takes 2 MB
MOST_PACKETS = 20_000  # that are folded with such a solve; more are faster forwards
_SHARP = 0.3  # a line with a smaller σ in ln x may fall between channels
# Steps in ln(1 + z) for an emission line that is folded backwards. Within each, the emission is
# taken as constant and the response is averaged.
_LINE_STEP = (U_MAX - U_END) / 700
LINE_EDGES = np.append(U_END + _LINE_STEP * np.arange(700), np.linspace(U_MAX, 30, 150))
# Its steps after z = 1e3, which are short where the photons are put on the solver's grid
LATE_LINE_EDGES = np.append(np.linspace(U_END, 6.75, 64), np.linspace(6.75, 0, 600)[1:])
_SAMPLES_PER_STEP = 6


def is_followed(x: Array, z: Array, vis: Visibility) -> Array:
    """Return which photons come too late to settle, and are too hard to be absorbed at once."""
    return (z < _settling_redshift(vis)) & (x > 2 * X_LOWEST)


def last_redshift(packets: Packets) -> float:
    """Return the redshift of the last of the ``packets`` that counts."""
    sizes = np.abs(packets.number)
    return float(packets.z[sizes > 1e-6 * sizes.max()].min())


def followed_forwards(packets: Packets, vis: Visibility) -> tuple[SampledProfile, float]:
    """Return the spectrum that the ``packets`` leave in ``vis``, and its Δρ/ρ.

    A distortion is measured from the blackbody that has as many photons. So the rise in
    temperature that would account for the added photons is taken out of both results.
    """
    background, width = background_of(vis), _line_width(last_redshift(packets), vis)
    is_one_line = len(packets.x) == 1
    volumes = injection.volumes_about(packets.x[0], width) if is_one_line else standard_volumes()
    state = volumes.without_photons(injection.evolved(background, vis.physics, volumes, packets))
    values = volumes.x**3 * weight(volumes.x) * state
    return SampledProfile(volumes.x, values, width < _SHARP), float(volumes.energy @ state / G3)


def is_on_the_grid(packets: Packets) -> bool:
    """Return whether the ``packets`` lie well inside the solver's grid of frequencies."""
    return bool(packets.x.min() > 2 * X_LOWEST and packets.x.max() < 1.1 * X_HIGHEST)


def put_on_the_grid(packets: Packets) -> SampledProfile:
    """Return the spectrum of ``packets`` as the solver's grid holds it, before any evolution."""
    grid = standard_volumes()
    left, share = injection.cell_of(grid.x, packets.x)
    used = slice(left.min() - 1, left.max() + 3)  # with a node of zero on either side
    x, left = grid.x[used], left - used.start
    numbers = np.bincount(left, packets.number * (1 - share), len(x))
    numbers += np.bincount(left + 1, packets.number * share, len(x))
    return SampledProfile(x, G2 * numbers * x**3 / grid.cells[used], is_sharp=True)


class FollowedBackwards:
    """The spectrum of some packets, from the response of whichever channels look at it.

    Parameters
    ----------
    packets : Packets
        The photons, all of which are followed.
    vis : Visibility
        The solution.
    photon_energy : float, optional
        In eV, if the packets are the steps of ``LINE_EDGES`` along an emission line.
    """

    def __init__(self, packets: Packets, vis: Visibility, photon_energy: float | None) -> None:
        self._packets, self._vis, self._photon_energy = packets, vis, photon_energy
        self.is_sharp = True  # so that channels of no width are given one, which a response needs

    def observed(self, channels: Channels, T_cmb: float) -> Array:
        x, z, number = self._packets
        if not self._suits(channels):
            return self._forwards.observed(channels, T_cmb)
        if self._photon_energy is None:
            return number @ _response(channels, self._vis)(x, z)
        # Each packet lies in the middle of one step of the line, whose number follows from its z.
        steps = ((np.log1p(z) - U_END) / _LINE_STEP).astype(int)
        per_step = _response_along_line(channels, self._vis, self._photon_energy)
        numbers = np.bincount(steps, number, len(per_step))
        size = np.abs(numbers).max()  # taken out, so that single precision cannot underflow
        return size * ((numbers / size).astype(np.float32) @ per_step).astype(float)

    def _suits(self, channels: Channels) -> bool:
        if not channels.width.all() or len(channels.nu) > MOST_CHANNELS:
            return False
        if len(self._packets.x) > 1:
            return True
        # The grid would smear a line that is narrower than its cells over the edge of a channel.
        x, grid = self._packets.x[0], standard_volumes().x
        above = grid.searchsorted(x)
        cell = math.log(grid[above] / grid[above - 1])
        edges = np.array(channels.edges(self._vis.cosmology.T_cmb))
        distance = np.abs(np.log(np.maximum(edges, X_LOWEST) / x)).min()
        width = _line_width(self._packets.z[0], self._vis)
        return not (width < 3 * cell and distance < 3 * width + 2 * cell)

    @cached_property
    def _forwards(self) -> SampledProfile:
        packets = self._packets
        if self._photon_energy is not None:  # the forward solve needs much shorter steps
            shifts = _offsets_in_step(56)
            packets = Packets(
                np.outer(packets.x, np.exp(-shifts)).ravel(),
                np.outer(1 + packets.z, np.exp(shifts)).ravel() - 1,
                packets.number.repeat(len(shifts)) / len(shifts),
            )
        return followed_forwards(packets, self._vis)[0]


def _settling_redshift(vis: Visibility) -> float:
    return background_of(vis).redshift_with_y(SETTLING_Y)


def _line_width(z: float, vis: Visibility) -> float:
    return injection.line_width(background_of(vis), np.array([z])).item()


def _offsets_in_step(count: int) -> Array:
    """So many evenly spread offsets in ln(1 + z) from the middle of a step of an emission line."""
    return _LINE_STEP * ((np.arange(count) + 0.5) / count - 0.5)


@lru_cache(maxsize=1024)
def _response_along_line(channels: Channels, vis: Visibility, photon_energy: float) -> Array:
    """Jy/sr per unit ΔN/N by (step, channel). All lifetimes of one photon energy share it."""
    middles = (LINE_EDGES[1:] + LINE_EDGES[:-1]) / 2
    middles = middles[np.expm1(middles) < _settling_redshift(vis)]
    offsets = _offsets_in_step(_SAMPLES_PER_STEP)
    z = np.expm1(np.add.outer(middles, offsets).ravel())
    x = photon_energy / (EV_PER_KELVIN * vis.cosmology.T_cmb * (1 + z))
    responses = _response(channels, vis)(x.clip(X_LOWEST, 1.1 * X_HIGHEST), z)
    return responses.reshape(len(middles), len(offsets), -1).mean(axis=1).astype(np.float32)


@lru_cache(maxsize=6)
def _response(channels: Channels, vis: Visibility) -> injection.BackwardSolution:
    """The intensity in each channel per unit ΔN/N of a line, from one backward solve."""
    volumes, T_cmb = standard_volumes(), vis.cosmology.T_cmb
    per_unit_state = intensity(volumes.x * T_cmb * GHZ_PER_KELVIN, weight(volumes.x))
    readings = _shares_of_nodes(volumes, *channels.edges(T_cmb)) * per_unit_state[:, None]
    # As forwards, take out the rise in temperature that accounts for the added photons. The number
    # of photons in a state is ``mass @ state``, and the state of a unit rise is x.
    of_shift = volumes.x @ readings / (volumes.mass @ volumes.x)
    readings -= np.outer(volumes.mass, of_shift)
    background = background_of(vis)
    return injection.BackwardSolution(
        background, vis.physics, volumes, readings, _settling_redshift(vis)
    )


def _shares_of_nodes(volumes: Volumes, low: Array, high: Array) -> Array:
    """By (node, channel), the weights that average straight lines between nodes over a channel."""
    left_nodes, gaps = volumes.x[:-1, None], volumes.gaps[:, None]
    # The stretch of each gap that a channel covers, as shares of the gap
    start, stop = ((low - left_nodes) / gaps).clip(0, 1), ((high - left_nodes) / gaps).clip(0, 1)
    for_right_node = (stop**2 - start**2) / 2 * gaps
    for_left_node = (stop - start) * gaps - for_right_node
    areas = np.zeros((len(volumes.x), len(low)))
    areas[:-1] += for_left_node
    areas[1:] += for_right_node
    return areas / (high - low)
