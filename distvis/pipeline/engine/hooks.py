"""What a Snakefile does around Snakemake's own work: checking the folder, and taking turns."""

import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from distvis.errors import BuildError, DistvisError
from distvis.pipeline.engine import slurm
from distvis.pipeline.engine.jobs import ERROR_MARK
from distvis.pipeline.engine.queue_watch import SECONDS_BETWEEN_LOOKS, JobsVanished, QueueWatch
from distvis.pipeline.engine.runs import RUN_VARIABLE, Run, alone_in
from distvis.pipeline.engine.workspace import Workspace

# A launcher starts Snakemake again after this exit status.
PLAN_AGAIN_STATUS = 75
# Lines for the launcher in Snakemake's log: that the jobs begin, and why one of them failed.
BEGUN_MARK = "[distvis] The jobs begin."
CAUSE_MARK = "[distvis] Cause: "
_LAUNCHER_VARIABLE = "DISTVIS_LAUNCHER"
# The SLURM plugin gives the first of these warnings on a cluster where nothing is wrong. Snakemake
# gives the last if a job ends just as its memory is measured.
_IDLE_WARNINGS = ("MinJobAge", "to guess", "without account validation", "benchmark statistics")


@dataclass(frozen=True)
class Launcher:
    """The command that started Snakemake: its process, the folder of its run, and its option."""

    pid: int
    run_folder: str
    is_verbose: bool

    def variables(self) -> dict[str, str]:
        """Return what Snakemake's environment needs for ``of_this_process``."""
        return {_LAUNCHER_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def of_this_process(cls) -> Self | None:
        """Return the launcher, or None for plain ``snakemake``."""
        text = os.environ.get(_LAUNCHER_VARIABLE)
        return cls(**json.loads(text)) if text else None


@contextmanager
def stopping_with_one_line() -> Iterator[None]:
    """End Snakemake with a message on an error, which it would turn into a traceback."""
    try:
        yield
    except (DistvisError, OSError) as error:
        print(f"{ERROR_MARK}{error}", file=sys.stderr, flush=True)
        os._exit(2)


class Turn:
    """One build's turn in an output folder, held by a lock that dies with the build.

    Snakemake plans its jobs before it calls ``onstart``, the first moment at which a build is known
    not to be a dry run. So a build plans first and waits afterwards, and its plan may grow old.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._work_when_planned: set[Path] = set()
        self._held = ExitStack()
        self._launcher = launcher = Launcher.of_this_process()
        self._run = Run(Path(launcher.run_folder)) if launcher else Run.new(workspace.work.parent)

    def before_planning(self) -> None:
        """Check the folder. Call this while the Snakefile is read."""
        if self._launcher:
            handler = _ForTheLauncher(with_warnings=not self._launcher.is_verbose)
            logging.getLogger("snakemake.logging").addHandler(handler)
            threading.Thread(target=self._end_with, args=[self._launcher], daemon=True).start()
        with stopping_with_one_line():
            self._workspace.require_own_targets()
            self._workspace.remove_damaged_work()
            self._workspace.request_outdated()
        self._work_when_planned = self._workspace.existing_work()

    def begin(self, workflow: Any) -> None:
        """Wait until nothing of another build runs in the folder. Call this from ``onstart``."""
        executor = _executor_of(workflow)
        is_slurm = type(executor).__module__ == "snakemake_executor_plugin_slurm"
        slurm_name = executor.run_uuid if is_slurm else None
        with stopping_with_one_line():
            if slurm_name:
                _require_slurm(slurm_name)
            self._wait_for_the_folder()
            self._run.open(slurm_name)
        os.environ[RUN_VARIABLE] = str(self._run.folder)
        if is_slurm:
            threading.Thread(target=self._watch_queue, args=[workflow], daemon=True).start()
        if self._launcher:
            if is_slurm:  # the launcher cancels all jobs; Snakemake is slow, and may miss some
                signal.signal(signal.SIGINT, lambda *_: os._exit(130))
            if not self._launcher.is_verbose:  # until here, it may have been asked to print
                sys.stdout.flush()
                os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            print(BEGUN_MARK, file=sys.stderr, flush=True)

    def end(self) -> None:
        """Let the next build begin. Call this from ``onsuccess`` and ``onerror``."""
        if not self._launcher:  # which closes the run itself, after a last look at it
            self._run.close()
        self._held.close()

    def _wait_for_the_folder(self) -> None:
        workspace = self._workspace
        pid = self._launcher.pid if self._launcher else None
        self._held.enter_context(alone_in(workspace, pid))
        work_now = workspace.existing_work()
        if work_now != self._work_when_planned and self._launcher:
            os._exit(PLAN_AGAIN_STATUS)
        # An old plan can go on if the folder only gained files: it makes them once more.
        if not work_now >= self._work_when_planned:
            raise BuildError(
                f"another build in {workspace.out.resolve()} removed files that this one planned "
                "to use; run the same command again"
            )
        workspace.request_outdated()  # the other build may have removed the requests
        workspace.remove_partial_files()

    def _end_with(self, launcher: Launcher) -> None:
        """A launcher that gets ``kill -9`` cannot end Snakemake and the jobs, so this does."""
        while os.getppid() == launcher.pid:
            time.sleep(0.5)
        try:
            self._run.end_jobs()  # the folder stays, so that the next build looks again
        finally:
            os._exit(1)

    def _watch_queue(self, workflow: Any) -> None:
        executor = _executor_of(workflow)
        watch = QueueWatch(executor.run_uuid)
        with stopping_with_one_line():
            try:
                # The queue does not show jobs that were sent on to another cluster.
                while not getattr(executor, "_submitted_job_clusters", None):
                    watch.look(_awaited_jobs(workflow))
                    time.sleep(SECONDS_BETWEEN_LOOKS)
            except BuildError as error:
                has_gained = self._workspace.existing_work() > self._work_when_planned
                if isinstance(error, JobsVanished) and has_gained and self._launcher:
                    os._exit(PLAN_AGAIN_STATUS)  # their files tell what SLURM does not
                if not self._launcher:
                    self._run.close()
                raise


def _executor_of(workflow: Any) -> Any:
    """Snakemake has no public way to the name that it gives to SLURM's jobs."""
    return workflow.scheduler._executor  # noqa: SLF001


def _awaited_jobs(workflow: Any) -> frozenset[Hashable]:
    """The executor's own list will not do: it drops its jobs for good if SLURM fails to answer."""
    return frozenset(job for job in list(workflow.scheduler.running) if not job.is_local)


def _require_slurm(name: str) -> None:
    try:
        slurm.queued_jobs(name)
    except BuildError as error:
        advice = "run this on a cluster's login node, or leave out --slurm"
        raise BuildError(f"SLURM cannot be reached ({error}); {advice}") from None


class _ForTheLauncher(logging.Handler):
    """Marks Snakemake's warnings and errors, which look like any other line in its log."""

    def __init__(self, with_warnings: bool) -> None:
        super().__init__(logging.WARNING if with_warnings else logging.ERROR)

    def emit(self, record: logging.LogRecord) -> None:
        # The message of a failed job has SLURM's own words, and then the whole call of sbatch.
        text = getattr(record, "rule_msg", None) or record.getMessage()
        text = " ".join(text.split("sbatch call:")[0].split("For further error details")[0].split())
        with suppress(OSError):
            if record.levelno >= logging.ERROR:
                print(f"{CAUSE_MARK}Snakemake says: {text[:400]}", file=sys.stderr, flush=True)
            elif text and not any(words in text for words in _IDLE_WARNINGS):
                print(f"distvis: warning: Snakemake says: {text}", file=sys.stderr, flush=True)
