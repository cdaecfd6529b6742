"""Every field of the solution for one cosmology, computed on given grids."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from distvis.cosmology import Cosmology
from distvis.models import CORRECTIONS, MODELS, Physics
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import Axis
from distvis.physics.background import Background
from distvis.physics.emission import Emission, dc_critical_frequency
from distvis.solution.grids import Grids
from distvis.solvers.exact import ExactSolver
from distvis.solvers.first_order import FirstOrder
from distvis.solvers.matching import MatchedShape
from distvis.solvers.perturbative import perturbative_depth

# The longest steps in ln(1 + z) that keep the exact solver converged.
_DEPTH_STEP, _SHAPE_STEP = 0.051, 0.1


class Fields:
    """Computes a field, named as in ``distvis.table.layout``, when it is asked for."""

    def __init__(self, cosmology: Cosmology, physics: Physics, grids: Grids) -> None:
        self._background, self._physics, self._grids = Background(cosmology), physics, grids
        self._solver = ExactSolver(self._background, physics)
        self._depths: dict[tuple[str, Physics], Array] = {}

    def __getitem__(self, name: str) -> Array:
        values = self._compute(name)
        if not np.all(np.isfinite(values)):
            raise ArithmeticError(f"{name} is not finite for {self._background.cosmology}")
        return values

    def layer_row(self, u_h: float) -> Array:
        axis, settled = self._settled
        return self._solver.layer(
            u_h, self._grids["lag"].nodes, axis.nodes[0], lambda u: axis.interpolate(settled, u)
        )

    def _compute(self, name: str) -> Array:
        if name == "tau_settled":
            axis, settled = self._settled
            return axis.interpolate(settled, self._grids["z_tau"].nodes)
        if name == "tau_layer":
            return np.array([self.layer_row(u_h) for u_h in self._grids["z_layer"].nodes])
        if name in ("greens_shape", "greens_late"):
            return self._spectra[name]
        for model in MODELS:
            if name == f"tau_{model}":
                return self._depth(model, self._physics)
            if name == f"x_c_{model}":
                return self._x_c(model)
            if name == f"mu_hat_{model}":
                return self._mu_hat(model)
            if name.startswith(prefix := f"correction_{model}_"):
                return self._corrections(model)[name.removeprefix(prefix)]
        raise KeyError(name)

    def _depth(self, model: str, physics: Physics) -> Array:
        if (model, physics) not in self._depths:
            u = self._grids["z_tau"].nodes
            if model == "exact":
                nodes, kept = _subdivided(u, _DEPTH_STEP)
                depth = self._solver.depth_today(nodes)[kept]
            else:
                depth = perturbative_depth(self._background, model, physics, u)
            self._depths[model, physics] = depth
        return self._depths[model, physics]

    def _corrections(self, model: str) -> dict[str, Array]:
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
            before = self._depth(stage, physics)
            if step in reached:
                stage = reached[step]
            else:
                physics = replace(physics, **{step: getattr(self._physics, step)})
            steps[step] = self._depth(stage, physics) - before
        return steps

    def _x_c(self, model: str) -> Array:
        z = self._grids.coordinates["z_x_c"]
        if model == "dc":
            return dc_critical_frequency(self._background.theta(z))
        return Emission(self._background, self._physics, z).critical_frequency()

    def _mu_hat(self, model: str) -> Array:
        z, x = (self._grids.coordinates[name] for name in ("z_mu_hat", "x_mu_hat"))
        if model == "exact":
            return self._solver.mu_hat(np.log1p(z), x)
        matched = MatchedShape(FirstOrder(self._background, self._physics, z))
        return matched(np.tile(x, len(z)), np.arange(len(z)).repeat(len(x))).reshape(len(z), -1)

    @cached_property
    def _spectra(self) -> dict[str, Array]:
        early, late = self._grids["z_greens"].nodes, self._grids["z_late"].nodes
        nodes, _ = _subdivided(np.union1d(late, early), _SHAPE_STEP)
        shapes, whole = self._solver.spectra(nodes, self._grids.coordinates["x_greens"])
        return {
            "greens_shape": shapes[nodes.searchsorted(early)],
            "greens_late": whole[nodes.searchsorted(late)],
        }

    @cached_property
    def _settled(self) -> tuple[Axis, Array]:
        nodes, _ = _subdivided(self._grids["z_tau"].nodes, _DEPTH_STEP)
        return Axis(nodes), self._solver.settled_depth(nodes)


def _subdivided(nodes: Array, longest: float) -> tuple[Array, Array]:
    """The nodes with steps no longer than ``longest``, and where the given ones are among them."""
    kept = np.cumsum([0, *(math.ceil(step / longest) for step in np.diff(nodes))])
    return np.interp(np.arange(kept[-1] + 1), kept, nodes), kept
