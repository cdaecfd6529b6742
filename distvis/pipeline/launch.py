"""Run the packaged Snakemake workflow from any folder."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.locations import BUNDLE
from distvis.pipeline.config import Config
from distvis.pipeline.fingerprints import key_of
from distvis.pipeline.plan import Plan

_ERROR_MARK = "distvis: error: "


def build(
    config: Config, out: Path, cores: int | None, slurm: bool, snakemake_arguments: Sequence[str]
) -> None:
    out = out.expanduser().resolve()
    plan = Plan(config, out)
    work = plan.work
    work.mkdir(parents=True, exist_ok=True)
    # Named by its content, so that a build which has to wait cannot disturb the one that runs.
    request = work / f"request-{key_of(config)}.json"
    sealing.write_whole(request, json.dumps({**config, "out": "."}).encode())

    command = [sys.executable, "-m", "snakemake", "--snakefile", str(BUNDLE / "Snakefile")]
    command += ["--directory", str(out), "--configfile", str(request)]
    if slurm:
        command += ["--profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]
    if cores or not slurm:
        command += ["--cores", str(cores or _available_cores())]
    command += ["--rerun-triggers", "mtime", "params", "--scheduler", "greedy"]
    started = time.time()
    status = subprocess.run([*command, *snakemake_arguments]).returncode
    if status != 0:
        fallback = f"Snakemake ended with status {status}; see above, and the logs in {work}"
        cause = _logged_error(work, started) or _lost_shard(plan, started) or fallback
        is_full = shutil.disk_usage(work).free < 1e6  # then the logs may not hold the cause
        raise BuildError(f"the disk of {out} is full: {cause}" if is_full else cause)


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _logged_error(work: Path, since: float) -> str | None:
    """The cause that a failed job gave, which Snakemake's own output tends to bury."""
    for log in sorted(work.glob("*/*.log")):
        if log.stat().st_mtime >= since:
            for line in log.read_text(errors="replace").splitlines():
                if line.startswith(_ERROR_MARK):
                    return line.removeprefix(_ERROR_MARK)
    return None


def _lost_shard(plan: Plan, since: float) -> str | None:
    """A job that started, and left neither its shard nor a cause."""
    for kind in ("nodes", "probes"):
        for name, span in plan.shards(kind).items():
            log = Path(name).with_suffix(".log")
            if log.exists() and log.stat().st_mtime >= since and not Path(name).exists():
                return (
                    f"{plan.describe(kind, span)} was lost: its job was killed, perhaps for lack "
                    f"of memory or time, or its node failed; see {log}, and build again to resume"
                )
    return None
