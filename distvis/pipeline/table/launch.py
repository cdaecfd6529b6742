"""Start the packaged workflows, as the command line does."""

from collections.abc import Sequence
from pathlib import Path

from distvis.files.locations import BUNDLE
from distvis.pipeline.engine.running import run_workflow
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.steps import workspace_of


def build(
    config: Config, out: Path, cores: int | None, slurm: bool, snakemake_arguments: Sequence[str]
) -> None:
    """Build a table and its report.

    Parameters
    ----------
    config : dict
        The resolved configuration.
    out : Path
        The output folder.
    cores, slurm, snakemake_arguments
        As for ``run_workflow``.
    """
    workspace = workspace_of(Plan(config, out.expanduser().resolve()))
    run_workflow(BUNDLE / "Snakefile", config, workspace, cores, slurm, snakemake_arguments)
