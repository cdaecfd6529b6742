"""When a history releases its heat and converts its photons, as the non-linear solver needs it.

Throughout, u = ln(1 + z).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from distvis.distortions.folding import Folded
from distvis.distortions.heat.integral import heat_of
from distvis.distortions.release import surviving_share
from distvis.numerics.arrays import Array
from distvis.numerics.quadrature import gauss_points
from distvis.physics.background import background_of
from distvis.solution.ranges import U_END, U_MAX, Z_END, Z_MAX, Z_NO_THERMALIZATION
from distvis.sources.builtin.burst import Burst
from distvis.sources.history import HeatSource, release_rate
from distvis.sources.universe import Universe

_LONGEST_STEP = 0.07  # in u
_LONGEST_DEPTH = 0.14  # in τ
_STEPS_FOR_ALL_HEAT = 30
INSTANT_WIDTH = 0.01  # in u; the widest Gaussian that stands for an instant release


class Kick(NamedTuple):
    """A sudden conversion at ``u``, with its ``factor``, and the Δρ/ρ that it leaves linearly."""

    u: float
    depth: Callable[[Array], Array]
    factor: float
    surviving: float


class _Rate(NamedTuple):
    """A ``source`` with its ``factor``. The ``z`` resolve it; it is followed from ``z_first``."""

    factor: float
    source: HeatSource
    z: Array
    z_first: float


class Schedule:
    """The heat of a history that is still to come, on a lattice ``u`` that resolves it.

    Parameters
    ----------
    folded : Folded
        The history.
    refinement : float
        How many times finer than usual all steps are.
    z_waves : float
        The earlier heat of sound waves is left to linear theory.

    Attributes
    ----------
    kicks : list of Kick
        The conversions, earliest first.
    late : float
        The net heat that comes after z = 1e3. If that is a cooling it is left to linear theory,
        since no electron temperature gives it, and this is 0.
    """

    def __init__(self, folded: Folded, refinement: float, z_waves: float) -> None:
        self.vis, self._refinement = folded.vis, refinement
        self.kicks = sorted(_kicks(folded), key=lambda kick: -kick.u)
        late_coupled = folded.coupled.energy[folded.coupled.z < Z_END].sum()
        self.late = max(float(folded.doubtful.energy.sum() + late_coupled), 0.0)

        rates = list(_finite_rates(folded, z_waves))
        known = [np.log1p(rate.z) for rate in rates]
        even = np.linspace(U_END, U_MAX, math.ceil(2000 * refinement))
        rounded = np.round(np.concatenate([*known, even]).clip(U_END, U_MAX), 11)
        self.u = np.unique(rounded).clip(U_END, U_MAX)

        points, weights = gauss_points(self.u, 2)
        z, q = np.expm1(points), np.zeros(len(points))
        for factor, source, known_z, z_first in rates:
            inside = (known_z.min() <= z) & (z <= min(known_z.max(), z_first))
            if inside.any():
                q[inside] += factor * release_rate(source, z[inside], Universe.of(self.vis))
        heat = q * (1 + z) * weights

        def by_cell(terms: Array) -> Array:
            return terms.reshape(-1, 2).sum(axis=1)

        # "Gross" amounts are without signs.
        self._net_to_come = np.append(0, np.cumsum(by_cell(heat)))
        self._gross_to_come = np.append(0, np.cumsum(by_cell(np.abs(heat))))
        self._gross_surviving = by_cell(np.abs(heat) * surviving_share(z, self.vis))

    def to_come(self, u: Array) -> Array:
        """Return the heat still to come at each ``u``, in two columns: with and without signs."""
        totals = (self._net_to_come, self._gross_to_come)
        return self.late + np.column_stack([np.interp(u, self.u, total) for total in totals])

    def surviving(self, low: float, high: float) -> float:
        """Return what linear theory leaves today of all between two values of u, without signs."""
        shares_inside = np.diff(self.u.clip(low, high)) / np.diff(self.u)
        converted = sum(abs(kick.surviving) for kick in self.kicks if low <= kick.u <= high)
        return float(self._gross_surviving @ shares_inside) + converted

    def nodes(self) -> Array:
        """Return the solver's steps as falling values of u, with a node on each kick."""
        first_cell = self._first_cell()
        middles, longest = (self.u[1:] + self.u[:-1]) / 2, self._longest_steps(first_cell)
        nodes = [max([self.u[first_cell], *(kick.u for kick in self.kicks)])]
        while nodes[-1] > U_END + 1e-9:
            step = float(np.interp(nodes[-1], middles, longest))
            nodes.append(max(nodes[-1] - step, U_END))
        after_kicks = [self._nodes_after(kick.u) for kick in self.kicks]
        return np.unique(np.concatenate([nodes, *after_kicks]))[::-1]

    def _first_cell(self) -> int:
        """The cell before which no heat can affect the result."""
        # A large distortion fades more slowly. For a heat Q, the survivor gains at most
        # exp(Q / 2 x_c), and x_c is above 1/120.
        delay = math.exp(min(60 * self._gross_to_come[-1], 600))
        from_above = np.cumsum(self._gross_surviving[::-1])[::-1]
        return int(np.count_nonzero(from_above * delay > 1e-7 * (from_above[0] + self.late)))

    def _longest_steps(self, first_cell: int) -> Array:
        """For each cell: the longest step in u.

        A step is short in u, in the optical depth -ln J, in the heat and in what survives of it.
        """
        widths = np.diff(self.u)
        depths = self.vis.tau(np.expm1(self.u).clip(Z_NO_THERMALIZATION, Z_MAX))
        steps_per_u = 1 / _LONGEST_STEP + np.abs(np.diff(depths)) / widths / _LONGEST_DEPTH
        used = slice(first_cell)
        for amounts in (np.diff(self._gross_to_come)[used], self._gross_surviving[used]):
            shares = amounts / (amounts.sum() + 1e-300)
            steps_per_u[used] += _STEPS_FOR_ALL_HEAT * shares / widths[used]
        longest = 1 / (steps_per_u * self._refinement * background_of(self.vis).refinement ** 0.5)

        # Steps grow by at most a quarter from one to the next, on both sides of a burst. The
        # first pass lowers each step to at most an earlier cell's plus that growth over the
        # distance between them, and the second does so from the other side.
        growth = 0.25 / self._refinement * (self.u[1:] + self.u[:-1]) / 2
        longest = np.minimum.accumulate(longest - growth) + growth
        return np.minimum.accumulate((longest + growth)[::-1])[::-1] - growth

    def _nodes_after(self, u: float) -> Array:
        """Steps that grow from a Compton y of 1e-3, in which the photons relax after a kick."""
        y_per_e_fold = background_of(self.vis).y_per_e_fold(np.expm1([u])).item()
        ln_first = math.log(min(1e-3 / y_per_e_fold, 1e-3))
        lags = np.exp(np.arange(ln_first, math.log(0.02), 0.4 / self._refinement))
        return np.maximum(u - np.append(0, lags), U_END)


def _kicks(folded: Folded) -> Iterator[Kick]:
    """The conversions that have at least one step of the solver after them."""
    for factor, part in folded.terms:
        if part.conversion is not None and Z_END < part.conversion.z <= Z_MAX:
            surviving = factor * float(part.coupled.surviving.sum())
            yield Kick(math.log1p(part.conversion.z), part.conversion.depth, factor, surviving)


def _finite_rates(folded: Folded, z_waves: float) -> Iterator[_Rate]:
    """Each source of heat, where an instant becomes a Gaussian."""
    for factor, part in folded.terms:
        if part.heat is None or not isinstance(part.source, HeatSource):
            continue
        if len(part.heat.continuous.z):
            yield _Rate(factor, part.source, part.heat.continuous.z, part.z_first(z_waves))
        for z, energy, _ in zip(*part.heat.instants, strict=True):
            if Z_END <= z <= Z_MAX:
                # Electrons would get infinitely hot, so "at once" is σ = 1 in y, or 1% in z.
                y_per_e_fold = background_of(folded.vis).y_per_e_fold(np.array([z])).item()
                burst = Burst(z, energy, width=min(1 / y_per_e_fold, INSTANT_WIDTH))
                known_z = heat_of(burst, folded.vis).continuous.z
                yield _Rate(factor, burst, known_z, part.z_first(z_waves))
