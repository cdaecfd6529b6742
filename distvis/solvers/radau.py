"""Three-stage Radau IIA steps through the discretised equation, in either direction of time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from distvis.numerics.arrays import Array
from distvis.solvers.equation import Operators

_STAGES = np.array([(4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1])
_POWERS = np.arange(3)
# The Butcher matrix integrates the parabola through the stages from 0 to each stage.
_BUTCHER = (_STAGES[:, None] ** (_POWERS + 1) / (_POWERS + 1)) @ np.linalg.inv(
    _STAGES[:, None] ** _POWERS
)
_DERIVATIVE = np.linalg.inv(_BUTCHER)
_START_WEIGHTS = _DERIVATIVE.sum(axis=1)
_BATCH = 8  # steps whose stiffness is formed at once; BLAS is slow on only three rows


class Step(NamedTuple):
    """The solution at a node is exp(-decay) (state + change), to first order in the change."""

    decay: float
    state: Array
    change: Array


def march(
    operators_at: Callable[[Array], Operators],
    decay_rate: Callable[[Array], Array],
    nodes: Array,
    state: Array,
    change: Array | None,
) -> Iterator[Step]:
    """Yield the solution at each of the ``nodes`` in u, starting from ``state`` at the first.

    M and S are symmetric, so the adjoint equation is the same one with the nodes reversed.
    ``decay_rate``, close to that of the slowest mode, is divided out so that steps can be long.
    With ``change`` None the Compton temperature correction is left out, and ``state`` may be a
    matrix with one state in each column.
    """
    steps = np.diff(nodes)[:, None]
    stage_u = nodes[:-1, None] + steps * _STAGES
    operators = operators_at(stage_u.ravel())
    delta_y = np.abs(steps) * operators.y_per_e_fold.reshape(-1, 3)
    decays = np.abs(steps) * decay_rate(stage_u)

    mass = operators.basis.mass
    size = len(mass)
    # LAPACK reads this array transposed, and each block is symmetric.
    inertia = np.kron(_DERIVATIVE.T, mass)
    system = np.empty_like(inertia)
    diagonal_blocks = np.einsum("iaib->iab", system.reshape(3, size, 3, size))
    start = np.kron(_START_WEIGHTS[:, None], mass)

    perturbed = change is not None
    step = Step(0.0, state, np.zeros_like(state) if change is None else change)
    yield step
    for index, (dy, decay) in enumerate(zip(delta_y, decays, strict=True)):
        rows = slice(3 * index, 3 * index + 3)
        if not index % _BATCH:
            batch = operators.stiffness(slice(3 * index, 3 * (index + _BATCH)))
        blocks = batch.reshape(-1, 3, size, size)[index % _BATCH]
        blocks *= dy[:, None, None]
        blocks -= decay[:, None, None] * mass
        system[...] = inertia
        diagonal_blocks += blocks
        factors, pivots, singular = dgetrf(system.T, overwrite_a=True)
        if singular:
            raise ArithmeticError(f"singular Radau step at z = {math.expm1(nodes[index]):.6g}")
        stages, _ = dgetrs(factors, pivots, start @ step.state)
        changes = step.change
        if perturbed:
            forcing = dy[:, None] * operators.stiffness_change(stages.reshape(3, size), rows)
            changes, _ = dgetrs(factors, pivots, start @ step.change - forcing.ravel())
        step = Step(step.decay + _BUTCHER[-1] @ decay, stages[-size:], changes[-size:])
        yield step
