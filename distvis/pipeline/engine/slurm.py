"""Ask SLURM about the jobs of one run, all of which have one name that no other job has."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from distvis.errors import BuildError
from distvis.files import sealing

_SECONDS_TO_ANSWER = 60
_SECONDS_TO_LEAVE = 180  # for a cancelled job; SLURM kills it after 30 by default
# A user's defaults for these commands, such as SQUEUE_PARTITION, could hide jobs of the run.
_PREFERENCES = ("SQUEUE_", "SCANCEL_", "SINFO_")

# Snakemake's plugin calls these three even where there is no accounting. It then refuses to submit,
# or waits for ever. The stand-ins answer from the queue, and leave the check of accounts to sbatch.
_STAND_INS = {
    "sacct": """
while [ $# -gt 1 ]; do
    [ "$1" = --name ] && exec squeue --noheader --states=all --format='%i|%T' --name "$2"
    shift
done
exit 0
""",
    "sacctmgr": "\nexit 0\n",
    "sshare": "\nexit 0\n",
}


@dataclass(frozen=True)
class QueuedJob:
    """A job that has not ended: its id, its state, and SLURM's reason if it waits."""

    id: str
    state: str
    reason: str


def has_accounting() -> bool:
    """Return whether ``sacct`` answers the kind of question that Snakemake will ask."""
    try:
        _ask("sacct", "-X", "--noheader", "--clusters", "all", "--name", "distvis-no-such-job")
    except BuildError:
        return False
    return True


def most_cores() -> int | None:
    """Return the number of cores of the largest node, or None if SLURM does not say."""
    try:
        counts = _ask("sinfo", "--all", "--noheader", "--exact", "--format=%c").split()
    except BuildError:
        return None
    return max((int(count) for count in counts if count.isdigit()), default=None)


def write_stand_ins(folder: Path) -> None:
    """Fill a ``folder``, which is meant for ``PATH``, with stand-ins for the accounting."""
    folder.mkdir(exist_ok=True)
    for name, script in _STAND_INS.items():
        with sealing.replacing(folder / name) as file:
            file.write_text(f"#!/bin/sh{script}")
            file.chmod(0o755)


def queued_jobs(name: str) -> list[QueuedJob]:
    """Return the jobs of this ``name`` that wait or run. Raise BuildError if SLURM cannot say."""
    answer = _ask("squeue", "--all", "--noheader", "--format=%i|%T|%r", "--name", name)
    rows = [line.strip().split("|", 2) for line in answer.splitlines()]
    return [QueuedJob(*row) for row in rows if len(row) == 3]


def cancel(name: str) -> list[str]:
    """Cancel the jobs of this ``name``, wait until they have ended, and return their ids."""
    cancelled: list[str] = []
    refusal = ""
    deadline = time.monotonic() + _SECONDS_TO_LEAVE
    while ids := [job.id for job in queued_jobs(name)]:
        new = [one for one in ids if one not in cancelled]
        if new:
            cancelled += new
            try:
                _ask("scancel", *new)
            except BuildError as error:  # which is harmless if a job has just ended by itself
                refusal = f" ({error})"
        elif time.monotonic() > deadline:
            raise BuildError(f"the jobs {', '.join(ids)} do not end{refusal}")
        time.sleep(0.5 if new else 2)
    return cancelled


def _ask(*command: str) -> str:
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(_PREFERENCES)
    }
    try:
        result = subprocess.run(
            command,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
        )
    except FileNotFoundError:
        raise BuildError(f"there is no command {command[0]}") from None
    except subprocess.TimeoutExpired:
        raise BuildError(f"{command[0]} gives no answer") from None
    if result.returncode != 0:
        last_words = result.stderr.strip().splitlines() or [f"status {result.returncode}"]
        raise BuildError(f"{command[0]} failed: {last_words[-1]}")
    return result.stdout
