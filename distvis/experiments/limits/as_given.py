"""What a limit leaves open about the model as it was given, which a verdict needs to know."""

import math
from typing import TypeAlias

from distvis.distortions.extent import Extent
from distvis.distortions.folding import Folded, Imprint
from distvis.distortions.regime import SURELY_LINEAR, judge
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
_NEGLIGIBLE_LATE_SHARE = 1e-9  # of the distortion; so little late heat decides nothing
# An unreliable limit leaves a model undecided. The exception is heat that is too late for a
# limit, and too little to be excluded even if all of it were to count.
_SETTLED_BY_A_SMALL_SIZE = (Code.HEAT_TOO_LATE,)

Background: TypeAlias = Folded | Distortion | None


def needs_no_search(
    source: Folded, seen: Array, criterion: Criterion, background: Background
) -> bool:
    """Return whether the limit of linear theory must give the same verdict as the exact one.

    The source must be far from its limit, and of a kind whose limit cannot be unreliable. Photons
    and cooling may be beyond the full equation, and a power spectrum may pass 1 at its limit.
    """
    has_large_background = isinstance(background, Folded) and background.gross > SURELY_LINEAR
    is_plain_heat = not source.has_photons and source.coupled.energy.min(initial=0) >= 0
    if has_large_background or not is_plain_heat:
        return False
    # The full equation leaves more of plain heat than linear theory, so this factor is the higher.
    factor = criterion.allowed_factor(seen)
    if factor < _SURELY_EXCLUDED:
        late_heat = factor * abs(float(source.doubtful.energy.sum()))
        return late_heat < 1 and not fault_of(source, background, factor)
    if not 1 <= factor < math.inf:
        return False
    has_waves = any(isinstance(part.source, PowerSpectrum) for _, part in source.terms)
    if has_waves and fault_of(source, background, factor):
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
    if any(Code.LATE_LINES in codes_of(part.caveats) for _, part in source.terms):
        return _LEFT_OUT
    if outcome.status not in EXCLUDING_STATUSES and fault_of(source, background):
        return _impossible(fault_of(source, background))
    if outcome.status == "unreliable":
        may_be_settled = outcome.code in _SETTLED_BY_A_SMALL_SIZE
        is_settled = may_be_settled and _is_surely_allowed(source, seen, criterion, background)
        if is_settled:
            return ""
        return _TOO_LATE if outcome.code == Code.HEAT_TOO_LATE else outcome.reason
    if outcome.status == "nonlinear":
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
    if fault_of(source, background):
        return False
    counted = source.without_doubtful()
    if isinstance(background, Folded):
        counted = counted.plus(background.without_doubtful())
    largest = (1 + SAFETY * judge(counted).error) * seen
    if criterion.allowed_factor(largest) < 1:
        return False
    # Late heat may add to the early signal or cancel it, so both ends of its range are tried.
    return not any(_late_heat_excludes(source, early, criterion) for early in (seen, largest))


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
