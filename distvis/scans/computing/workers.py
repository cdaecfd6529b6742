"""Compute the pieces of a study in the pool of processes, from a script or a notebook.

A worker imports the model anew, and so may miss what the session has changed in it. It therefore
sends probes of its points along, which this process computes too.
"""

import importlib.util
import pickle
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, as_completed
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from distvis.errors import ScanError
from distvis.processes.messages import packed
from distvis.processes.pool import WorkerPool
from distvis.scans.computing.agreement import Cases, PointProbe, Prober, disagreement
from distvis.scans.computing.evaluation import Evaluator
from distvis.scans.computing.results import Results
from distvis.scans.study import Study
from distvis.sources.failures import reason_of

_FREE_SECONDS, _SHARE_FOR_PROBES = 0.1, 0.01  # what a worker may spend on probes
_SECONDS_FOR_CASES, _SHARE_FOR_CASES = 1.0, 0.05  # and on those of cases that it has not yet shown
_Probes: TypeAlias = dict[int, PointProbe]
_Computed: TypeAlias = tuple[dict[str, np.ndarray], _Probes, _Probes]
_ADVICE = (
    "That process reads the model's files anew, and knows nothing that this program has changed. "
    "Make such a value a parameter, restart the session after an edit, give any random numbers "
    "a seed, or use cores=1"
)


class _WorkerState:
    """What a worker keeps, which serves one ``study``."""

    def __init__(self, study: Study) -> None:
        self._evaluator, self._prober = Evaluator(study), Prober(study)
        self._seconds_for_probes = _FREE_SECONDS
        self._has_shown_a_signal = False
        self._cases, self._seconds_for_cases = Cases(study), _SECONDS_FOR_CASES

    def compute(self, piece: range) -> _Computed:
        """The results of a ``piece``, and probes of its extremes and of its new cases."""
        started = time.process_time()
        arrays = self._evaluator.results(piece).packed()
        computed = time.process_time()
        self._seconds_for_probes += _SHARE_FOR_PROBES * (computed - started)
        self._seconds_for_cases += _SHARE_FOR_CASES * (computed - started)

        # A point with no signal is the same for many models, so the strongest tells most.
        strength = np.nan_to_num(np.abs(arrays["mu"]) + np.abs(arrays["y"]))
        columns = []
        if self._seconds_for_probes > 0:
            columns = [np.argmax(strength), np.argmin(strength)]
        elif strength.any() and not self._has_shown_a_signal:
            columns = [np.argmax(strength)]
        probes = {}
        for position in {piece[column] for column in columns}:
            probe = self._prober.probe(position)
            if probe is not None:
                probes[position] = probe
                self._has_shown_a_signal |= any(probe.signal)
                self._cases.add(position, any(probe.signal))
        self._seconds_for_probes -= time.process_time() - computed
        return arrays, probes, self._probes_of_cases(piece, strength)

    def _probes_of_cases(self, piece: range, strength: np.ndarray) -> _Probes:
        probes = {}
        for column in np.argsort(-strength).tolist():
            if self._seconds_for_cases <= 0:
                break
            if self._cases.add(piece[column], bool(strength[column])):
                started = time.process_time()
                if (probe := self._prober.probe(piece[column])) is not None:
                    probes[piece[column]] = probe
                self._seconds_for_cases -= time.process_time() - started
        return probes


_state: _WorkerState  # exists only in a worker


def fill_in_processes(
    study: Study, results: Results, processes: int, after_each: Callable[[], None]
) -> None:
    """Store all points of a ``study`` in ``results``, and call ``after_each`` piece of them."""
    try:
        packed_study = packed(study)
    except Exception as error:
        raise _cannot_send(error) from error
    checker = _Checker(study)
    pieces: dict[Future[Any], range] = {}

    def take(future: Future[Any]) -> None:
        arrays, probes, of_cases = future.result()
        checker.check(probes, of_cases)
        results.take(pieces.pop(future), arrays)

    try:
        with WorkerPool(processes, setup=partial(_set_up_worker, packed_study)) as pool:
            for piece in study.pieces(results.span, processes):
                pieces[pool.submit(_compute_piece, piece)] = piece
            for future in as_completed(pieces):
                take(future)
                after_each()
    except KeyboardInterrupt:
        for future in list(pieces):  # these were finished, and waited for their check
            if future.done() and future.exception() is None:
                take(future)
        raise
    except BrokenExecutor as error:
        raise ScanError(
            "a process of the scan died, perhaps for lack of memory or because the model crashed it"
        ) from error


class _Checker:
    """Compares the workers' probes of a ``study`` with this process's own."""

    def __init__(self, study: Study) -> None:
        self._prober, self._is_random = Prober(study), False
        self._cases = Cases(study)

    def check(self, probes: _Probes, of_cases: _Probes) -> None:
        if self._is_random:
            return
        for position, probe in (probes | of_cases).items():
            if self._cases.add(position, any(probe.signal)):  # many workers show the same case
                probes[position] = probe
        for position, own in self._prober.differences(probes):
            self._is_random = self._prober.is_random(position, own)
            if self._is_random:
                return
            place = self._prober.study.describe(position)
            raise disagreement(place, own, probes[position], _ADVICE)


def _set_up_worker(packed_study: bytes) -> None:
    global _state
    try:
        _state = _WorkerState(pickle.loads(packed_study))
    except Exception as error:
        raise _cannot_send(error) from error


def _compute_piece(piece: range) -> _Computed:
    return _state.compute(piece)


def _cannot_send(error: Exception) -> ScanError:
    advice = "run it with cores=1, or define the model in a file of its own and import it"
    if importlib.util.find_spec("cloudpickle") is None:
        advice = f"pip install cloudpickle, {advice}"
    return ScanError(f"the study cannot be sent to other processes ({reason_of(error)}); {advice}")
