"""Start the packaged workflows, as the command line does."""

from collections.abc import Sequence
from pathlib import Path

from distvis.files.locations import BUNDLE
from distvis.pipeline.engine.running import run_workflow
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.engine.workload import Workload
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.steps import workspace_of
from distvis.table.lookup import Table

WITHOUT_REPORT = ("--until", "publish_table")  # Snakemake's arguments to stop at the table


def build(
    config: Config,
    out: Path,
    cores: int | None,
    slurm: bool,
    snakemake_arguments: Sequence[str],
    verbose: bool = False,
) -> list[Path]:
    """Build a table and its report, and return those of their files that are up to date.

    Parameters
    ----------
    config : dict
        The resolved configuration.
    out : Path
        The output folder.
    cores, slurm, snakemake_arguments, verbose
        As for ``run_workflow``.
    """
    plan = prepared_plan(config, out.expanduser().resolve())
    workspace = workspace_of(plan)
    shards = plan.shards("nodes") | plan.shards("probes")
    workload = Workload(
        "cosmologies",
        {Path(shard): len(span) for shard, span in shards.items()},
        growing=Path(plan.path("candidate")) if plan.is_sparse else None,
    )
    snakefile = BUNDLE / "Snakefile"
    run_workflow(
        snakefile, plan.config, workspace, cores, slurm, snakemake_arguments, workload, verbose
    )
    files = workspace.publications
    return [files[product].target for product in files if workspace.is_current(product)]


def prepared_plan(config: Config, out: Path) -> Plan:
    """Return the plan that the next run will find too, even if the model lists ``out``."""
    plan = Plan(config, out)
    if not (plan.survey and plan.survey["lookups"]):
        return plan
    from distvis.pipeline.table.survey import with_present_lookups  # it loads much of distvis

    workspace_of(plan).prepare()
    return Plan(with_present_lookups(config), out)


def summary_of(table: Table) -> str:
    """Return one line on what a ``table`` that was just built holds, and on how exact it is."""
    grid = "sparse" if table.is_sparse else "full"
    cosmologies = "1 cosmology" if table.solves == 1 else f"{table.solves} cosmologies"
    error = max(table.interpolation_error[model]["tau"] for model in table.models)
    return (
        f"{table.name}: {', '.join(table.models)} on a {grid} grid of {cosmologies}; "
        f"the largest error of tau in the validation is {error:.1e}"
    )
