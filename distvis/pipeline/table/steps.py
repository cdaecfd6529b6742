"""The files and the jobs of a table's build, in the terms of the general machinery."""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.numerics.arrays import Array
from distvis.pipeline.engine.jobs import Job
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.engine.shards import write_shard
from distvis.pipeline.engine.workspace import Publication, Workspace, output_folder_of
from distvis.pipeline.table.plan import Plan
from distvis.processes.progress import ProgressBar
from distvis.table.lookup import open_table

# The steps import their own libraries, since dask, xarray and matplotlib take seconds to load.

_SHARD_KINDS = ("nodes", "probes")
_PRODUCTS = ("candidate", "validated", "figures", "page")


def relative_cost(plan: Plan) -> float:
    """Return the most that a cosmology of ``plan`` costs, in units of a standard one."""
    resolution = plan.config["resolution"]
    return max(1, resolution["redshift"]) * max(1, *resolution.values())


def table_megabytes(plan: Plan) -> float:
    """Return about the memory, in MB, that the table of ``plan`` takes while it is assembled."""
    return 0.13 * math.prod(plan.shape) * relative_cost(plan)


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
    else:
        makers = {
            "candidate": _assemble_table,
            "validated": _validate_table,
            "figures": _draw_paper_figures,
            "page": _write_page,
        }
        makers[job.product](plan, job.path)


def _solve_shard(plan: Plan, kind: str, path: Path, processes: int) -> None:
    from distvis.pipeline.engine.parallel import map_with_dask

    span = plan.shards(kind)[str(path)]
    task = partial(_solve_cosmology, plan.config, plan.keys[kind], kind)
    scheduler = plan.config["execution"]["scheduler"]
    try:
        with ProgressBar(len(span), "cosmologies", label=path.name) as bar:
            results = map_with_dask(task, span, processes, scheduler, bar.advance)
        write_shard(path, results)
    except (OSError, RuntimeError) as error:
        raise BuildError(f"{plan.describe(kind, span)} failed: {error}") from error


def _solve_cosmology(config: Config, key: str, kind: str, index: int) -> dict[str, Array]:
    """One dask task, which may run on another machine."""
    from distvis.pipeline.table.evaluate import solve_node, solve_probe

    plan = Plan(config)
    solve = solve_node if kind == "nodes" else solve_probe
    try:
        if plan.keys[kind] != key:
            raise BuildError("this worker runs another version of distvis than the build")
        results = solve(plan, index)
        for name, values in results.items():
            if not np.all(np.isfinite(values)):
                raise ArithmeticError(f"{name} is not finite")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise BuildError(f"solving [{plan.cosmology(kind, index)}] failed: {cause}") from None
    return results


def _assemble_table(plan: Plan, path: Path) -> None:
    from distvis.pipeline.table.assemble import assemble, write_table

    write_table(assemble(plan), path)


def _validate_table(plan: Plan, path: Path) -> None:
    from distvis.pipeline.table.assemble import write_table
    from distvis.pipeline.table.validate import validate

    candidate = open_table(Path(plan.path("candidate")))
    errors = json.dumps(validate(plan, candidate))
    write_table(candidate.dataset().assign_attrs(interpolation_error=errors), path)


def _draw_paper_figures(plan: Plan, path: Path) -> None:
    from distvis.report.page import paper_sections

    sealing.write_sealed(path, json.dumps(paper_sections()).encode())


def _write_page(plan: Plan, path: Path) -> None:
    from distvis.report.page import render

    figures = sealing.unsealed(Path(plan.path("figures")).read_bytes())
    page = render(open_table(Path(plan.path("validated"))), json.loads(bytes(figures)))
    sealing.write_sealed(path, page.encode())
