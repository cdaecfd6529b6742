"""The program of a pool's worker: it makes the calls that it is sent, and dies with its parent."""

import os
import pickle
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import IO

from distvis.processes.messages import receive, send


def serve(reply_handle: int) -> None:
    """Answer each call on the standard input through the pipe that has the ``reply_handle``."""
    if sys.platform == "win32":
        import msvcrt

        reply_handle = msvcrt.open_osfhandle(reply_handle, 0)
    # Neither a user's model nor a program that it starts may get at the two pipes.
    os.set_inheritable(reply_handle, False)
    with open(os.dup(0), "rb") as requests, open(reply_handle, "wb") as replies:
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        calls: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
        try:
            while True:
                send(replies, _answer(calls.get()))
        finally:
            os._exit(1)  # the parent is gone, and an orderly exit would wait for the listener


def adopt_arguments(arguments: list[str]) -> None:
    """Take on the parent's command line, which a user's model may read."""
    sys.argv[:] = arguments


def _listen(requests: IO[bytes], calls: SimpleQueue[bytes]) -> None:
    """The watchdog. The system closes the pipe however the parent ends, also in mid-call."""
    try:
        while True:
            calls.put(receive(requests))
    finally:
        os._exit(1)


def _answer(call: bytes) -> bytes:
    """Make a packed call, and return the pickled pair of its result and its error."""
    try:
        return pickle.dumps((pickle.loads(call)(), None))
    except BaseException as error:
        return pickle.dumps((None, _portable(error)))
    finally:
        # A worker is ended without warning, which would lose what a model has printed.
        for stream in (sys.stdout, sys.stderr):
            if stream is not None:
                stream.flush()


def _portable(error: BaseException) -> BaseException:
    """Return the error, or a stand-in if it survives no pickle, with its traceback as a note."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note("In a worker:\n" + "".join(traceback.format_exception(error)).rstrip())
    return copy
