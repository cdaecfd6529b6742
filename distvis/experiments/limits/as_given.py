"""What a limit leaves open about the model as it was given, which a verdict needs to know."""

import math
from typing import TypeAlias

from distvis.distortions.extent import Extent
from distvis.distortions.folding import Folded, Imprint
from distvis.distortions.regime import SURELY_LINEAR, Regime, judge
from distvis.distortions.result import Distortion
from distvis.distortions.spectrum import Spectrum, pure_y
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.result import EXCLUDING_STATUSES
from distvis.experiments.limits.search import SAFETY, Outcome
from distvis.numerics.arrays import Array
from distvis.sources.caveats import Code, codes_of
from distvis.sources.power_spectrum import PowerSpectrum

_TOO_LATE = "The heat comes too late, below z = 1e3, to tell how much of it reaches the CMB."
_LEFT_OUT = "The photons come too late, below z = 1e3, and are left out."
_SURELY_EXCLUDED = 0.5  # a linear limit on plain heat below this stays below 1 in the full equation
_WIDE_MARGIN = 10  # a signal that could grow by more than this factor is far from being seen
_NEGLIGIBLE_LATE_SHARE = 1e-9  # of the distortion; so little late heat decides nothing

Background: TypeAlias = Folded | Distortion | None


def linear_theory_decides(
    source: Folded, seen: Array, criterion: Criterion, background: Background
) -> bool:
    """Return whether the slow search for a limit is sure to give the verdict of linear theory."""
    # Photons and cooling may be beyond the full equation, so only plain heat is sure of a limit.
    if not _is_plain_heat(source, background):
        return False
    factor = criterion.allowed_factor(seen)
    if factor < _SURELY_EXCLUDED:
        # The full equation leaves more of plain heat, so its limit is lower, and is possible too.
        late_heat = factor * abs(float(source.doubtful.energy.sum()))
        return late_heat < 1 and not fault_of(source, background, factor)
    if not 1 <= factor < math.inf:
        return False
    has_waves = any(isinstance(part.source, PowerSpectrum) for _, part in source.terms)
    if has_waves and fault_of(source, background, factor):  # 𝒫 may pass 1 at the limit
        return False
    return _is_surely_allowed(source, seen, criterion, background)


def doubt_about(
    source: Folded, seen: Array, outcome: Outcome, criterion: Criterion, background: Background
) -> str:
    """Return why a ``source`` cannot be called allowed, even if its limit does not exclude it."""
    if outcome.status in EXCLUDING_STATUSES and outcome.factor < 1:
        return ""
    if outcome.code == Code.BACKGROUND_EXCLUDED:
        return outcome.reason
    if _has_late_lines(source):
        return _LEFT_OUT
    if outcome.status not in EXCLUDING_STATUSES and fault_of(source, background):
        return _impossible(fault_of(source, background))
    if outcome.status == "unreliable":
        return _doubt_if_unreliable(source, seen, outcome, criterion, background)
    if outcome.status == "nonlinear":
        if _is_surely_allowed(source, seen, criterion, background):  # its own gain is far lower
            return ""
        seen = seen * criterion.allowed_factor(seen) / outcome.factor  # the gain at the limit
    return _TOO_LATE if _late_heat_excludes(source, seen, criterion) else ""


def doubt_about_spectrum(
    result: Distortion, outcome: Outcome, criterion: Criterion, background: Background
) -> str:
    """As ``doubt_about``, for a finished ``result``."""
    if outcome.status in EXCLUDING_STATUSES and outcome.factor < 1:
        return ""
    if Code.LATE_LINES in result.codes:
        return _LEFT_OUT
    fault = fault_of(result, background)
    if fault:
        return _impossible(fault)
    # Scaling a small spectrum up to its limit may be unreliable, but a verdict needs no such thing.
    if outcome.status == "unreliable":
        gain = 1 + SAFETY * result.nonlinearity if result.linear else 1.0
        if outcome.factor < gain:
            return outcome.reason
    if result.imprint.doubtful is None:
        return ""
    with_late_heat = criterion.seen(result.imprint) + _seen_of(result.imprint.doubtful, criterion)
    return _TOO_LATE if criterion.allowed_factor(with_late_heat) < 1 else ""


def doubt_of_criterion(seen: Array, outcome: Outcome, criterion: Criterion) -> str:
    """Return the ``criterion``'s own doubt about what is ``seen``, unless that is excluded."""
    is_excluded = outcome.status in EXCLUDING_STATUSES and outcome.factor < 1
    return "" if is_excluded else criterion.doubt(seen)


def fault_of(signal: Folded | Distortion, background: Background, factor: float = 1.0) -> str:
    """Return why ``factor`` times a ``signal``, with its ``background``, is impossible, or ""."""
    if isinstance(signal, Folded) and isinstance(background, Folded):
        return Extent(signal.times(factor).plus(background)).fault()
    fault = _extent_of(signal).fault(factor)
    return fault if fault or background is None else _extent_of(background).fault()


def seen_of_late_heat(source: Folded, criterion: Criterion) -> Array:
    """Return what would be seen of the doubtful heat, if all of it were to reach the CMB."""
    return _seen_of(pure_y(float(source.doubtful.energy.sum()) / 4, source.vis), criterion)


def _is_surely_allowed(
    source: Folded, seen: Array, criterion: Criterion, background: Background
) -> bool:
    """Whether a source is possible, and allowed with all that late heat and non-linearity add."""
    if (
        fault_of(source, background)
        or _has_late_lines(source)
        or source.removes_too_many_photons(1)
    ):
        return False
    counted = source.without_doubtful()
    if isinstance(background, Folded):
        counted = counted.plus(background.without_doubtful())
    regime, error = judge(counted)
    # Beyond linear theory, the estimate of its error can be trusted only for plain heat.
    if regime is not Regime.LINEAR and not _is_plain_heat(source, background):
        return False
    largest = (1 + SAFETY * error) * seen
    if criterion.allowed_factor(largest) < 1:
        return False
    # Late heat may add to the early signal or cancel it, so both ends of its range are tried.
    return not any(_late_heat_excludes(source, early, criterion) for early in (seen, largest))


def _doubt_if_unreliable(
    source: Folded, seen: Array, outcome: Outcome, criterion: Criterion, background: Background
) -> str:
    """An unreliable limit leaves a model undecided, however small that is.

    The exception is heat that is too late for a limit, and too little to be excluded even if all
    of it were to count.
    """
    if outcome.code == Code.NOTHING_COUNTED:
        return outcome.reason
    is_small = _is_surely_allowed(source, seen, criterion, background)
    if outcome.code == Code.HEAT_TOO_LATE:
        return "" if is_small else _TOO_LATE
    if not is_small:
        return outcome.reason
    with_late_heat = seen + seen_of_late_heat(source, criterion)
    margin = min(criterion.allowed_factor(seen), criterion.allowed_factor(with_late_heat))
    degree = "far too small" if margin > _WIDE_MARGIN else "too small"
    return f"{outcome.reason} The model as given is {degree} to be seen, but has no reliable limit."


def _is_plain_heat(source: Folded, background: Background) -> bool:
    """Whether there are no photons, no cooling, and no background that slows the thermalization."""
    if isinstance(background, Folded) and background.gross > SURELY_LINEAR:
        return False
    return not source.has_photons and source.coupled.energy.min(initial=0) >= 0


def _has_late_lines(source: Folded) -> bool:
    return any(Code.LATE_LINES in codes_of(part.caveats) for _, part in source.terms)


def _seen_of(spectrum: Spectrum, criterion: Criterion) -> Array:
    return criterion.seen(Imprint(spectrum, None, energy=0.0, surviving=0.0))


def _late_heat_excludes(source: Folded, seen: Array, criterion: Criterion) -> bool:
    late_heat = abs(float(source.doubtful.energy.sum()))
    if late_heat <= _NEGLIGIBLE_LATE_SHARE * abs(float(source.coupled.surviving.sum())):
        return False
    return criterion.allowed_factor(seen + seen_of_late_heat(source, criterion)) < 1


def _extent_of(signal: Folded | Distortion) -> Extent:
    return signal.extent if isinstance(signal, Distortion) else Extent(signal)


def _impossible(fault: str) -> str:
    return f"The model is impossible, since {fault}."
