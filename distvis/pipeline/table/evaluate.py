"""The work for one cosmology: a node of the table, or a direct solution to check it against."""

from distvis.numerics.arrays import Array
from distvis.physics.background import Background, background_of
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.probes import Probe, differences, sample
from distvis.solution.grids import Grids, at_temperature, make_grids
from distvis.solution.ranges import Range
from distvis.solution.visibility import Visibility
from distvis.solvers.direct import Solved
from distvis.solvers.fields import FieldSolver
from distvis.table.axes import cosmology_at


def solve_node(plan: Plan, index: int, background: Background | None = None) -> dict[str, Array]:
    """The fields on a full grid's node. With an expansion, the caller gives its ``background``."""
    solver = _solver(plan, background or background_of(cosmology_at(plan.point("nodes", index))))
    return {name: field.rounded(solver[field]) for name, field in plan.fields.items()}


def solve_term(plan: Plan, background: Background) -> dict[str, Array]:
    """The fields on a sparse grid's node, as they are interpolated: some by their logarithms."""
    solver = _solver(plan, background)
    solved = Solved(plan.models[0], plan.grids, solver)
    # Surfaces fill the memory, and no tolerance of theirs is near the limit of single precision.
    return {
        name: solved.fetch(field).astype("f8" if len(field.axes) == 1 else "f4")
        for name, field in plan.fields.items()
    }


def solve_probe(plan: Plan, probe: Probe, background: Background) -> dict[str, Array]:
    """Sample a solution at the probe's own T_cmb, on grids twice as fine as the table's.

    For a sparse grid, also measure the *floor*: the error that the table's own redshifts and
    frequencies leave at this cosmology, which no further term could lower.
    """
    T_cmb = background.cosmology.T_cmb
    redshift, frequency = (2 * max(density, 1) for density in plan.densities)
    fine = make_grids(T_cmb, Range(T_cmb, T_cmb), redshift, frequency)
    direct = _samples(plan, probe, background, fine)
    results = {
        f"{model}.{quantity}": values
        for model in plan.models
        for quantity, values in direct[model].items()
    }
    if plan.is_sparse:
        coarse = _samples(plan, probe, background, at_temperature(plan.grids, T_cmb))
        for model in plan.models:
            for quantity, errors in differences(model, coarse[model], direct[model]).items():
                results[f"floor.{model}.{quantity}"] = errors
    return results


def _solver(plan: Plan, background: Background) -> FieldSolver:
    grids = at_temperature(plan.grids, background.cosmology.T_cmb)
    return FieldSolver(background, plan.physics, grids)


def _samples(
    plan: Plan, probe: Probe, background: Background, grids: Grids
) -> dict[str, dict[str, Array]]:
    solver = FieldSolver(background, plan.physics, grids)
    solutions = [
        Visibility(background.cosmology, plan.physics, Solved(model, grids, solver))
        for model in plan.models
    ]
    return {solution.model: sample(solution, probe, plan.grids) for solution in solutions}
