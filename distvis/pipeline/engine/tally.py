"""A job's note in the folder of its run: which process it is, and how far it has come."""

import json
import os
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from distvis.files.locking import exclusive
from distvis.pipeline.engine.runs import RUN_VARIABLE, Run
from distvis.processes.progress import ProgressBar

_PAUSE = 0.5  # seconds between two writes of a note


class _Tally:
    """The counts of this process's job. They go nowhere if it belongs to no run."""

    def __init__(self, note: Path | None = None, product: str = "") -> None:
        self._note, self._product = note, product
        self.done = self.total = self.earlier = 0
        self._next_writing = 0.0

    def advance(self) -> None:
        self.done += 1
        if self.done == self.total or time.monotonic() >= self._next_writing:
            self.write()

    def write(self, has_ended: bool = False) -> None:
        if self._note is None:
            return
        content = {
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "product": self._product,
            "done": self.done,
            "total": self.total,
            "earlier": self.earlier,
            "has_ended": has_ended,
        }
        # No result depends on the note, so it is not forced to the disk, and may fail.
        draft = self._note.with_suffix(".draft")
        with suppress(OSError):
            draft.write_text(json.dumps(content))
            draft.replace(self._note)
        self._next_writing = time.monotonic() + _PAUSE


_tally = _Tally()


@contextmanager
def noted_job(product: Path) -> Iterator[None]:
    """Keep a note of the job that works on the file ``product``, if it belongs to a run."""
    global _tally
    if RUN_VARIABLE not in os.environ:
        yield
        return
    run = Run(Path(os.environ[RUN_VARIABLE]))
    note = run.folder / f"{uuid.uuid4().hex}.job"
    with ExitStack() as held:
        if run.is_driven_from_here:  # a cluster's nodes need not have locks
            held.enter_context(exclusive(note.with_suffix(".lock"), "this job's own lock"))
        _tally = _Tally(note, product.name)
        _tally.write()
        try:
            yield
        finally:
            _tally.write(has_ended=True)
            _tally = _Tally()


def expect(count: int, earlier: int) -> None:
    """Add to the total of a job that finds its work as it goes. Some were done ``earlier``."""
    _tally.total += count
    _tally.done += earlier
    _tally.earlier += earlier
    _tally.write()


class JobBar(ProgressBar):
    """The bar in a job's own log, which also counts towards the bar of the whole build."""

    def __init__(self, total: int, things: str, *, label: str) -> None:
        super().__init__(total, things, label=label)
        _tally.total = max(_tally.total, _tally.done + total)

    def advance(self) -> None:
        """Count one more thing as done."""
        super().advance()
        _tally.advance()
