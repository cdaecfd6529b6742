"""Make sure that Ctrl-C gets through code which catches every exception."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def interrupts_kept() -> Iterator[None]:
    """Raise at the end of the block what Ctrl-C raised within it, even if that was caught.

    A bare ``except:`` swallows a ``KeyboardInterrupt`` like any error. netCDF4 has one on its
    way to each variable, and so may a user's model.
    """
    usual_handler = signal.getsignal(signal.SIGINT)
    # Only the main thread gets signals, and a program may have chosen to ignore this one.
    if threading.current_thread() is not threading.main_thread() or not callable(usual_handler):
        yield
        return

    interrupts: list[BaseException] = []

    def remembering_handler(number: int, frame: FrameType | None) -> None:
        try:
            usual_handler(number, frame)
        except BaseException as interrupt:
            interrupts.append(interrupt)
            raise

    signal.signal(signal.SIGINT, remembering_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual_handler)
        if interrupts:
            raise interrupts[0]
