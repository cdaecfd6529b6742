"""The work for one cosmology: a node of the table, or a direct solution to check it against."""

from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import sample
from distvis.solution.grids import make_grids
from distvis.solution.ranges import Range
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import Solved
from distvis.solvers.fields import FieldSolver


def solve_node(plan: Plan, index: int) -> dict[str, Array]:
    solver = FieldSolver(background_of(plan.cosmology("nodes", index)), plan.physics, plan.grids)
    return {name: field.rounded(solver[field]) for name, field in plan.fields.items()}


def solve_probe(plan: Plan, index: int) -> dict[str, Array]:
    """Sample a solution at the probe's own T_cmb, on grids twice as fine as the table's."""
    probe = plan.probes[index]
    T_cmb = probe.cosmology.T_cmb
    densities = {axis: 2 * max(value, 1) for axis, value in plan.config["resolution"].items()}
    grids = make_grids(T_cmb, Range(T_cmb, T_cmb), densities["redshift"], densities["frequency"])
    solver = FieldSolver(background_of(probe.cosmology), plan.physics, grids)
    results = {}
    for model in plan.models:
        direct = Visibility(probe.cosmology, plan.physics, Solved(model, grids, solver))
        for quantity, values in sample(direct, probe, plan.grids).items():
            results[f"{model}.{quantity}"] = values
    return results
