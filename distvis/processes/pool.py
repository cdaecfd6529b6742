"""The pool of local processes.

Each worker is a new Python program with two pipes of its own. It is no fork, which can hang in a
model that uses OpenMP or JAX. Nor does it come from ``multiprocessing``, which runs the user's
script again, and refuses to work inside its own pools. loky would need cloudpickle, which a base
install lacks, and its workers outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from functools import partial
from multiprocessing.process import ORIGINAL_DIR  # type: ignore[attr-defined]
from queue import SimpleQueue
from typing import IO, Any, cast

from distvis.processes.messages import packed, receive, send
from distvis.processes.threads import ONE_THREAD_ENVIRONMENT
from distvis.processes.worker import adopt_arguments

# A terminal sends Ctrl-C to the workers too, but it is for the parent to act on it.
_PROGRAM = """\
import sys
sys.path[:] = {search_path!a}
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from distvis.processes.worker import serve
serve({reply_handle})
"""


class WorkerPool(Executor):
    """New processes of one thread each, which serve one run and end with its ``with`` block.

    If a worker dies, the futures of its tasks raise ``BrokenExecutor``. If its setup fails, it
    does no task, and they raise that error.

    Parameters
    ----------
    processes : int
        The number of workers.
    setup : callable, optional
        Called once in each worker, before its first task. What all tasks share is best sent here.
    """

    def __init__(self, processes: int, setup: Callable[[], Any] | None = None) -> None:
        self._setup = None if setup is None else packed(setup)
        self._tasks: SimpleQueue[tuple[Future[Any], bytes] | None] = SimpleQueue()
        self._workers: list[_Worker] = []
        self._is_shut_down = False
        try:
            for _ in range(processes):
                worker = _Worker()
                self._workers.append(worker)
                # Only these threads touch the pipes, and nobody waits for them. So a full pipe
                # cannot hold up Ctrl-C.
                threading.Thread(target=self._feed, args=(worker,), daemon=True).start()
        except BaseException:
            self.shutdown()
            raise

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Have the next free worker call ``function``, and return the future of its result."""
        if self._is_shut_down:
            raise RuntimeError("this pool has been shut down; each run starts one of its own")
        future: Future[Any] = Future()
        self._tasks.put((future, packed(partial(function, *args, **kwargs))))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """End the workers at once. Whatever the arguments say, tasks that are not done fail."""
        self._is_shut_down = True
        for worker in self._workers:
            worker.process.kill()
            self._tasks.put(None)  # ends one feeding thread
        for worker in self._workers:
            worker.process.wait()

    def _feed(self, worker: "_Worker") -> None:
        """Set up a worker, and hand it one task after another until the pool is shut down."""
        refusal = None
        try:
            worker.call(pickle.dumps(partial(adopt_arguments, sys.argv)))
            if self._setup is not None:
                worker.call(self._setup)
        except BaseException as error:
            refusal = error

        for future, call in iter(self._tasks.get, None):
            if not future.set_running_or_notify_cancel():
                continue
            if refusal is not None:
                future.set_exception(refusal)
                continue
            try:
                result = worker.call(call)
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(result)
        worker.close_pipes()


class _Worker:
    """The parent's end of one worker."""

    def __init__(self) -> None:
        own_end, workers_end = os.pipe()
        self._replies = open(own_end, "rb")  # noqa: SIM115
        try:
            self.process = _started(workers_end)
        finally:
            os.close(workers_end)  # the pipe then ends when the worker does
        self._requests = cast(IO[bytes], self.process.stdin)

    def call(self, call: bytes) -> Any:
        """Return the result of a packed call in the worker, or raise its error."""
        try:
            send(self._requests, call)
            reply = receive(self._replies)
        except (OSError, EOFError):
            status = self.process.wait()
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            raise BrokenExecutor(f"a worker process terminated abruptly, with {cause}") from None
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def close_pipes(self) -> None:
        self._replies.close()
        with suppress(OSError):  # a part of a message may be left, with nobody to read it
            self._requests.close()


def _started(reply_pipe: int) -> subprocess.Popen[bytes]:
    """Start a worker that has this process's options and search path."""
    inheritance: dict[str, Any]
    if sys.platform == "win32":
        import msvcrt

        handle = msvcrt.get_osfhandle(reply_pipe)
        os.set_handle_inheritable(handle, True)
        handles = {"handle_list": [handle]}
        inheritance = {"startupinfo": subprocess.STARTUPINFO(lpAttributeList=handles)}
    else:
        handle, inheritance = reply_pipe, {"pass_fds": [reply_pipe]}
    program = _PROGRAM.format(search_path=_search_path(), reply_handle=handle)
    # Such as -O. The standard library passes them on in this way, and has no public name for it.
    options = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]  # noqa: SLF001
    return subprocess.Popen(
        [sys.executable, *options, "-c", program],
        stdin=subprocess.PIPE,
        env=os.environ | ONE_THREAD_ENVIRONMENT | _precision_of_jax(),
        **inheritance,
    )


def _precision_of_jax() -> dict[str, str]:
    """A script sets it by a call, which a worker would not repeat."""
    config = getattr(sys.modules.get("jax"), "config", None)
    return {} if config is None else {"JAX_ENABLE_X64": str(int(config.jax_enable_x64))}


def _search_path() -> list[str]:
    """An empty entry means the working folder, which may have changed since an import."""
    entries = [str(entry) for entry in sys.path]
    if "" in entries and ORIGINAL_DIR is not None:
        entries.insert(entries.index(""), ORIGINAL_DIR)
    return entries
