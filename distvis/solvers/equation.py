"""The discretised equation for one cosmology: M ∂_y φ = -S φ, with S = K - k kᵀ / K(x, x)."""

from functools import cached_property

import numpy as np

from distvis.blackbody import G3
from distvis.models import Physics
from distvis.numerics.arrays import Array
from distvis.physics.background import Background
from distvis.physics.emission import Emission
from distvis.solvers.galerkin import Basis


class Operators:
    """The operators at an array of u = ln(1 + z). Arrays have one row for each u.

    Methods named ``*_change`` give the first-order effect of the Compton temperature correction.
    That term is anti-diffusive, so it is never evolved with, only applied as a perturbation.
    """

    def __init__(self, basis: Basis, background: Background, physics: Physics, u: Array) -> None:
        self.basis = basis
        z = np.expm1(u)
        emission = Emission(background, physics, z)
        self.y_per_e_fold = background.y_per_e_fold(z)
        self._factors = np.column_stack([np.ones_like(u), emission.redshift_factors()])
        self._theta = emission.theta * physics.compton_temperature
        exchange = self._factors @ basis.exchange_terms
        self._exchange, self._exchange_xx = exchange[:, :-1], exchange[:, -1]
        # heating · state is the multiple of x that turns the state into μ.
        self._heating = self._exchange / self._exchange_xx[:, None]

    def stiffness(self, rows: slice = slice(None)) -> Array:
        """The matrices S."""
        size = self.basis.size
        matrices = (self._factors[rows] @ self.basis.stiffness_terms).reshape(-1, size, size)
        matrices -= self._exchange[rows, :, None] * self._heating[rows, None, :]
        return matrices

    def stiffness_change(self, states: Array, rows: slice = slice(None)) -> Array:
        """δS φ, for one state in each row."""
        force = self._relativistic_force(states, rows)
        return force[:, :-1] - force[:, -1:] * self._heating[rows]

    @cached_property
    def burst(self) -> Array:
        """M φ just after a unit burst."""
        return self.basis.burst(self._heating)

    @cached_property
    def burst_change(self) -> Array:
        exchange = self.basis.relativistic[-1]
        change = exchange[:-1] - exchange[-1] * self._heating
        return -G3 * (self._theta / self._exchange_xx)[:, None] * change

    def chemical_potential(self, states: Array) -> Array:
        """μ for each state: its spline coefficients and, last, the coefficient of x."""
        return self._with_shift(states, slice(None))

    def chemical_potential_change(self, states: Array) -> Array:
        change = np.zeros((len(states), self.basis.size + 1))
        change[:, -1] = -self._relativistic_force(states, slice(None))[:, -1] / self._exchange_xx
        return change

    def slowest_rate(self) -> Array:
        """The decay rate of the slowest mode per unit u, by inverse iteration."""
        mass = self.basis.mass
        inverses = np.linalg.inv(self.stiffness())
        loads = np.broadcast_to(self.basis.visibility, self._heating.shape)
        for _ in range(4):
            modes = np.einsum("uij,uj->ui", inverses, loads)
            energy = np.einsum("ui,ui->u", modes, loads)
            loads = modes @ mass
        return self.y_per_e_fold * energy / np.einsum("ui,ui->u", modes, loads)

    def _with_shift(self, states: Array, rows: slice) -> Array:
        shifts = -np.einsum("ui,ui->u", self._heating[rows], states)
        return np.concatenate([states, shifts[:, None]], axis=1)

    def _relativistic_force(self, states: Array, rows: slice) -> Array:
        return self._theta[rows, None] * (self._with_shift(states, rows) @ self.basis.relativistic)
