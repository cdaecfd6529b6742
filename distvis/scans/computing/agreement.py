"""The guard that another process computes the same model as the one that started the scan."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from distvis.errors import ScanError, warn
from distvis.scans.computing.evaluation import (
    Evaluator,
    collected_warnings,
    may_pass,
    require_own_model,
    sample_of,
)
from distvis.scans.study import Study
from distvis.sources.failures import reason_of

# Other processors and threads round differently, which single precision makes about 1e-7.
_TOLERANCE = 1e-6
_TOLERANCE_OF_A_SEARCH = 1e-2  # rounding may send the search for a non-linear limit another way
_MOST_PROBES, _SECONDS_OF_PROBES, _SECONDS_OF_A_SLOW_POINT = 32, 0.3, 3.0
_SHORT_AXIS = 12  # values, up to which an axis of floats may list a model's cases too


class PointProbe(NamedTuple):
    """The results at one point, as values that JSON can hold.

    Attributes
    ----------
    signal : list of float
        μ, y and Δρ/ρ, or nothing if the point failed.
    limits : list of (float, bool)
        Each experiment's factor, and whether linear theory gave it.
    failure : str
        Why the point failed.
    """

    signal: list[float]
    limits: list[tuple[float, bool]]
    failure: str = ""

    def __str__(self) -> str:
        if self.failure:
            return f"the error [{self.failure}]"
        limits = "".join(f", a limit of {factor:.8g} times the source" for factor, _ in self.limits)
        return "mu = {:.8g}, y = {:.8g}, an energy of {:.8g}".format(*self.signal) + limits

    def agrees_with(self, other: "PointProbe") -> bool:
        """Return whether an ``other`` probe of the same point differs by rounding at most."""
        if self.failure or other.failure:
            return bool(self.failure and other.failure)
        # μ or y alone may be a small difference of large terms.
        allowed = _TOLERANCE * max(map(abs, self.signal))
        signals = zip(self.signal, other.signal, strict=True)
        if not all(math.isclose(one, two, rel_tol=0, abs_tol=allowed) for one, two in signals):
            return False
        return all(
            math.isclose(one, two, rel_tol=_TOLERANCE if is_linear else _TOLERANCE_OF_A_SEARCH)
            for (one, is_linear), (two, _) in zip(self.limits, other.limits, strict=True)
        )


class Cases:
    """Which cases of a ``study`` have been probed: the values of its discrete and short axes.

    A point with no signal is the same for many models, so it does not stand for one that has some.
    """

    def __init__(self, study: Study) -> None:
        self._shape = [len(axis) for axis in study.work_order]
        self._axes = [
            number
            for number, axis in enumerate(study.work_order)
            if len(axis) <= _SHORT_AXIS or not axis.is_continuous
        ]
        self._seen: set[tuple[int, int, bool]] = set()

    def add(self, position: int, has_signal: bool) -> bool:
        """Count the point at a ``position`` as probed, and return whether it shows a new case."""
        count = len(self._seen)
        for axis in self._axes:
            index = position // math.prod(self._shape[axis + 1 :]) % self._shape[axis]
            self._seen |= {(axis, index, False), (axis, index, has_signal)}
        return len(self._seen) > count

    def through_all(self) -> Iterator[int]:
        """Yield few positions that hold every case. The other axes are at their middle."""
        for step in range(max((self._shape[axis] for axis in self._axes), default=0)):
            indices = [
                step % length if axis in self._axes else length // 2
                for axis, length in enumerate(self._shape)
            ]
            yield int(np.ravel_multi_index(indices, self._shape))


class Prober:
    """Computes single points of a ``study``, in the same way in every process."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._trial = Evaluator(study, is_trial=True)

    def probe(self, position: int) -> PointProbe | None:
        """Return the results at a ``position``, or None if memory was too short to tell."""
        with collected_warnings():
            point = self._trial.outcome(position)
        if isinstance(point, BaseException):
            return None if may_pass(point, MemoryError) else PointProbe([], [], reason_of(point))
        limits = [(float(limit), limit.status == "linear") for limit in point.limits]
        return PointProbe([float(point.mu), float(point.y), float(point.energy)], limits)

    def across_the_grid(self) -> dict[int, PointProbe]:
        """Return as many probes as a moment allows, and if possible one that has a signal.

        A model's branches tend to lie at the ends of its axes, so the far corners come early.
        Then comes each value of a short axis.
        """
        require_own_model(self.study)
        first, *others = sample_of(self.study)
        cases = islice(Cases(self.study).through_all(), _MOST_PROBES // 2)
        positions = list(dict.fromkeys([first, self.study.size - 1, 0, *cases, *others]))
        probes: dict[int, PointProbe] = {}
        seconds_left = _SECONDS_OF_PROBES
        for position in positions:
            started = time.process_time()
            probe = self.probe(position)
            seconds = time.process_time() - started
            if position != first or seconds > _SECONDS_OF_A_SLOW_POINT:  # it pays for the imports
                seconds_left -= seconds
            if probe is not None:
                probes[position] = probe
            has_signal = any(any(probe.signal) for probe in probes.values())
            is_enough = seconds_left < 0 or len(probes) >= _MOST_PROBES
            if is_enough and (has_signal or seconds_left < -_SECONDS_OF_A_SLOW_POINT):
                break
        return probes

    def is_random(self, position: int, probe: PointProbe) -> bool:
        """Return whether a ``probe`` of this process comes out otherwise again, and warn if so."""
        again = self.probe(position)
        if again is None or probe.failure or again.failure or again.agrees_with(probe):
            return False
        warn(
            "the model gives other values at each call, so distvis cannot check that all "
            "processes compute the same one; give its random numbers a seed"
        )
        return True

    def differences(self, probes: Mapping[int, PointProbe]) -> Iterable[tuple[int, PointProbe]]:
        """Yield each position at which another process's ``probes`` differ, and the own probe."""
        for position, theirs in probes.items():
            own = self.probe(position)
            if own is not None and not own.agrees_with(theirs):
                yield position, own


class DisagreementError(ScanError):
    """Two processes of one scan computed different models."""


def disagreement(place: str, here: PointProbe, there: PointProbe, advice: str) -> DisagreementError:
    """Return the error for a point at a ``place``, as the launcher and another process found it."""
    return DisagreementError(
        f"another process computes another model than the one that started the scan: at {place} "
        f"it finds {there}, in place of {here}. {advice}"
    )


def probes_from_json(stored: Mapping[str, Any]) -> dict[int, PointProbe]:
    """Return the probes that JSON has turned into lists, under keys of text."""
    return {int(position): PointProbe(*values) for position, values in stored.items()}
