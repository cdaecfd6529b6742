"""How much of a build is done, from its finished shards and the notes of its jobs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distvis.pipeline.engine.runs import Run, read_note
from distvis.processes.progress import ProgressBar


@dataclass(frozen=True)
class Workload:
    """What the progress bar of a build counts.

    Parameters
    ----------
    things : str
        What they are, in the plural.
    shards : mapping of Path to int
        How many of them each shard holds.
    growing : Path, optional
        The product of a job that finds more of them as it goes, as that of a sparse grid does.
    """

    things: str
    shards: Mapping[Path, int]
    growing: Path | None = None


class BuildProgress:
    """The one ``bar`` for a ``workload``, from the moment when a ``run`` begins its jobs."""

    def __init__(self, workload: Workload, run: Run, label: str) -> None:
        self._workload, self._run = workload, run
        self._notes: dict[Path, dict[str, Any]] = {}
        self._in_earlier_shards = self._in_shards({})
        self.bar = ProgressBar(
            sum(workload.shards.values()),
            workload.things,
            label=label,
            done=self._in_earlier_shards,
            may_grow=self._may_grow(),
        )

    def update(self, is_over: bool = False) -> None:
        """Count again, and show the result, which is the last if the run ``is_over``."""
        for path in self._run.job_notes():
            if not self._notes.get(path, {}).get("has_ended") and (note := read_note(path)):
                self._notes[path] = note
        # A job that Snakemake tries again has two notes, of which the one that runs counts.
        notes = sorted(self._notes.values(), key=lambda note: (not note["has_ended"], note["done"]))
        jobs = {note["product"]: note for note in notes}
        done, total = self._in_shards(jobs), sum(self._workload.shards.values())
        earlier, growing = self._in_earlier_shards, self._workload.growing
        if growing is not None and growing.name in jobs:
            found = jobs[growing.name]
            done, total = done + found["done"], total + found["total"]
            earlier += found["earlier"]
        may_grow = self._may_grow()
        is_finishing = done == total and not may_grow and not is_over
        remark = "finishing" if is_finishing else ""
        self.bar.revise(total, earlier, may_grow, remark)
        self.bar.show(done)

    def _may_grow(self) -> bool:
        return self._workload.growing is not None and not self._workload.growing.exists()

    def _in_shards(self, jobs: Mapping[str, dict[str, Any]]) -> int:
        done = 0
        for shard, size in self._workload.shards.items():
            job = jobs.get(shard.name)
            if shard.exists():
                done += size
            elif job and job["total"]:  # a job may count in larger pieces
                done += size * job["done"] // job["total"]
        return done
