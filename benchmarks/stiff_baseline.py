"""The exact solver's operator, integrated forwards for one burst by SciPy's BDF method."""

import functools
import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from distvis.physics.background import Background
from distvis.solvers.equation import Operators
from distvis.solvers.exact import ExactSolver

_TODAY = math.log(1001)


@functools.lru_cache(maxsize=1)
def _problem(cosmology, physics):
    """The basis, and the equation's matrix as a spline in ln(1 + z), which makes a step cheap."""
    background = Background(cosmology)
    basis = ExactSolver(background, physics)._energy_basis
    u = np.linspace(_TODAY, math.log(2.1e7), 2000)
    operators = Operators(basis, background, physics, u)
    matrices = np.linalg.solve(basis.mass, operators.stiffness())
    return basis, CubicSpline(u, operators.y_per_e_fold[:, None, None] * matrices)


def depth_by_bdf(cosmology, physics, z_h, tolerance):
    """tau(z_h, today), without the Compton temperature correction."""
    basis, matrix = _problem(cosmology, physics)
    u_h = math.log1p(z_h)
    burst = Operators(basis, Background(cosmology), physics, np.array([u_h])).burst[0]
    state, elapsed, depth = np.linalg.solve(basis.mass, burst), 0.0, 0.0
    # Each entry's absolute tolerance follows its weight in the norm of the state.
    scale = 1 / np.sqrt(np.diag(basis.mass))

    def faded(_, state):
        return basis.visibility @ state - 1e-2

    faded.terminal = True
    while elapsed < u_h - _TODAY:  # rescaling keeps the relative accuracy where J is tiny
        solution = solve_ivp(
            lambda t, state: -matrix(u_h - t) @ state,
            (elapsed, u_h - _TODAY),
            state,
            method="BDF",
            jac=lambda t, _: -matrix(u_h - t),
            events=faded,
            rtol=tolerance,
            atol=1e-2 * tolerance * scale,
        )
        if not solution.success:
            raise ArithmeticError(solution.message)
        survived = basis.visibility @ solution.y[:, -1]
        state = solution.y[:, -1] / survived
        elapsed = solution.t[-1]
        depth = depth - math.log(survived)
    return depth
