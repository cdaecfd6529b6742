"""Fold photons with the response of each channel, which one backward solve gives for all."""

import math
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from distvis.blackbody import weight
from distvis.distortions.channels import GHZ_PER_KELVIN, Channels, intensity
from distvis.distortions.photons.emitted import SharedSteps
from distvis.distortions.photons.following import (
    LINE_EDGES,
    LINE_STEP,
    followed_forwards,
    line_width,
    settling_redshift,
)
from distvis.distortions.photons.sites import Sites
from distvis.distortions.profiles import SampledProfile
from distvis.numerics.arrays import Array
from distvis.numerics.recent import Recent
from distvis.physics.background import background_of
from distvis.solution.ranges import U_END
from distvis.solution.visibility import Visibility
from distvis.solvers import injection
from distvis.solvers.injection import X_LOWEST, Packets, standard_volumes
from distvis.solvers.volumes import Volumes
from distvis.sources.photon_source import EV_PER_KELVIN, X_HIGHEST
from distvis.sources.universe import Universe

MOST_CHANNELS = 250  # that are solved backwards; each takes 2 MB
MOST_PACKETS = 20_000  # that are folded with such a solve; more are faster forwards
_SAMPLES_PER_STEP = 6
_KEPT_LINES = 1024  # photon energies; each takes about 2 kB for each channel
_KEPT_SOLUTIONS = 6  # by one experiment, while the user holds them too


class BackwardSolves:
    """The backward solves in one solution, each made when some channels first ask for it.

    They are large. A scan's ``Survey`` or an experiment owns them, and they are freed with it.
    Nothing that is kept here depends on a source.
    """

    def __init__(self, vis: Visibility) -> None:
        # A twin, so that these solves do not keep the user's own object alive
        self.vis = Visibility(vis.cosmology, vis.physics, vis.interpolants)
        self._responses: dict[bytes, _ChannelResponse] = {}
        self._sites = Recent(_KEPT_LINES)
        self.line_steps = SharedSteps(Universe.of(self.vis))

    def response(self, channels: Channels) -> "_ChannelResponse":
        """Return the response of the ``channels``. Equal channels share one."""
        if channels.key not in self._responses:
            self._responses[channels.key] = _ChannelResponse(channels, self.vis)
        return self._responses[channels.key]

    def sites_along_line(self, photon_energy: float) -> Sites:
        """Return the sites of the steps ``LINE_EDGES``, for a ``photon_energy`` in eV."""
        return self._sites.get(photon_energy, _sites_along_line, photon_energy, self.vis)


class SolvesBySolution:
    """An experiment's ``BackwardSolves`` in its last few solutions. Each is freed with its own."""

    def __init__(self) -> None:
        self._solves: WeakKeyDictionary[Visibility, BackwardSolves] = WeakKeyDictionary()

    def of(self, vis: Visibility) -> BackwardSolves:
        """Return those in the solution ``vis``."""
        solves = self._solves.pop(vis, None) or BackwardSolves(vis)
        self._solves[vis] = solves  # put back, so that the last in order is the last that was used
        for oldest in list(self._solves)[:-_KEPT_SOLUTIONS]:
            self._solves.pop(oldest, None)
        return solves


class _ChannelResponse:
    """The Jy/sr in some channels per unit ΔN/N. ``of_lines(x, z)`` gives it by (line, channel)."""

    def __init__(self, channels: Channels, vis: Visibility) -> None:
        self.of_lines = _solved_backwards(channels, vis)
        self._vis, self._lines = vis, Recent(_KEPT_LINES)

    def along_line(self, photon_energy: float) -> Array:
        """Return it by (step, channel). All lifetimes of one ``photon_energy`` share this."""
        return self._lines.get(photon_energy, self._averaged_over_steps, photon_energy)

    def _averaged_over_steps(self, photon_energy: float) -> Array:
        middles = (LINE_EDGES[1:] + LINE_EDGES[:-1]) / 2
        middles = middles[np.expm1(middles) < settling_redshift(self._vis)]
        offsets = _offsets_in_step(_SAMPLES_PER_STEP)
        z = np.expm1(np.add.outer(middles, offsets).ravel())
        x = photon_energy / (EV_PER_KELVIN * self._vis.cosmology.T_cmb * (1 + z))
        responses = self.of_lines(x.clip(X_LOWEST, 1.1 * X_HIGHEST), z)
        return responses.reshape(len(middles), len(offsets), -1).mean(axis=1).astype(np.float32)


class FollowedBackwards:
    """The spectrum of some packets, from the response of whichever channels look at it.

    Parameters
    ----------
    packets : Packets
        The photons, all of which are followed.
    solves : BackwardSolves
        Those of the solution.
    photon_energy : float, optional
        In eV, if the packets are the steps of ``LINE_EDGES`` along an emission line.
    """

    def __init__(
        self, packets: Packets, solves: BackwardSolves, photon_energy: float | None
    ) -> None:
        self._packets, self._photon_energy = packets, photon_energy
        self._solves, self._vis = solves, solves.vis
        self.is_sharp = True  # so that channels of no width are given one, which a response needs

    def observed(self, channels: Channels, T_cmb: float) -> Array:
        x, z, number = self._packets
        if not self._suits(channels):
            return self._forwards.observed(channels, T_cmb)
        response = self._solves.response(channels)
        if self._photon_energy is None:
            return number @ response.of_lines(x, z)
        # Each packet lies in the middle of one step of the line, whose number follows from its z.
        steps = ((np.log1p(z) - U_END) / LINE_STEP).astype(int)
        per_step = response.along_line(self._photon_energy)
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
        width = line_width(self._packets.z[0], self._vis)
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


def _sites_along_line(photon_energy: float, vis: Visibility) -> Sites:
    z = np.expm1((LINE_EDGES[1:] + LINE_EDGES[:-1]) / 2)
    x = photon_energy / (EV_PER_KELVIN * vis.cosmology.T_cmb * (1 + z))
    return Sites(np.minimum(x, X_HIGHEST), z, vis)


def _offsets_in_step(count: int) -> Array:
    """So many evenly spread offsets in ln(1 + z) from the middle of a step of an emission line."""
    return LINE_STEP * ((np.arange(count) + 0.5) / count - 0.5)


def _solved_backwards(channels: Channels, vis: Visibility) -> injection.BackwardSolution:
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
        background, vis.physics, volumes, readings, settling_redshift(vis)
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
