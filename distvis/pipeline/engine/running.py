"""Run a packaged Snakemake workflow from any folder, and name the cause if it fails."""

import json
import os
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distvis.errors import BuildError, ConfigError
from distvis.files import sealing
from distvis.files.locations import BUNDLE, cache_folder
from distvis.pipeline.engine.display import Display
from distvis.pipeline.engine.failures import cause_of_failure, job_logs
from distvis.pipeline.engine.fingerprints import key_of
from distvis.pipeline.engine.hooks import PLAN_AGAIN_STATUS, Launcher
from distvis.pipeline.engine.runs import Run
from distvis.pipeline.engine.slurm import has_accounting, most_cores, write_stand_ins
from distvis.pipeline.engine.stopping import run_to_end
from distvis.pipeline.engine.workload import Workload
from distvis.pipeline.engine.workspace import Workspace

# What profiles/default/config.yaml sets and explains, for plain snakemake
_OWN_OPTIONS = ("--nolock", "--ignore-incomplete", "--rerun-triggers", "mtime", "params")
# Snakemake's options that print while jobs run. Those that print in place of any job need no list.
_PRINTING_OPTION = re.compile(r"-[kFfR]*p[kFf]*|--(printsh|verbose|debug|show-failed|logger).*")
_DRY_RUN_OPTION = re.compile(r"-[kFfp]*n[kFfpq]*|--dry-?run")


def run_workflow(
    snakefile: Path,
    config: dict[str, Any],
    workspace: Workspace,
    cores: int | None,
    slurm: bool,
    snakemake_arguments: Sequence[str],
    workload: Workload,
    verbose: bool,
) -> None:
    """Run Snakemake in the output folder, and raise BuildError with the cause if it fails.

    Parameters
    ----------
    snakefile : Path
        The workflow.
    config : dict
        Its resolved configuration. The Snakefile also gets the key ``out``.
    workspace : Workspace
        The files of the build, with absolute paths.
    cores : int or None
        The number of cores; by default all, or what the SLURM profile allows.
    slurm : bool
        Whether to submit the jobs to SLURM.
    snakemake_arguments : sequence of str
        Further arguments for Snakemake.
    workload : Workload
        What the progress bar counts.
    verbose : bool
        Whether to show Snakemake's own output in place of the bar.
    """
    require_cores(cores)
    workspace.prepare()
    # Named by its content, so that a build which has to wait cannot disturb the one that runs.
    config_file = workspace.work / f"config-{key_of(config)}.json"
    sealing.write_whole(config_file, json.dumps({**config, "out": "."}).encode())

    # Neither a module nor a folder named "default" in the working folder may affect Snakemake.
    command = [sys.executable, "-P", "-m", "snakemake", "--workflow-profile", "none"]
    command += ["--snakefile", str(snakefile)]
    command += ["--directory", str(workspace.out), "--configfile", str(config_file)]
    environment = _environment(workspace)
    if slurm:
        command += ["--profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]
        if limit := most_cores():  # a job that asks for more would never start
            command += ["--max-threads", str(limit)]
        if not has_accounting():
            command += ["--slurm-status-command", "squeue"]
            stand_ins = workspace.work / "no-accounting"
            write_stand_ins(stand_ins)
            environment["PATH"] = os.pathsep.join([str(stand_ins), *os.get_exec_path()])
    if cores or not slurm:
        command += ["--cores", str(cores or available_cores())]
    command += [*_OWN_OPTIONS, "--scheduler", "greedy", *snakemake_arguments]

    verbose = verbose or any(map(_PRINTING_OPTION.fullmatch, snakemake_arguments))
    log = workspace.work / f"snakemake-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.log"
    log.touch()
    started = log.stat().st_mtime  # by the clock of the disk, which also dates the jobs' logs
    display = Display(log, workload, workspace.work.name, verbose)
    status = PLAN_AGAIN_STATUS
    while status == PLAN_AGAIN_STATUS:  # the folder has changed behind Snakemake's back
        run = Run.new(workspace.work.parent)
        environment |= Launcher(os.getpid(), str(run.folder), verbose).variables()
        try:
            with log.open("ab") as stream, display.following(run):
                status = run_to_end(command, environment, stream)
        finally:
            run.close()

    if display.has_begun:
        if slurm or not verbose:
            display.tell_from(job_logs(workspace, started))
    elif snakemake_arguments:  # they asked for a listing, or Snakemake refused them
        display.show_the_rest()
    if status != 0:
        raise BuildError(cause_of_failure(workspace, log, started, status))
    if not display.has_begun:
        log.unlink()


def is_dry_run(snakemake_arguments: Sequence[str]) -> bool:
    """Return whether the arguments ask for a dry run, in one of its usual spellings."""
    return any(map(_DRY_RUN_OPTION.fullmatch, snakemake_arguments))


def require_cores(cores: int | None) -> None:
    """Raise unless the option ``--cores`` has a value that can be used, or none."""
    if cores is not None and cores < 1:
        raise ConfigError(f"--cores must be at least 1, not {cores}")


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _environment(workspace: Workspace) -> dict[str, str]:
    """Jobs start in the output folder, so no path in it may be relative."""
    environment = dict(os.environ)
    environment["DISTVIS_CACHE"] = str(cache_folder().absolute())
    if os.environ.get("PYTHONPATH"):
        entries = os.environ["PYTHONPATH"].split(os.pathsep)
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries))
    # Snakemake cannot work without a cache, and matplotlib complains in every job.
    caches = Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or "~/.cache"))
    if not _can_write(caches / "snakemake"):
        spare = workspace.work / "cache"
        environment["XDG_CACHE_HOME"] = str(spare)
        environment.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))
    return environment


def _can_write(folder: Path) -> bool:
    nearest = next(place for place in (folder, *folder.parents) if os.path.exists(place))
    return folder.is_absolute() and nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)
