"""Find the cause of a failed run in its logs, where Snakemake's own output tends to bury it."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from distvis.pipeline.engine.hooks import CAUSE_MARK
from distvis.pipeline.engine.jobs import ERROR_MARK
from distvis.pipeline.engine.workspace import Workspace

_FULL_DISK_BYTES = 1e6


def job_logs(workspace: Workspace, since: float) -> list[Path]:
    """Return the logs that this build's jobs have written ``since`` a time."""
    # A build of other settings, for which this one has waited, has its logs in other folders.
    folders = {path.parent for path in (*workspace.shards, *workspace.products)}
    logs = sorted(log for folder in folders for log in folder.glob("*.log"))
    return [log for log in logs if log.stat().st_mtime >= since]


def cause_of_failure(workspace: Workspace, log: Path, started: float, status: int) -> str:
    """Return one line on why the run that wrote a ``log`` ended with this ``status``."""
    logs = job_logs(workspace, started)
    remark = _marked_line([log], CAUSE_MARK)
    cause = (
        _marked_line([*logs, log], ERROR_MARK)
        or _crash(logs)
        or _lost_shard(workspace, logs, remark)
        or remark
        or f"Snakemake ended with status {status}"
    )
    if shutil.disk_usage(workspace.work).free < _FULL_DISK_BYTES:  # the logs may not hold the cause
        cause = f"the disk of {workspace.out} is full: {cause}"
    return f"{cause} (Snakemake's log: {log})"


def _lines(log: Path) -> list[str]:
    return log.read_text(errors="replace").strip().splitlines()


def _marked_line(logs: Sequence[Path], mark: str) -> str | None:
    for log in logs:
        for line in _lines(log):
            if line.startswith(mark):
                return line.removeprefix(mark)
    return None


def _crash(logs: Sequence[Path]) -> str | None:
    """A job that ended with a traceback, whose first line that is not indented is the error."""
    for log in logs:
        lines = _lines(log)
        starts = [at for at, line in enumerate(lines) if line.startswith("Traceback (most recent")]
        if starts:
            errors = [line for line in lines[starts[-1] + 1 :] if not line.startswith(" ")]
            if errors:
                return f"a job failed with {errors[0]}; see {log}"
    return None


def _lost_shard(workspace: Workspace, logs: Sequence[Path], remark: str | None) -> str | None:
    """A job that started, and left neither its shard nor a cause."""
    for shard in workspace.shards:
        log = shard.with_suffix(".log")
        if log in logs and not shard.exists():
            lost = (
                f"{workspace.describe_shard(shard)} was lost: its job was killed, perhaps for lack "
                f"of memory or time, or its node failed; see {log}, and build again to resume"
            )
            return f"{lost}. {remark}" if remark else lost
    return None
