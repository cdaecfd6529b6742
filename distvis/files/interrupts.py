"""Make sure that Ctrl-C, or a request to terminate, gets through code which catches everything."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def interrupts_kept() -> Iterator[Callable[[], None]]:
    """Raise at the end of the block what a signal to stop raised within it, even if it was caught.

    A bare ``except:`` swallows a ``KeyboardInterrupt`` like any error. netCDF4 has one on its
    way to each variable, and so may a user's model. A long block can call the yielded function to
    raise it sooner.
    """
    usual_handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
    number: int
    if threading.current_thread() is threading.main_thread():  # only that gets signals
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.getsignal(number)
            if callable(handler):  # otherwise the signal is ignored, or ends the process at once
                usual_handlers[number] = handler

    interrupts: list[BaseException] = []

    def remembering_handler(number: int, frame: FrameType | None) -> None:
        try:
            usual_handlers[number](number, frame)
        except BaseException as interrupt:
            interrupts.append(interrupt)
            raise

    def stop_if_interrupted() -> None:
        if interrupts:
            raise interrupts[0]

    for number in usual_handlers:
        signal.signal(number, remembering_handler)
    try:
        yield stop_if_interrupted
    finally:
        for number, handler in usual_handlers.items():
            if signal.getsignal(number) is remembering_handler:  # a handler may install another
                signal.signal(number, handler)
        stop_if_interrupted()
