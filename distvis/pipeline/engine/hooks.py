"""What a Snakefile does around Snakemake's own work: checking the folder, and taking turns."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distvis.errors import BuildError, DistvisError
from distvis.files.locking import exclusive
from distvis.pipeline.engine.jobs import ERROR_MARK
from distvis.pipeline.engine.workspace import Workspace

# A launcher sets this variable to say that it starts Snakemake again after this exit status.
CAN_PLAN_AGAIN = "DISTVIS_CAN_PLAN_AGAIN"
PLAN_AGAIN_STATUS = 75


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

    def before_planning(self) -> None:
        """Check the folder. Call this while the Snakefile is read."""
        with stopping_with_one_line():
            self._workspace.require_own_targets()
            self._workspace.remove_damaged_work()
            self._workspace.request_outdated()
        self._work_when_planned = self._workspace.existing_work()

    def begin(self) -> None:
        """Wait until no other build runs in the folder. Call this from ``onstart``."""
        workspace = self._workspace
        other_build = f"another build in {workspace.out.resolve()}"
        with stopping_with_one_line():
            workspace.work.mkdir(parents=True, exist_ok=True)
            self._held.enter_context(exclusive(workspace.lock_file, f"{other_build} to end"))
            work_now = workspace.existing_work()
            if work_now != self._work_when_planned and CAN_PLAN_AGAIN in os.environ:
                os._exit(PLAN_AGAIN_STATUS)
            # An old plan can go on if the folder only gained files: it makes them once more.
            if not work_now >= self._work_when_planned:
                raise BuildError(
                    f"{other_build} removed files that this one planned to use; "
                    "run the same command again"
                )
            workspace.request_outdated()  # the other build may have removed the requests
            workspace.remove_partial_files()

    def end(self) -> None:
        """Let the next build begin. Call this from ``onsuccess`` and ``onerror``."""
        self._held.close()
