"""Compute a study's points in this process, and decide whether too many of them fail."""

import math
import random
import re
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from subprocess import SubprocessError
from typing import Any

import numpy as np

from distvis.distortions.proportionality import require_rebuildable, require_same_when_rebuilt
from distvis.errors import DistortionWarning, ScanError
from distvis.expansion_models.model import Model
from distvis.files.interrupts import interrupts_kept
from distvis.scans.computing.results import PointWarning, Results
from distvis.scans.computing.survey import Point, Survey
from distvis.scans.study import Study
from distvis.sources.failures import printable, reason_of

# If only half of all points fail, 48 of a random 64 do so in one study of 25,000.
_SAMPLE_SIZE, _FAILURES_THAT_STOP = 64, 48
# What a model may raise at one point. It may even call sys.exit.
_FAULTS = (Exception, SystemExit)
# What may be gone at the next try. JAX and PyTorch have only words for a lack of memory.
_PASSING_FAULTS = (MemoryError, OSError, ImportError, SubprocessError, BrokenExecutor)
_OUT_OF_MEMORY = re.compile("out of memory|allocate memory|RESOURCE_EXHAUSTED|bad_alloc", re.I)


class Evaluator:
    """Computes points of a ``study``, and keeps what they share while the cosmology stays.

    With ``is_trial`` it prepares nothing, which is quicker for a few scattered points.
    """

    def __init__(self, study: Study, is_trial: bool = False) -> None:
        self.study = study
        self._many = study.shares_work and not is_trial
        self._points_per_cosmology = study.points_per_cosmology
        self._cosmology_number = -1
        self._survey: Survey | None = None
        self._survey_warnings: list[PointWarning] = []
        self._is_from_table = False
        self._last_source = study.source

    def outcome(self, position: int) -> Point | BaseException:
        """Return the results at a ``position``, or the error with which that point fails."""
        # A signal to stop is no fault of the point, even if the model catches it, or if the
        # program's handler answers it with sys.exit.
        with interrupts_kept():
            return self._outcome(position)

    def fill(
        self, results: Results, span: range, after_each: Callable[[], None] = lambda: None
    ) -> None:
        """Store the points of a ``span`` in ``results``, and call ``after_each`` one of them."""
        with collected_warnings() as raised, interrupts_kept() as stop_if_interrupted:
            for position in span:
                raised.clear()
                outcome = self._outcome(position)
                stop_if_interrupted()
                if isinstance(outcome, Point):
                    results.used_table |= self._is_from_table
                    results.store(position, outcome, self._warnings_of(outcome, raised))
                else:
                    results.store_failure(position, reason_of(outcome, self._last_source))
                    results.may_mend |= may_pass(outcome)
                del outcome  # an error holds on to the arrays of the point that raised it
                after_each()

    def results(self, span: range) -> Results:
        """Return the results for a ``span`` of positions."""
        results = Results(self.study, span)
        self.fill(results, span)
        return results

    def _outcome(self, position: int) -> Point | BaseException:
        try:
            source = self.study.source_at(position)
            self._last_source = source
            point = self._survey_at(position).point(source)
        except _FAULTS as error:
            return error
        numbers = (point.mu, point.y, point.energy, *point.limits)
        if any(map(math.isnan, numbers)):
            return ArithmeticError("a result is not a number")
        return point

    def _warnings_of(self, point: Point, raised: list[PointWarning]) -> list[PointWarning]:
        """Those of a ``point``'s caveats and of its cosmology, and the ones that it ``raised``."""
        own = [
            PointWarning(caveat.warning, _one_line(caveat.code))
            for caveat in point.caveats
            if caveat.warning
        ]
        every = [*own, *self._survey_warnings, *raised]
        return [warning for warning in every if warning.code not in self.study.silenced]

    def _survey_at(self, position: int) -> Survey:
        study, number = self.study, position // self._points_per_cosmology
        if self._survey is None or number != self._cosmology_number:
            self._survey = None  # frees the last one's arrays before the next are made
            with collected_warnings() as self._survey_warnings:
                vis, self._is_from_table = study.solution_with_origin(position)
                self._survey = Survey(
                    vis,
                    list(study.experiments.values()),
                    study.background,
                    study.confidence,
                    self._many,
                )
            self._cosmology_number = number
        return self._survey


def may_pass(error: BaseException | None, kinds: Any = _PASSING_FAULTS) -> bool:
    """Return whether an ``error`` comes from one of these ``kinds``, and so from the machine."""
    seen: list[BaseException] = []
    while error is not None and error not in seen:
        if isinstance(error, kinds) or _OUT_OF_MEMORY.search(str(error)):
            return True
        seen.append(error)
        error = error.__cause__ or error.__context__
    return False


def require_own_model(study: Study) -> None:
    """Raise unless the points of a ``study``, which are clones, are of the model it was given."""
    for source in study.varied_sources:
        require_rebuildable(source, lambda: study.solution_at(0))

    def agree(*expansions: Model) -> bool:
        z = np.geomspace(1e2, 1e7, 200)
        one, other = (expansion.factor_in(study.cosmology)(z) for expansion in expansions)
        return np.allclose(one, other, rtol=1e-4, atol=0)

    if isinstance(study.varied_expansion, Model):
        require_same_when_rebuilt(study.varied_expansion, agree)


def check_a_sample(study: Study) -> None:
    """Raise ``ScanError`` if points from all over a ``study`` show that most of them fail.

    The points computed so far cannot show this, since they may all lie in one bad corner.
    """
    trial, sample = Evaluator(study, is_trial=True), sample_of(study)
    is_whole_study = len(sample) == study.size
    needed = study.size // 2 + 1 if is_whole_study else _FAILURES_THAT_STOP
    failures: list[tuple[int, BaseException]] = []
    with collected_warnings():
        for tried, position in enumerate(sample, start=1):
            outcome = trial.outcome(position)
            if not isinstance(outcome, Point):
                failures.append((position, outcome))
            if len(failures) == needed:
                position, cause = failures[0]
                count = f"{needed} of {tried} that were tried all over the grid"
                raise _most_fail(count, study.describe(position), reason_of(cause)) from cause
            untried = len(sample) - tried
            if len(failures) + untried < needed:
                return


def require_most_to_work(study: Study, results: Results) -> None:
    """Raise ``ScanError`` if the ``results`` hold failures at over half of a ``study``'s points."""
    if 2 * results.failed > study.size:
        position, reason = results.commonest_failure()
        count = f"at least {results.failed:,} of {study.size:,}"
        raise _most_fail(count, study.describe(position), reason)


def _most_fail(count: str, place: str, reason: str) -> ScanError:
    return ScanError(
        f"the scan stops, since most of its points fail ({count}). At {place}: {reason}"
    )


def sample_of(study: Study) -> list[int]:
    """Return positions from all over a ``study``, the same at each call."""
    return random.Random(0).sample(range(study.size), min(_SAMPLE_SIZE, study.size))


@contextmanager
def collected_warnings() -> Iterator[list[PointWarning]]:
    """Yield a list that receives each warning, in place of the screen."""
    collected: list[PointWarning] = []

    def collect(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        kind = "" if category is DistortionWarning else f"{category.__name__}: "
        code = message.code if isinstance(message, DistortionWarning) else ""
        collected.append(PointWarning(kind + _one_line(message), _one_line(code)))

    with warnings.catch_warnings():
        warnings.simplefilter("always")
        for about_code in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", about_code)
        warnings.showwarning = collect
        yield collected


def _one_line(text: object) -> str:
    return printable(" ".join(str(text).split()))
