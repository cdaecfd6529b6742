"""Every field of the solution for one cosmology, computed on given grids."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from distvis.models import CORRECTIONS, Physics
from distvis.numerics.arrays import Array, Indices
from distvis.numerics.interpolation import InterpolationAxis
from distvis.physics.background import Background
from distvis.physics.emission import Emission, dc_critical_frequency
from distvis.solution.fields import Field
from distvis.solution.grids import Grids
from distvis.solvers.exact import ExactSolver
from distvis.solvers.first_order import FirstOrder
from distvis.solvers.matching import MatchedShape
from distvis.solvers.perturbative import perturbative_depth

# The longest steps in ln(1 + z) that keep the exact solver converged.
_DEPTH_STEP, _RECOMBINATION_STEP, _SHAPE_STEP, _SURVIVAL_STEP = 0.076, 0.04, 0.1, 0.14
_IONISED = 8e3  # the temperature in K above which steps may be long
# Bursts that are followed together share the fixed cost of a step, but wait for the slowest.
_BURSTS_AT_ONCE = 6


class FieldSolver:
    """Its public methods are those that ``distvis.solution.fields`` names."""

    def __init__(self, background: Background, physics: Physics, grids: Grids) -> None:
        self.background, self._physics, self._grids = background, physics, grids
        self._solver = ExactSolver(background, physics)
        self._depths: dict[tuple[str, Physics], Array] = {}

    def __getitem__(self, field: Field) -> Array:
        method, *arguments = field.solved_by
        values = getattr(self, method)(*arguments)
        if not np.all(np.isfinite(values)):
            raise ArithmeticError(f"{field.name} is not finite for {self.background.cosmology}")
        return values

    def settled_depth(self) -> Array:
        axis, settled = self._settled
        return axis.interpolate(settled, self._grids["z_tau"].nodes)

    def layer(self) -> Array:
        """Return the layer after a burst, by (z_h, lag)."""
        u_h = self._grids["z_layer"].nodes
        groups = np.array_split(u_h, math.ceil(len(u_h) / _BURSTS_AT_ONCE))
        return np.concatenate([self._layer_rows(group) for group in groups])

    def layer_row(self, u_h: float) -> Array:
        """Return the layer after a burst at ``u_h`` = ln(1 + z_h), for each lag."""
        return self._layer_rows(np.array([u_h]))[0]

    def depth(self, model: str, physics: Physics | None = None) -> Array:
        physics = physics or self._physics
        if (model, physics) not in self._depths:
            u = self._grids["z_tau"].nodes
            if model == "exact":
                nodes, kept = self._depth_nodes
                depth = self._solver.depth_today(nodes)[kept]
            else:
                depth = perturbative_depth(self.background, model, physics, u)
            self._depths[model, physics] = depth
        return self._depths[model, physics]

    def correction(self, model: str, wanted: str) -> Array:
        stage = "dc"
        physics = replace(
            self._physics, dc_temperature=False, dc_frequency=False, compton_temperature=False
        )
        reached = {
            "bremsstrahlung": "lowest_order",
            "shape": "first_order",
            "higher_order": "exact",
        }
        steps = {}
        for step in CORRECTIONS[model]:
            before = self.depth(stage, physics)
            if step in reached:
                stage = reached[step]
            else:
                physics = replace(physics, **{step: getattr(self._physics, step)})
            steps[step] = self.depth(stage, physics) - before
        return steps[wanted]

    def x_c(self, model: str) -> Array:
        """Return the critical frequency of ``model``, as hν/kT."""
        if model == "dc":
            return dc_critical_frequency(self.background.theta(self._grids.coordinates["z_x_c"]))
        return self._critical_frequency

    def mu_hat(self, model: str) -> Array:
        z, x = (self._grids.coordinates[name] for name in ("z_mu_hat", "x_mu_hat"))
        if model == "exact":
            return self._solver.mu_hat(np.log1p(z), x)
        matched = MatchedShape(FirstOrder(self.background, self._physics, z))
        return matched(np.tile(x, len(z)), np.arange(len(z)).repeat(len(x))).reshape(len(z), -1)

    def plasma(self, quantity: str) -> Array:
        return getattr(self.background, quantity)(self._grids.coordinates["z_x_e"])

    def expansion_squared(self) -> Array:
        return self._factor() ** 2

    def expansion_log(self) -> Array:
        return np.log(self._factor())

    def survival(self) -> Array:
        wanted, late = self._grids["z_survival"].nodes, self._grids["z_late"].nodes
        nodes, _ = self._subdivided(np.union1d(late[late < wanted[0]], wanted), _SURVIVAL_STEP)
        survival = self._solver.survival(nodes, self._grids.coordinates["x_survival"])
        return survival[nodes.searchsorted(wanted)]

    def greens_shape(self) -> Array:
        nodes, shapes, _ = self._spectra
        return shapes[nodes.searchsorted(self._grids["z_greens"].nodes)]

    def greens_late(self) -> Array:
        nodes, _, whole = self._spectra
        return whole[nodes.searchsorted(self._grids["z_late"].nodes)]

    def _factor(self) -> Array:
        assert self.background.expansion is not None
        return self.background.expansion(self._grids.coordinates["z_expansion"])

    def _layer_rows(self, u_h: Array) -> Array:
        axis, depths = self._settled
        settled = partial(axis.interpolate, depths)
        return self._solver.layer(u_h, self._grids["lag"].nodes, axis.nodes[0], settled)

    @cached_property
    def _critical_frequency(self) -> Array:
        z = self._grids.coordinates["z_x_c"]
        return Emission(self.background, self._physics, z).critical_frequency()

    @cached_property
    def _spectra(self) -> tuple[Array, Array, Array]:
        both = np.union1d(self._grids["z_late"].nodes, self._grids["z_greens"].nodes)
        nodes, _ = self._subdivided(both, _SHAPE_STEP)
        return nodes, *self._solver.spectra(nodes, self._grids.coordinates["x_greens"])

    @cached_property
    def _settled(self) -> tuple[InterpolationAxis, Array]:
        nodes, _ = self._depth_nodes
        return InterpolationAxis(nodes), self._solver.settled_depth(nodes)

    @cached_property
    def _depth_nodes(self) -> tuple[Array, Indices]:
        u = self._grids["z_tau"].nodes
        ionised = self.background.temperature(np.expm1(u[:-1])) > _IONISED
        return self._subdivided(u, np.where(ionised, _DEPTH_STEP, _RECOMBINATION_STEP))

    def _subdivided(self, nodes: Array, longest: Array | float) -> tuple[Array, Indices]:
        """The nodes with steps up to ``longest``, and where the given ones are among them."""
        counts = np.ceil(np.diff(nodes) * self.background.refinement / longest).astype(int)
        kept = np.append(0, np.cumsum(counts))
        return np.interp(np.arange(kept[-1] + 1), kept, nodes), kept
