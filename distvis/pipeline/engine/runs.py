"""The folder in which one run of Snakemake notes its jobs, and each job notes its progress.

It outlives a run that is killed, so that the next one can end the jobs that are left.
"""

import json
import os
import shutil
import socket
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import psutil

from distvis.errors import BuildError
from distvis.files import sealing
from distvis.files.locking import exclusive
from distvis.pipeline.engine import slurm
from distvis.pipeline.engine.workspace import Workspace

# Tells a job the folder of its run.
RUN_VARIABLE = "DISTVIS_RUN"
_PREFIX = ".run-"


@dataclass(frozen=True)
class Run:
    """One start of Snakemake, whose ``folder`` exists from the moment when it has its turn."""

    folder: Path

    @classmethod
    def new(cls, parent: Path) -> Self:
        """Return a run whose folder will be in ``parent``."""
        return cls(parent.absolute() / f"{_PREFIX}{uuid.uuid4().hex}")

    @classmethod
    def all_in(cls, parent: Path) -> list[Self]:
        """Return the runs in ``parent`` that have not been closed."""
        return [cls(folder) for folder in sorted(parent.glob(_PREFIX + "[0-9a-f]" * 32))]

    def open(self, slurm_name: str | None) -> None:
        """Make the folder before any job starts. The ``slurm_name`` is that of all its jobs."""
        self.folder.mkdir()
        driver = {
            "host": socket.gethostname(),
            "slurm_name": slurm_name,
            "folder": str(self.folder),
        }
        sealing.write_whole(self.folder / "driver", json.dumps(driver).encode())

    @property
    def is_driven_from_here(self) -> bool:
        """Whether Snakemake runs, or ran, on this host."""
        return read_note(self.folder / "driver").get("host") == socket.gethostname()

    def job_notes(self) -> list[Path]:
        """Return the file of each job that has started."""
        return sorted(self.folder.glob("*.job"))

    def end_jobs(self) -> None:
        """End the jobs that are left, or wait for those that another host runs without SLURM."""
        driver = read_note(self.folder / "driver")
        if self._is_copy_of(driver.get("folder", self.folder)):
            return  # the jobs are those of the original, whose build may well be alive
        slurm_name = driver.get("slurm_name")
        if slurm_name and (ids := slurm.cancel(slurm_name)):
            _say(f"cancelled the SLURM jobs {', '.join(ids)}")
        for note in self.job_notes():
            job = read_note(note)
            if not job or job["has_ended"]:
                continue
            if job["host"] == socket.gethostname():
                self._kill(job["pid"])
            lock = note.with_suffix(".lock")
            with suppress(FileNotFoundError):  # another process may be closing this run too
                if lock.exists():
                    with exclusive(lock, "a job of a killed build to end"):
                        pass

    def close(self) -> None:
        """End the jobs and remove the folder. It stays for a later try if SLURM does not obey."""
        try:
            self.end_jobs()
        except BuildError as error:
            _say(f"warning: the SLURM jobs of {self.folder} may still run: {error}")
        else:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _is_copy_of(self, original: str | Path) -> bool:
        try:
            return not os.path.samefile(original, self.folder)
        except OSError:  # it was moved, or this host has the disk at another path
            return False

    def _kill(self, pid: int) -> None:
        """The number may have gone to another process, but only our jobs name this run."""
        with suppress(psutil.Error):
            job = psutil.Process(pid)
            if job.environ().get(RUN_VARIABLE, "").endswith(self.folder.name):
                for process in (job, *job.children(recursive=True)):
                    with suppress(psutil.Error):
                        process.kill()


@contextmanager
def alone_in(workspace: Workspace, pid: int | None = None) -> Iterator[None]:
    """Hold the output folder, with no job of another build in it. See ``exclusive`` for ``pid``."""
    workspace.work.mkdir(parents=True, exist_ok=True)
    with exclusive(workspace.lock_file, f"another build in {workspace.out.resolve()} to end", pid):
        for killed in Run.all_in(workspace.work.parent):
            killed.close()
        yield


def read_note(path: Path) -> dict[str, Any]:
    """Return the content of a file in a run's folder, or nothing if it is gone."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}


def _say(message: str) -> None:
    print(f"distvis: {message}", file=sys.stderr, flush=True)
