"""Run Snakemake so that it and its jobs end with the command, however that is asked to end."""

import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, NoReturn

import psutil

_SECONDS_TO_NOTICE = 1  # a terminal's Ctrl-C has reached Snakemake too
_SECONDS_TO_CLEAN_UP = 30  # which includes cancelling the jobs on a cluster


class _Terminated(KeyboardInterrupt):
    """This process was told to end, as by ``kill``. Its children may not have been."""


def run_to_end(command: Sequence[str], environment: Mapping[str, str], stderr: BinaryIO) -> int:
    """Return the exit status of a ``command``. Ctrl-C, ``kill`` and a hang-up all interrupt it."""
    with (
        _signals_as_interrupts(),
        subprocess.Popen(command, env=environment, stderr=stderr) as process,
    ):
        try:
            return process.wait()
        except KeyboardInterrupt as interrupt:
            _stop(process, may_know=not isinstance(interrupt, _Terminated))
            raise


def _stop(process: subprocess.Popen[bytes], may_know: bool) -> None:
    jobs = _descendants(process)
    try:
        if may_know:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SECONDS_TO_NOTICE)
        else:
            process.send_signal(signal.SIGINT)
        # Snakemake waits for its local jobs, and may just have started another.
        for second in range(_SECONDS_TO_CLEAN_UP):
            if second == 0 and may_know:
                process.send_signal(signal.SIGINT)
            _end([*jobs, *_descendants(process)], keep=("scancel",))
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
                return
    finally:  # also after a second Ctrl-C
        _end([*jobs, *_descendants(process)])
        process.kill()


def _descendants(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    with suppress(psutil.Error):
        if process.poll() is None:
            return psutil.Process(process.pid).children(recursive=True)
    return []


def _end(jobs: list[psutil.Process], keep: tuple[str, ...] = ()) -> None:
    """Files appear whole or not at all, so a job has nothing to tidy."""
    for job in jobs:
        with suppress(psutil.Error):
            if not any(word in part for part in job.cmdline()[:3] for word in keep):
                job.kill()


@contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # only that gets signals
        yield
        return
    # A command in the background ignores SIGINT, and Snakemake must not inherit that.
    handlers = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: _terminate}
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # no nohup
        handlers[signal.SIGHUP] = _terminate
    earlier = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _terminate(number: int, frame: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # ``timeout`` sends its signal twice
    raise _Terminated
