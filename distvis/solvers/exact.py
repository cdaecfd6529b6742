"""The exact solution of the linear thermalization equation (Eq. 43). Here u = ln(1 + z)."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import Chebyshev

from distvis.blackbody import G2, GAMMA_RHO
from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.physics.background import Background
from distvis.solution.coordinates import FIRST_LAG, interval_of_lag
from distvis.solvers.equation import Operators
from distvis.solvers.galerkin import Basis, Knots, basis
from distvis.solvers.radau import Step, march

# After this much Compton y every mode but the slowest has gone.
RELAXED_Y = 22.0
# The weight e^{-x} leaves the weak form blind to μ̂ at high x. There μ̂ follows its asymptotic
# series, fitted at these frequencies.
_TAIL_X = np.linspace(15, 35, 20)
# Photon temperatures in K between which the slowest mode's decay is worth dividing out.
_DECAY_TEMPERATURES = (3e5, 1.1e8)


class ExactSolver:
    """Solves for one cosmology. Evolution ends at the first of the nodes that a method is given."""

    def __init__(self, background: Background, physics: Physics, refinement: float = 1.0) -> None:
        self._background, self._physics, self._refinement = background, physics, refinement

    def depth_today(self, nodes: Array) -> Array:
        """τ(z_h, today) for heating at each of the increasing nodes, from one backward solve."""
        space = self._energy_basis
        final = np.linalg.solve(space.mass, space.visibility)
        decays, adjoints, changes = self._collect(space, nodes, final, np.zeros_like(final))
        operators = self._operators(space, nodes)
        survived = np.sum(adjoints * operators.burst, axis=1)
        change = np.sum(changes * operators.burst + adjoints * operators.burst_change, axis=1)
        return _depth(decays, survived, change)

    def depth_after(self, u_h: float, lags: Array, u_today: float) -> Array:
        """τ(z_h, z) for one z_h, at increasing lags from ``FIRST_LAG``; frozen after today."""
        nodes = np.maximum(u_h - self._intervals(u_h, lags), u_today)
        start = self._operators(self._energy_basis, np.array([u_h]))
        state, change = np.linalg.solve(
            self._energy_basis.mass, np.vstack([start.burst, start.burst_change]).T
        ).T
        moving = nodes[: np.count_nonzero(nodes > u_today) + 1]
        depths = self._depth_forward(self._collect(self._energy_basis, moving, state, change))
        return np.pad(depths, (0, len(nodes) - len(moving)), mode="edge")[-len(lags) :]

    def layer(
        self, u_h: float, lags: Array, u_today: float, settled: Callable[[Array], Array]
    ) -> Array:
        """``depth_after`` less that of a ``settled`` distortion: constant once relaxed."""
        nodes = np.maximum(u_h - self._intervals(u_h, lags), u_today)
        count = np.count_nonzero(self._compton_y(nodes)[-len(lags) :] < RELAXED_Y) + 1
        settled_depths = settled(nodes[:1]) - settled(nodes[-len(lags) :][:count])
        layer = self.depth_after(u_h, lags[:count], u_today) - settled_depths
        return np.pad(layer, (0, len(lags) - len(layer)), mode="edge")

    def settled_depth(self, nodes: Array) -> Array:
        """τ from each node until today for a distortion that was made long before."""
        depths = self._depth_forward(self._settled(self._energy_basis, nodes))
        return depths[0] - depths

    def mu_hat(self, nodes: Array, x: Array) -> Array:
        """μ̂ long after the heating, on the grid of ``nodes`` and ``x``."""
        space = self._mu_basis
        _, states, changes = self._settled(space, nodes)
        operators = self._operators(space, nodes)
        amplitudes = states @ space.visibility
        # The part of the change that only alters the amplitude drops out of the shape.
        changes = changes - states * (changes @ space.visibility / amplitudes)[:, None]
        mu = operators.chemical_potential(states + changes)
        mu += operators.chemical_potential_change(states)
        functions = np.column_stack([space.splines(x), x])
        fit = np.linalg.pinv(_tail_series(_TAIL_X)) @ np.column_stack(
            [space.splines(_TAIL_X), _TAIL_X]
        )
        in_tail = x > _TAIL_X[-1]
        functions[in_tail] = _tail_series(x[in_tail]) @ fit
        return mu @ functions.T / (GAMMA_RHO * amplitudes[:, None])

    def spectra(self, nodes: Array, x: Array) -> tuple[Array, Array]:
        """For heating at each node: the unit-energy shape S today, and the whole Green's function.

        Both are divided by w, and go without the Compton temperature correction. The second stops
        at the first node from which a burst has time to relax, since S is constant from there on.
        """
        space = self._shape_basis
        unsettled = nodes[: np.count_nonzero(self._compton_y(nodes) < RELAXED_Y) + 1]
        bursts = self._operators(space, unsettled).burst
        steps = self._march(space, unsettled, np.linalg.inv(space.mass), None)
        adjoints = zip(bursts, steps, strict=True)
        states = np.array([math.exp(-step.decay) * burst @ step.state for burst, step in adjoints])
        distortions = states @ space.distortion_functions(x).T
        shapes = x / 4 - distortions / (states @ space.visibility)[:, None]
        settled_rows = ((0, len(nodes) - len(unsettled)), (0, 0))
        return np.pad(shapes, settled_rows, mode="edge"), x / 4 - distortions

    def survival(self, nodes: Array, x: Array) -> Array:
        """P on the grid of ``nodes`` and ``x``, without the Compton temperature correction.

        P J is 3 G₂ / 4 times the chemical potential of the adjoint state that gives J.
        """
        space = self._basis(x_max=70, step=0.22, x_linear=40)  # fine at the edge of absorption
        final = np.linalg.solve(space.mass, space.visibility)
        adjoints = np.array([step.state for step in self._march(space, nodes, final, None)])
        operators = self._operators(space, nodes)
        mu = operators.chemical_potential(adjoints) @ np.column_stack([space.splines(x), x]).T
        return 3 * G2 / 4 * mu / np.vecdot(adjoints, operators.burst)[:, None]

    def _compton_y(self, nodes: Array) -> Array:
        """A rough Compton y between the first node and each of them."""
        rates = self._background.y_per_e_fold(np.expm1((nodes[1:] + nodes[:-1]) / 2))
        return np.concatenate([[0], np.cumsum(rates * np.abs(np.diff(nodes)))])

    @property
    def _energy_basis(self) -> Basis:
        return self._basis(x_max=40, step=0.55, x_linear=10)

    @property
    def _shape_basis(self) -> Basis:
        return self._basis(x_max=60, step=0.35, x_linear=16)

    @property
    def _mu_basis(self) -> Basis:
        return self._basis(x_max=80, step=0.35, x_linear=10)

    def _basis(self, x_max: float, step: float, x_linear: float) -> Basis:
        return basis(Knots(x_max, step / self._refinement, x_linear), self._physics.dc_frequency)

    def _operators(self, space: Basis, u: Array) -> Operators:
        return Operators(space, self._background, self._physics, u)

    def _intervals(self, u: float, lags: Array) -> Array:
        """Intervals in u from 0 through the lags, with short first steps to get started."""
        run_up = FIRST_LAG - np.array([np.inf, 2.5, 1.5, 0.7])
        temperature = self._background.temperature(math.expm1(u))
        return interval_of_lag(np.concatenate([run_up, lags]), temperature)

    def _march(
        self, space: Basis, nodes: Array, state: Array, change: Array | None
    ) -> Iterator[Step]:
        change = change if self._physics.compton_temperature else None
        return march(partial(self._operators, space), self._decay_rate, nodes, state, change)

    def _collect(
        self, space: Basis, nodes: Array, state: Array, change: Array
    ) -> tuple[Array, Array, Array]:
        decays, states, changes = zip(*self._march(space, nodes, state, change), strict=True)
        return np.array(decays), np.array(states), np.array(changes)

    def _settled(self, space: Basis, nodes: Array) -> tuple[Array, Array, Array]:
        """The forward solution at increasing nodes, begun far enough above them to relax."""
        run_up = nodes[-1] + np.array([0.03, 0.02, 0.01])
        state = np.linalg.solve(space.mass, space.visibility)
        path = np.concatenate([run_up, nodes[::-1]])
        decays, states, changes = self._collect(space, path, state, np.zeros_like(state))
        at_nodes = slice(None, len(run_up) - 1, -1)
        return decays[at_nodes], states[at_nodes], changes[at_nodes]

    def _depth_forward(self, solution: tuple[Array, Array, Array]) -> Array:
        decays, states, changes = solution
        visibility = self._energy_basis.visibility
        return _depth(decays, states @ visibility, changes @ visibility)

    def _decay_rate(self, u: Array) -> Array:
        # Any smooth rate is divided out exactly, so holding it fixed at low u loses nothing.
        rate = np.exp(self._ln_slowest_rate(np.maximum(u, self._ln_slowest_rate.domain[0])))
        return rate / self._expansion(u)

    def _expansion(self, u: Array) -> Array | float:
        expansion = self._background.expansion
        return 1.0 if expansion is None else expansion(np.expm1(u))

    @cached_property
    def _ln_slowest_rate(self) -> Chebyshev:
        return Chebyshev.interpolate(
            lambda u: np.log(
                self._operators(self._energy_basis, u).slowest_rate() * self._expansion(u)
            ),
            deg=13,
            domain=np.log(np.array(_DECAY_TEMPERATURES) / self._background.cosmology.T_cmb),
        )


def _tail_series(x: Array) -> Array:
    """The terms of Eq. 70, and the term in x that the Compton temperature correction adds."""
    return np.column_stack([np.log(x), (x[:, None] / 20) ** np.arange(-3, 2)])


def _depth(decays: Array, survived: Array, change: Array) -> Array:
    """τ = -ln J, to first order in the Compton temperature correction."""
    return decays - np.log(survived) - change / survived
