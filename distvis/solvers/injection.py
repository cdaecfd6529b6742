"""The linear equation with injected photons, forwards from a source or backwards from channels."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from distvis.blackbody import G2
from distvis.models import Physics
from distvis.numerics.arrays import Array, Indices
from distvis.physics.background import Background
from distvis.solution.coordinates import graded_nodes
from distvis.solution.ranges import U_END
from distvis.solvers.volumes import GAMMA, Stages, Volumes, stepped

X_LOWEST = 1e-5  # softer photons are absorbed at once
_X_HIGHEST = 80.0
_STEPS = {X_LOWEST: 0.1, 2e-4: 0.01, 1: 0.008, 10: 0.005, 40: 0.004, _X_HIGHEST: 0.01}  # in ln x
_TIME_STEP = 0.025


class Packets(NamedTuple):
    """Photons as many small lines: their x = hν/kT, their redshifts and their ΔN/N."""

    x: Array
    z: Array
    number: Array

    def chosen(self, is_chosen: Array) -> "Packets":
        """Those for which ``is_chosen`` is true."""
        return Packets(self.x[is_chosen], self.z[is_chosen], self.number[is_chosen])


@cache
def standard_volumes() -> Volumes:
    """The grid on which injected photons are followed."""
    steps = {math.log(x): step for x, step in _STEPS.items()}
    return Volumes(np.exp(graded_nodes(math.log(X_LOWEST), math.log(_X_HIGHEST), steps)))


def volumes_about(x: float, width: float) -> Volumes:
    """The usual grid, refined for a line that ends with the σ ``width`` in ln x."""
    usual, centre = np.log(standard_volumes().x), math.log(x)
    step, width = np.diff(usual)[min(usual.searchsorted(centre), len(usual) - 2)], max(width, 1e-5)
    if width > 25 * step:
        return standard_volumes()
    # Steps of σ / 25 within 2 σ of the line, which grow from there until they are the usual ones
    reach = 2 * width * np.sinh(np.arange(0, math.acosh(25 * step / width) + 0.02, 0.02))
    below = usual[usual < centre - reach[-1] - step / 2]
    above = usual[usual > centre + reach[-1] + step / 2]
    return Volumes(np.exp(np.concatenate([below, centre - reach[:0:-1], centre + reach, above])))


def line_width(background: Background, z: Array) -> Array:
    """σ = √(2y) in ln x today, for photons injected at ``z``."""
    return np.sqrt(2 * background.compton_y(z))


def evolved(background: Background, physics: Physics, volumes: Volumes, packets: Packets) -> Array:
    """ψ = Δn / w today. Packets that share one redshift are an instant; any others are a rate."""
    u = np.log1p(packets.z)
    first, is_instant = u.max(), not np.ptp(u)
    nodes = _even_nodes(background, first)[::-1]
    if is_instant and len(nodes) > 1:  # a line's first spreading needs steps that grow slowly
        nodes = np.concatenate(
            [[first], first - (first - nodes[1]) * 1.35 ** np.arange(-30, 0), nodes[1:]]
        )
        nodes = np.unique(np.append(nodes, first - (first - U_END) * 1.25 ** np.arange(-20, 0)))[
            ::-1
        ]
    steps = len(nodes) - 1
    # A packet is shared between the steps and the cells about it, which keeps its mean z and x.
    middles = -(nodes[1:] + nodes[:-1]) / 2
    place = 0 * u if is_instant or not steps else np.interp(-u, middles, np.arange(steps))
    rows, (left, share) = place.astype(int), cell_of(volumes.x, packets.x)
    loads = np.zeros((steps + 2) * len(volumes.x))
    for row, numbers in (
        (rows, packets.number * (rows + 1 - place)),
        (rows + 1, packets.number * (place - rows)),
    ):
        loads += np.bincount(row * len(volumes.x) + left, numbers * (1 - share), len(loads))
        loads += np.bincount(row * len(volumes.x) + left + 1, numbers * share, len(loads))
    loads = G2 * loads.reshape(-1, len(volumes.x))
    state = loads[0] / volumes.mass * (is_instant or not steps)
    stages = Stages(background, physics, nodes) if steps else None

    def stage(index: int, explicit: Array) -> Array:
        assert stages is not None
        added = 0.0 if is_instant else GAMMA * loads[index // 2]
        emission = stages.emission.at(index, volumes.x)
        return volumes.linear_stage(
            stages.delta_y[index], emission, volumes.mass * explicit + added
        )

    for step in range(steps):
        state = stepped(state, stage, step)
    return state


class BackwardSolution:
    """Linear functionals of ψ today, for a line at any x and any redshift up to ``z_first``.

    The equation is its own adjoint, so one solve backwards, with a column for each, gives them all.
    """

    def __init__(
        self,
        background: Background,
        physics: Physics,
        volumes: Volumes,
        functionals: Array,
        z_first: float,
    ) -> None:
        self._x, self._u = volumes.x, _even_nodes(background, math.log1p(z_first))
        stages, mass = Stages(background, physics, self._u), volumes.mass[:, None]

        def stage(index: int, explicit: Array) -> Array:
            emission = stages.emission.at(index, volumes.x)
            return volumes.linear_stage(stages.delta_y[index], emission, mass * explicit)

        self._adjoints = np.empty((len(self._u), *functionals.shape), np.float32)
        self._adjoints[0] = state = np.asfortranarray(functionals / mass)
        for step in range(len(self._u) - 1):
            self._adjoints[step + 1] = state = stepped(state, stage, step)

    def __call__(self, x: Array, z: Array) -> Array:
        """By (line, functional), per unit ΔN/N of lines at the frequencies x and redshifts z."""
        columns, across = cell_of(self._x, x)
        rows, along = cell_of(self._u, np.log1p(z))
        # The four corners of each line's cell, by (line, corner)
        corner_rows = np.add.outer(rows, [0, 0, 1, 1])
        corners = self._adjoints[corner_rows, np.add.outer(columns, [0, 1, 0, 1])]
        weights = np.column_stack(
            [(1 - along) * (1 - across), (1 - along) * across, along * (1 - across), along * across]
        )
        return G2 * np.matmul(weights[:, None, :], corners)[:, 0]


def _even_nodes(background: Background, first: float) -> Array:
    steps = math.ceil((first - U_END) * background.refinement**0.5 / _TIME_STEP)
    return np.linspace(U_END, first, steps + 1)


def cell_of(nodes: Array, points: Array) -> tuple[Indices, Array]:
    """The node below each point, and its share of the way to the next: that keeps its energy."""
    left = nodes[1:-1].searchsorted(points, "right")
    return left, (points - nodes[left]) / (nodes[left + 1] - nodes[left])
