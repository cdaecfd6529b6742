"""Notice when Snakemake waits for SLURM in vain, which it would do for ever."""

import re
import sys
import time
from collections.abc import Hashable

from distvis.errors import BuildError
from distvis.pipeline.engine import slurm

SECONDS_BETWEEN_LOOKS = 30
_PATIENCE = 240  # seconds; Snakemake asks about its jobs at least every 180
_PATIENCE_WITH_SILENCE = 1800  # of squeue: a controller may be restarted while its jobs go on
# Reasons for waiting that no other job's end removes: the job asks for more than it may have.
# PartitionNodeLimit and InvalidAccount are none, since SLURM also gives them during an outage.
_HOPELESS = re.compile(
    r"Partition(Config|TimeLimit)|BadConstraints|MaxMemPerLimit"
    r"|(Account|QOS)NotAllowed|DependencyNeverSatisfied|.*Max.*Per(Job|Node).*"
)


class JobsVanished(BuildError):
    """All jobs have left the queue, and Snakemake was not told how they ended."""


class QueueWatch:
    """Follows the jobs that have a ``name`` in SLURM's queue."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._situation: Hashable = None
        self._since = 0.0
        self._has_told_of_waiting = False

    def look(self, awaited: frozenset[Hashable]) -> None:
        """Raise BuildError if the ``awaited`` jobs, which are Snakemake's, will never be done."""
        try:
            jobs = slurm.queued_jobs(self._name)
        except BuildError as error:
            if self._has_lasted("silence", _PATIENCE_WITH_SILENCE):
                raise BuildError(f"SLURM was lost ({error}); build again to resume") from None
            return
        hopeless = [job for job in jobs if _HOPELESS.fullmatch(job.reason)]
        all_wait = all(job.state == "PENDING" for job in jobs)
        if hopeless and all_wait:  # a job that runs may first finish its shard
            if self._has_lasted("hopeless", 2 * SECONDS_BETWEEN_LOOKS):
                raise BuildError(
                    f"SLURM will never start the job {hopeless[0].id} ({hopeless[0].reason}); "
                    "choose another partition or account, or lower execution.threads or shard_size"
                )
        elif awaited and not jobs:
            if self._has_lasted(("vanished", awaited), _PATIENCE):
                raise JobsVanished(
                    "SLURM did not say how the last jobs ended; build again to resume, and if this "
                    "comes again, mend its accounting or raise its MinJobAge to 300"
                )
        elif jobs and all_wait:
            if self._has_lasted("waiting", _PATIENCE) and not self._has_told_of_waiting:
                self._has_told_of_waiting = True
                message = f"distvis: the jobs wait in SLURM's queue ({jobs[0].reason})"
                print(message, file=sys.stderr, flush=True)
        else:
            self._situation = None

    def _has_lasted(self, situation: Hashable, seconds: float) -> bool:
        if situation != self._situation:
            self._situation, self._since = situation, time.monotonic()
        return time.monotonic() - self._since >= seconds
