"""Solve for one cosmology on demand, with no table."""

import functools

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology
from distvis.models import ALL_PHYSICS, Physics, check_model
from distvis.numerics.arrays import Array
from distvis.physics.background import Background, background_of
from distvis.solution.fields import Field
from distvis.solution.grids import Grids, make_grids
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import SOLVABLE, Range, require_cosmology
from distvis.solution.visibility import Visibility
from distvis.solvers.fields import FieldSolver


class Solved(Interpolants):
    """Interpolants whose fields are computed when they are first needed."""

    def __init__(self, model: str, grids: Grids, solver: FieldSolver) -> None:
        super().__init__(model, grids, grids.T_cmb)
        self._source = solver
        self.derived[Background] = solver.background
        self._layer_rows: dict[int, Array] = {}

    def fetch(self, field: Field) -> Array:
        return np.log(self._source[field]) if field.logarithmic else self._source[field]

    def layer(self, u_h: Array) -> Array:
        # Each row is a solve of its own, and one z_h needs only six of them.
        axis = self.grids["z_layer"]
        layer = np.zeros((len(axis.nodes), len(self.grids["lag"].nodes)))
        for row in np.unique(axis.weights(u_h)[0]).tolist():
            if row not in self._layer_rows:
                self._layer_rows[row] = self._source.layer_row(axis.nodes[row])
            layer[row] = self._layer_rows[row]
        return layer


def solve(
    cosmology: Cosmology = PLANCK18, model: str = "exact", physics: Physics = ALL_PHYSICS
) -> Visibility:
    """Solve for the visibility in one cosmology, with no table.

    Parameters
    ----------
    cosmology : Cosmology, optional
        The universe, by default ``PLANCK18``. It may have another expansion history.
    model : {"exact", "first_order", "lowest_order", "dc"}, optional
        The full linear equation, or one of the paper's approximations to it.
    physics : Physics, optional
        The processes to include, by default all of them.

    Raises
    ------
    OutOfRangeError
        If the cosmology is outside the ranges in which the solver is tested.

    Examples
    --------
    >>> round(solve(model="lowest_order").J(2e6), 4)
    0.3444
    """
    check_model(model)
    require_cosmology(cosmology, SOLVABLE, "the solver", "it is tested only inside that range")
    if not isinstance(physics, Physics):
        raise TypeError(f"physics must be a distvis.Physics, not {physics!r:.60}")
    background = background_of(cosmology)
    grids = _grids(cosmology.T_cmb, background.refinement)
    solver = FieldSolver(background, physics, grids)
    return Visibility(cosmology, physics, Solved(model, grids, solver))


@functools.lru_cache(maxsize=8)
def _grids(T_cmb: float, refinement: int) -> Grids:
    return make_grids(T_cmb, Range(T_cmb, T_cmb), refinement, frequency=2, direct=True)
