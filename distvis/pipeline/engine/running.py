"""Run a packaged Snakemake workflow from any folder, and name the cause if it fails."""

import json
import os
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distvis.errors import BuildError, ConfigError
from distvis.files import sealing
from distvis.files.locations import BUNDLE, cache_folder
from distvis.pipeline.engine.fingerprints import key_of
from distvis.pipeline.engine.hooks import CAN_PLAN_AGAIN, PLAN_AGAIN_STATUS
from distvis.pipeline.engine.jobs import ERROR_MARK
from distvis.pipeline.engine.stopping import run_to_end
from distvis.pipeline.engine.workspace import Workspace

# What profiles/default/config.yaml sets and explains, for plain snakemake
_OWN_OPTIONS = ("--nolock", "--ignore-incomplete", "--rerun-triggers", "mtime", "params")
_FULL_DISK_BYTES = 1e6


def run_workflow(
    snakefile: Path,
    config: dict[str, Any],
    workspace: Workspace,
    cores: int | None,
    slurm: bool,
    snakemake_arguments: Sequence[str],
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
    if slurm:
        command += ["--profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]
    if cores or not slurm:
        command += ["--cores", str(cores or available_cores())]
    command += [*_OWN_OPTIONS, "--scheduler", "greedy", *snakemake_arguments]

    status = PLAN_AGAIN_STATUS
    while status == PLAN_AGAIN_STATUS:  # another build changed the folder while this one waited
        started = time.time()
        status = run_to_end(command, _environment(workspace))
    if status != 0:
        raise BuildError(_cause_of_failure(workspace, started, status))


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
    environment = os.environ | {CAN_PLAN_AGAIN: "1"}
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


def _cause_of_failure(workspace: Workspace, started: float, status: int) -> str:
    cause = (
        _logged_error(workspace, started)
        or _lost_shard(workspace, started)
        or f"Snakemake ended with status {status}; see above, and the logs in {workspace.work}"
    )
    if shutil.disk_usage(workspace.work).free < _FULL_DISK_BYTES:  # the logs may not hold the cause
        return f"the disk of {workspace.out} is full: {cause}"
    return cause


def _logged_error(workspace: Workspace, since: float) -> str | None:
    """The cause that a failed job gave, which Snakemake's own output tends to bury."""
    for log in sorted(workspace.work.glob("*/*.log")):
        if log.stat().st_mtime >= since:
            for line in log.read_text(errors="replace").splitlines():
                if line.startswith(ERROR_MARK):
                    return line.removeprefix(ERROR_MARK)
    return None


def _lost_shard(workspace: Workspace, since: float) -> str | None:
    """A job that started, and left neither its shard nor a cause."""
    for shard in workspace.shards:
        log = shard.with_suffix(".log")
        has_started = log.exists() and log.stat().st_mtime >= since
        if has_started and not shard.exists():
            return (
                f"{workspace.describe_shard(shard)} was lost: its job was killed, perhaps for lack "
                f"of memory or time, or its node failed; see {log}, and build again to resume"
            )
    return None
