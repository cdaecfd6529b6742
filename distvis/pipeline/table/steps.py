"""The files and the jobs of a table's build, in the terms of the general machinery."""

import json
import math
from contextlib import suppress
from pathlib import Path

from distvis.errors import BuildError, TableError
from distvis.files import sealing
from distvis.pipeline.engine.jobs import Job
from distvis.pipeline.engine.shards import write_shard
from distvis.pipeline.engine.workspace import Publication, Workspace, output_folder_of
from distvis.pipeline.table.plan import Plan
from distvis.table.lookup import open_table

# The steps import their own libraries, since dask, xarray and matplotlib take seconds to load.

_SHARD_KINDS = ("nodes", "probes")
_PRODUCTS = ("candidate", "validated", "figures", "page")


def relative_cost(plan: Plan) -> float:
    """Return the most time that a cosmology of ``plan`` takes, in units of a standard one."""
    return _resolution_cost(plan) * plan.refinement


def process_megabytes(plan: Plan) -> float:
    """Return the memory, in MB, to ask for a process that solves a cosmology of ``plan``."""
    # The libraries take 130 MB, and only the solver's own few arrays grow with finer steps.
    # With JAX, pandas, astropy and matplotlib, a user's model adds 190 MB.
    libraries = 400 if plan.survey and plan.survey["files"] else 160
    return libraries + (7 + 3 * plan.refinement**2) * _resolution_cost(plan)


def refining_megabytes(plan: Plan, processes: int) -> float:
    """Return the memory, in MB, to ask for the job that refines a sparse grid in ``processes``."""
    # Its main process peaks at 150 MB and 3.8 times the table, by the figures in
    # docs/configuration.md. This leaves a fifth to spare when the whole budget is spent.
    return 180 + 4.6 * table_megabytes(plan) + processes * process_megabytes(plan)


def solve_megabytes(plan: Plan) -> float:
    """Return the memory, in MB, of the fields that one solve of ``plan`` gives."""
    size = 0
    for field in plan.fields.values():
        count = math.prod(len(plan.grids.coordinates[axis]) for axis in field.axes)
        is_single_precision = plan.is_sparse and len(field.axes) > 1
        size += count * (4 if is_single_precision else 8)
    return size / 1e6


def table_megabytes(plan: Plan) -> float:
    """Return the most memory, in MB, that the table of ``plan`` takes while it is assembled."""
    return solve_megabytes(plan) * plan.most_solves


def candidate_megabytes(plan: Plan) -> float:
    """Return ``table_megabytes``, or less once a sparse grid has ended within its budget."""
    if plan.is_sparse:
        with suppress(TableError):  # before it exists, only the budget is known
            return solve_megabytes(plan) * open_table(Path(plan.path("candidate"))).solves
    return table_megabytes(plan)


def _resolution_cost(plan: Plan) -> float:
    resolution = plan.config["resolution"]
    redshift, frequency = resolution["redshift"], resolution["frequency"]
    return max(1, redshift) * max(1, redshift, frequency)


def workspace_of(plan: Plan) -> Workspace:
    """Return the files that ``plan`` makes."""
    shards = {
        Path(name): (kind, span)
        for kind in _SHARD_KINDS
        for name, span in plan.shards(kind).items()
    }
    products = {product: Path(plan.path(product)) for product in _PRODUCTS}
    table = Publication(
        products["validated"],
        Path(plan.path("table")),
        is_data=True,
        memory_mb=math.ceil(200 + table_megabytes(plan)),
    )
    report = Publication(products["page"], Path(plan.path("report")), is_data=False)
    return Workspace(
        out=plan.out,
        work=plan.work,
        shards=list(shards),
        products=list(products.values()),
        publications={"table": table, "report": report},
        describe_shard=lambda path: plan.describe(*shards[path]),
        kept=[plan.node_folder],
    )


def run_step(job: Job) -> None:
    """Do the work of ``job``."""
    plan = Plan(job.config, output_folder_of(job.path))
    workspace = workspace_of(plan)
    if job.path not in (*workspace.shards, *workspace.products):
        raise BuildError(f"{job.path} was planned with another configuration or version of distvis")
    if job.action == "replace":
        workspace.replace(job.product)
    elif job.action == "publish":
        workspace.publish(job.product)
    elif job.product in _SHARD_KINDS:
        _solve_shard(plan, job.product, job.path, job.threads)
    elif job.product == "candidate" and plan.is_sparse:
        _refine_grid(plan, job.path, job.threads)
    else:
        makers = {
            "candidate": _assemble_table,
            "validated": _validate_table,
            "figures": _draw_paper_figures,
            "page": _write_page,
        }
        makers[job.product](plan, job.path)


def _solve_shard(plan: Plan, kind: str, path: Path, processes: int) -> None:
    from distvis.pipeline.table.solving import solving

    span = plan.shards(kind)[str(path)]
    try:
        with solving(plan, kind, min(processes, len(span))) as solve:
            write_shard(path, solve(span, path.name))
    except (OSError, RuntimeError) as error:
        raise BuildError(f"{plan.describe(kind, span)} failed: {error}") from error


def _refine_grid(plan: Plan, path: Path, processes: int) -> None:
    from distvis.pipeline.table.solving import solving
    from distvis.pipeline.table.sparse.refine import Refinement
    from distvis.pipeline.table.sparse.store import SolveStore
    from distvis.pipeline.table.validate import planned_probes, require_resolution

    probed = planned_probes(plan)
    require_resolution(plan, probed)  # before any node is solved
    try:
        # It solves nodes and fresh probes, and the key of the probes covers both.
        with solving(plan, "probes", processes) as solve:
            Refinement(plan, SolveStore(plan, solve)).write_valid_table(path, probed)
    except (OSError, RuntimeError) as error:
        raise BuildError(f"refining the grid failed: {error}; build again to resume") from error


def _assemble_table(plan: Plan, path: Path) -> None:
    from distvis.pipeline.table.assemble import assemble, write_table

    write_table(assemble(plan), path)


def _validate_table(plan: Plan, path: Path) -> None:
    from distvis.pipeline.table.assemble import write_table
    from distvis.pipeline.table.description import described_dataset
    from distvis.pipeline.table.validate import validate

    candidate = open_table(Path(plan.path("candidate")))
    # A sparse grid is validated by the job that refines it, which alone can act on a failure.
    errors = candidate.interpolation_error if plan.is_sparse else validate(plan, candidate)
    dataset = described_dataset(candidate, plan.config)
    write_table(dataset.assign_attrs(interpolation_error=json.dumps(errors)), path)


def _draw_paper_figures(plan: Plan, path: Path) -> None:
    from distvis.report.page import paper_sections

    sealing.write_sealed(path, json.dumps(paper_sections()).encode())


def _write_page(plan: Plan, path: Path) -> None:
    from distvis.report.page import render

    figures = sealing.unsealed(Path(plan.path("figures")).read_bytes())
    page = render(open_table(Path(plan.path("validated"))), json.loads(bytes(figures)))
    sealing.write_sealed(path, page.encode())
