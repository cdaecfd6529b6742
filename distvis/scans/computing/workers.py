"""Compute the pieces of a study in the pool of processes, from a script or a notebook."""

import importlib.util
import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, as_completed
from functools import partial

import numpy as np

from distvis.errors import ScanError
from distvis.processes.messages import packed
from distvis.processes.pool import WorkerPool
from distvis.scans.computing.evaluation import Evaluator, reason_of
from distvis.scans.computing.results import Results
from distvis.scans.study import Study

_evaluator: Evaluator  # exists only in a worker, which serves one study


def fill_in_processes(
    study: Study, results: Results, processes: int, after_each: Callable[[], None]
) -> None:
    """Store all points of a ``study`` in ``results``, and call ``after_each`` piece of them."""
    try:
        packed_study = packed(study)
    except Exception as error:
        raise _cannot_send(error) from error
    try:
        with WorkerPool(processes, setup=partial(_set_up_worker, packed_study)) as pool:
            pieces = {
                pool.submit(_compute_piece, piece): piece
                for piece in study.pieces(results.span, processes)
            }
            for future in as_completed(pieces):
                results.take(pieces.pop(future), future.result())
                after_each()
    except BrokenExecutor as error:
        raise ScanError(
            "a process of the scan died, perhaps for lack of memory or because the model crashed it"
        ) from error


def _set_up_worker(packed_study: bytes) -> None:
    global _evaluator
    try:
        _evaluator = Evaluator(pickle.loads(packed_study))
    except Exception as error:
        raise _cannot_send(error) from error


def _compute_piece(piece: range) -> dict[str, np.ndarray]:
    return _evaluator.results(piece).packed()


def _cannot_send(error: Exception) -> ScanError:
    advice = "run it with cores=1, or define the model in a file of its own and import it"
    if importlib.util.find_spec("cloudpickle") is None:
        advice = f"pip install cloudpickle, {advice}"
    return ScanError(f"the study cannot be sent to other processes ({reason_of(error)}); {advice}")
