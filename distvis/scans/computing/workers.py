"""Compute the pieces of a study in several processes, from a script or a notebook."""

import copyreg
import dataclasses
import functools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from types import ModuleType
from typing import Any

import numpy as np

from distvis.errors import ScanError
from distvis.scans.computing.evaluation import Evaluator, reason_of
from distvis.scans.computing.results import Results
from distvis.scans.study import Study

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_ADVICE = "run it with cores=1, or define the model in a file of its own and import it"


def fill_in_processes(
    study: Study, results: Results, processes: int, after_each: Callable[[], None]
) -> None:
    """Store all points of a ``study`` in ``results``, and call ``after_each`` piece of them.

    The ``processes`` are new ones, not forks, which can hang in a model that uses OpenMP or JAX.
    """
    pickled = _pickled(study)
    waiting = study.pieces(results.span, processes)[::-1]
    running: dict[Future[dict[str, np.ndarray]], range] = {}
    context = multiprocessing.get_context("spawn")
    workers_end, own_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(processes, context, _start_worker, (workers_end,))
    try:
        while waiting or running:
            with _clean_start():  # the pool starts its processes when it is given work
                while waiting and len(running) < 2 * processes:
                    piece = waiting.pop()
                    running[pool.submit(_compute, pickled, piece)] = piece
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                results.take(running.pop(future), future.result())
                after_each()
    except BrokenProcessPool as error:
        raise ScanError(
            "a process of the scan died, perhaps for lack of memory or because the model crashed it"
        ) from error
    finally:
        own_end.close()  # ends the workers at once
        pool.shutdown(cancel_futures=True)
        workers_end.close()


def _pickled(study: Study) -> bytes:
    """cloudpickle also packs classes and functions that no other process could import."""
    try:
        from cloudpickle import dumps
    except ImportError:
        dumps = pickle.dumps
    # The fields of a packed dataclass hold MISSING, and a copy of that would be taken for a value.
    copyreg.pickle(type(dataclasses.MISSING), lambda _: (_missing, ()))
    try:
        return dumps(study)
    except Exception as error:
        raise _cannot_send(error) from error


def _missing() -> Any:
    return dataclasses.MISSING


def _cannot_send(error: Exception) -> ScanError:
    advice = _ADVICE if "cloudpickle" in sys.modules else f"pip install cloudpickle, {_ADVICE}"
    return ScanError(f"the study cannot be sent to other processes ({reason_of(error)}); {advice}")


@contextmanager
def _clean_start() -> Iterator[None]:
    """Processes that start now use one thread each, and do not run the user's script again."""
    main = sys.modules["__main__"]
    earlier = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    try:
        sys.modules["__main__"] = ModuleType("__main__")
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
        yield
    finally:
        sys.modules["__main__"] = main
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(earlier)


def _start_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end when it closes the ``lifeline`` or dies."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _compute(pickled: bytes, piece: range) -> dict[str, np.ndarray]:
    return _evaluator(pickled).results(piece).packed()


@functools.lru_cache(maxsize=1)
def _evaluator(pickled: bytes) -> Evaluator:
    try:
        return Evaluator(pickle.loads(pickled))
    except Exception as error:
        raise _cannot_send(error) from error
