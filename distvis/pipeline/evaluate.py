"""The work for one cosmology: a node of the table, or a direct solution to check it against."""

from distvis.numerics.arrays import Array
from distvis.pipeline.plan import Plan
from distvis.pipeline.probes import sample
from distvis.solution.grids import make_grids
from distvis.solution.ranges import Range
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import Solved
from distvis.solvers.fields import Fields


def solve_node(plan: Plan, index: int) -> dict[str, Array]:
    fields = Fields(plan.cosmology("nodes", index), plan.physics, plan.grids)
    return {name: variable.rounded(fields[name]) for name, variable in plan.variables.items()}


def solve_probe(plan: Plan, index: int) -> dict[str, Array]:
    """Sample a solution at the probe's own T_cmb, on grids twice as fine as the table's."""
    probe = plan.probes[index]
    T_cmb = probe.cosmology.T_cmb
    densities = {axis: 2 * max(value, 1) for axis, value in plan.config["resolution"].items()}
    grids = make_grids(T_cmb, Range(T_cmb, T_cmb), **densities)
    fields = Fields(probe.cosmology, plan.physics, grids)
    results = {}
    for model in plan.models:
        direct = Visibility(probe.cosmology, plan.physics, Solved(model, grids, fields))
        for quantity, values in sample(direct, probe, plan.grids).items():
            results[f"{model}.{quantity}"] = values
    return results
