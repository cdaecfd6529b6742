"""The full equation for a heating of any size, solved beside its own linearisation.

With ρ = T_e / T, it is ∂_y n = x⁻² ∂_x x⁴ [ρ ∂_x n + n (1 + n)] + (Λ/θ) x⁻³ [e^{-x/ρ} (1 + n) - n],
and ρ follows from the photons' energy, which is 1 - p of today's while the heat p is still to come.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.optimize import newton

from distvis.blackbody import occupation, weight
from distvis.errors import ConvergenceError, TooLargeError
from distvis.numerics.arrays import Array
from distvis.solution.coordinates import graded_nodes
from distvis.solvers.volumes import GAMMA, Stages, Volumes, stepped

_COLDEST, _HOTTEST = 2.7e-7, 0.05  # kT_e / m_e c², where the Gaunt factor's table ends
_LATE_STEPS = 24
_DEEPEST = 20.0  # a conversion leaves this many e-folds less at most, which is as good as nothing


class Evolved(NamedTuple):
    """The distortions of the full equation, of the linear one, and of that for unsigned heat.

    Each has an energy in the distortion, and an x³ Δn that carries no photons.
    """

    energies: Array
    spectra: Array


class LargeRelease:
    """Photons that start as a blackbody; ``to_come`` is p, and then p without signs.

    ``conversions`` are the optical depths, as functions of x, that ``convert`` will apply in turn.
    The blackbody starts hotter by the energy that they remove.
    """

    def __init__(
        self,
        to_come: Array,
        refinement: float = 1.0,
        conversions: Sequence[Callable[[Array], Array]] = (),
    ) -> None:
        steps = {
            math.log(x): step / refinement
            for x, step in ((1e-5, 0.1), (1e-3, 0.04), (1, 0.03), (10, 0.015), (100, 0.008))
        }
        self.volumes = Volumes(np.exp(graded_nodes(math.log(1e-5), math.log(100), steps)))
        self._per_energy = self.volumes.cells * self.volumes.x
        self._today = self._per_energy @ self.volumes.blackbody
        self._first = self._to_come = to_come
        self._depths = [depth(self.volumes.x) for depth in conversions]
        removed = -np.expm1(-sum(self._depths, np.zeros(len(self.volumes.x))))
        self._to_be_removed = 0.0  # of today's energy
        for _ in range(4 if conversions else 1):  # a hotter blackbody loses more
            energy = 1 - to_come[0] + self._to_be_removed
            self._rho = self._temperature_with(self._per_energy, self._today * energy)
            self.n = occupation(self.volumes.x / self._rho)
            self._to_be_removed = self._per_energy @ (removed * self.n) / self._today
        self._to_be_removed = energy - (1 - to_come[0])
        self._linear = np.zeros((len(self.n), 2))
        self._growth = np.zeros(len(self.n))  # of ln n per unit time, for the next guess

    def step(self, stages: Stages, step: int, length: float, to_come: Array) -> None:
        """Take the step of that number and ``length`` in u, after which p is ``to_come``."""
        self._advance(length, stages.delta_y[2 * step :], to_come, stages, step)

    def convert(self, sign: float) -> None:
        """Apply the next conversion. ``sign`` is that of the distortion that it leaves."""
        depth, volumes = self._depths.pop(0), self.volumes
        left = self.n * np.exp(-np.minimum(depth, _DEEPEST))
        self._to_be_removed -= self._per_energy @ (self.n - left) / self._today
        self.n = left
        linear_change = np.outer(-depth * volumes.blackbody / weight(volumes.x), [1, sign])
        self._linear = self._linear + linear_change
        self._first = self._first + volumes.energy @ linear_change / self._today

    def heat_late(self) -> None:
        """Release the rest after recombination, where it only Comptonises."""
        self._growth[:] = 0
        delta_y = np.full(2, 1e-7 * self._to_come[0])
        for to_come in np.linspace(self._to_come, 0, _LATE_STEPS + 1)[1:]:
            self._advance(1.0, delta_y, to_come)

    def distortions(self) -> Evolved:
        x, volumes = self.volumes.x, self.volumes
        # The discrete sums stand for the integrals, so that a blackbody has no distortion at all.
        blackbody = occupation(x / self._temperature_with(volumes.cells, volumes.cells @ self.n))
        energy = self._per_energy @ self.n / self._today
        full = 4 / 3 * energy * (1 - (self._per_energy @ blackbody / self._today / energy) ** 0.75)
        linear = volumes.without_photons(self._linear)
        return Evolved(
            np.append(full, volumes.energy @ linear / self._today),
            x**3 * np.vstack([self.n - blackbody, weight(x) * linear.T]),
        )

    def _advance(
        self,
        length: float,
        delta_y: Array,
        after: Array,
        stages: Stages | None = None,
        step: int = 0,
    ) -> None:
        volumes, before = self.volumes, self.n
        # The rate is even within a step, or a fading burst would seem to cool in the second stage.
        to_come = np.array([self._to_come + GAMMA * (after - self._to_come), after])
        self._to_come = after

        def emission(stage: int, rho: float = 1.0, energy: float = 1.0) -> Array:
            if stages is None:
                return np.zeros(len(before))
            theta = stages.emission.theta[2 * step + stage] * rho
            if theta < _COLDEST:
                raise ConvergenceError("the electrons get too cold")
            if theta > _HOTTEST:
                raise TooLargeError(
                    f"at z = {math.expm1(stages.u[2 * step]):.4g} this heating makes the electrons "
                    "relativistic; spread it over more time"
                )
            return stages.emission.at(2 * step + stage, volumes.x, rho, energy)

        def full(stage: int, explicit: Array) -> Array:
            energy, start = 1 - to_come[stage, 0] + self._to_be_removed, self.n
            span = length * (1 - GAMMA if stage else GAMMA)
            guess = start * np.exp((self._growth * span).clip(-0.1, 0.1))
            self.n = self._solved(
                guess, explicit, delta_y[stage], energy, lambda rho: emission(stage, rho, energy)
            )
            self._growth = np.log(self.n / start) / span
            return self.n

        def linear(stage: int, explicit: Array) -> Array:
            heat = self._today * (self._first - to_come[stage]) - volumes.energy @ explicit
            return volumes.linear_stage(
                delta_y[stage], emission(stage), volumes.mass[:, None] * explicit, heat
            )

        stepped(before, full, 0)
        self._linear = stepped(self._linear, linear, 0)

    def _solved(
        self,
        n: Array,
        explicit: Array,
        delta_y: float,
        energy: float,
        emission: Callable[[float], Array],
    ) -> Array:
        """Newton's method for an implicit stage, on relative changes of n and on ρ."""
        volumes, x, rho, rho_of_rates = self.volumes, self.volumes.x, self._rho, math.inf
        faces = delta_y * volumes.faces
        for _ in range(40):
            if abs(rho / rho_of_rates - 1) > 1e-4:  # they vary too slowly to need a derivative
                rho_of_rates, rates = rho, delta_y * volumes.cells / x**3 * emission(rho)
            # The upward flux is x⁴ w̄ (ρ ∂_x η - 1), with η = ln(1 + 1/n) and w̄ = -Δn / Δη.
            drop, rise, boosted = -np.diff(n), np.diff(np.log1p(1 / n)), 1 + n
            mean, diffusion = drop / rise, faces / volumes.gaps
            flux = rho * diffusion * drop - faces * mean
            by_lower = rho * diffusion * n[:-1] - faces * (n[:-1] - mean / boosted[:-1]) / rise
            by_upper = faces * (n[1:] - mean / boosted[1:]) / rise - rho * diffusion * n[1:]
            lost = -np.expm1(-x / rho)
            residual = volumes.cells * (n - explicit) - rates * (1 - lost * boosted)
            by_rho = -rates * x / rho**2 * np.exp(-x / rho) * boosted
            diagonal = n * (volumes.cells + rates * lost)
            for target, lower, upper in (
                (residual, flux, flux),
                (by_rho, diffusion * drop, diffusion * drop),
                (diagonal, by_lower, by_upper),
            ):
                target[:-1] += lower
                target[1:] -= upper
            *_, solutions, _ = dgtsv(-by_lower, diagonal, by_upper, np.array([residual, by_rho]).T)
            shares = self._per_energy * n
            fixed, per_rho = shares @ solutions
            rho_change = (shares.sum() - self._today * energy - fixed) / per_rho
            change = -(solutions @ (1, rho_change))
            n = np.maximum(n * np.maximum(1 + change, 0.1), 1e-200)
            rho = max(rho + rho_change, rho / 3)
            # Cells that hold under 1e-6 of the energy need less care.
            if np.max(np.abs(change) * np.where(x < 1, 1, np.minimum(1e6 * shares, 1))) < 3e-7:
                self._rho = rho
                return n
            if not rho > 1e-3:
                break
        raise ConvergenceError("the non-linear solver does not converge")

    def _temperature_with(self, measure: Array, total: float) -> float:
        """That of the blackbody whose sum with ``measure`` is ``total``."""
        return newton(
            lambda T: measure @ occupation(self.volumes.x / T) - total, 1.0, tol=1e-14, rtol=1e-14
        )
