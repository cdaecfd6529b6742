"""What the user sees of a run: one progress bar, and the lines of its log that are for them."""

import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from distvis.pipeline.engine.hooks import BEGUN_MARK, CAUSE_MARK
from distvis.pipeline.engine.jobs import ERROR_MARK
from distvis.pipeline.engine.runs import Run
from distvis.pipeline.engine.workload import BuildProgress, Workload

_PAUSE = 0.5  # seconds
_PYTHON_WARNING = re.compile(r".+:\d+: \w*Warning: (.*)")
_SNAKEMAKES_OWN_WARNING = "was never awaited"  # which it gives whenever it plans for SLURM
_MOST_WARNINGS = 20  # a user's model may give another one at every point


class Display:
    """Follows Snakemake's ``log``. If it ``is_verbose``, it shows every line, and no bar."""

    def __init__(self, log: Path, workload: Workload, label: str, is_verbose: bool) -> None:
        self._log, self._workload, self._label = log, workload, label
        self._is_verbose = is_verbose
        self._bytes_read = 0
        self._told: set[str] = set()
        self._warnings = 0
        self._progress: BuildProgress | None = None
        self.has_begun = False

    @contextmanager
    def following(self, run: Run) -> Iterator[None]:
        """Show the progress of a ``run`` until the end of the block."""
        is_over = threading.Event()

        def follow() -> None:
            # The build must go on if the terminal is gone.
            with suppress(OSError), ExitStack() as bars:
                while not is_over.wait(_PAUSE):
                    self._look(run, bars, is_over=False)
                self._look(run, bars, is_over=True)

        thread = threading.Thread(target=follow, daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()
            self._progress = None

    def tell_from(self, job_logs: Iterable[Path]) -> None:
        """Show the warnings in ``job_logs``. Those of a cluster's jobs are in no other log."""
        for log in job_logs:
            for line in log.read_text(errors="replace").splitlines():
                self._tell(line)

    def show_the_rest(self) -> None:
        """Show the lines that were held back, for a Snakemake that did not come to any job."""
        if self._is_verbose:
            return
        lines = self._log.read_text(errors="replace").splitlines()
        idle = [line for line in lines if line.startswith("Nothing to be done")]
        for line in idle or lines:
            if not line.startswith(("distvis: ", CAUSE_MARK)):
                print(line, file=sys.stderr)

    def _look(self, run: Run, bars: ExitStack, is_over: bool) -> None:
        for line in self._new_lines():
            if line == BEGUN_MARK:
                self.has_begun = True
                if not self._is_verbose:
                    self._progress = BuildProgress(self._workload, run, self._label)
                    bars.enter_context(self._progress.bar)
            elif not self._is_verbose:
                self._tell(line)
            elif not line.startswith(CAUSE_MARK):
                print(line, file=sys.stderr, flush=True)
        if self._progress is not None:
            self._progress.update(is_over)

    def _new_lines(self) -> list[str]:
        with self._log.open("rb") as file:
            file.seek(self._bytes_read)
            new = file.read()
        whole_lines = new[: new.rfind(b"\n") + 1]
        self._bytes_read += len(whole_lines)
        return whole_lines.decode(errors="replace").splitlines()

    def _tell(self, line: str) -> None:
        """Show a ``line`` once, if it is for the user. An error is left for the very end."""
        warning = _PYTHON_WARNING.fullmatch(line)
        if warning and _SNAKEMAKES_OWN_WARNING not in line:
            line = f"distvis: warning: {warning[1]}"
        if not line.startswith("distvis: ") or line.startswith(ERROR_MARK) or line in self._told:
            return
        if warning:
            self._warnings += 1
            if self._warnings > _MOST_WARNINGS:
                self._tell(f"distvis: further warnings are in the logs under {self._log.parent}")
                return
        self._told.add(line)
        if self._progress is None:
            print(line, file=sys.stderr, flush=True)
        else:
            self._progress.bar.print_above(line)
