"""Upper limits on a distortion or on a history, each with its status."""

import enum
import math

from distvis.distortions.extent import LARGEST_HEAT, Extent
from distvis.distortions.folding import Folded, Imprint, fold
from distvis.distortions.nonlinear.correction import solved_in_full
from distvis.distortions.photons.backward import SolvesBySolution
from distvis.distortions.proportionality import require_proportional
from distvis.distortions.regime import TOLERATED, Regime, judge
from distvis.distortions.result import Distortion
from distvis.errors import HeatingError
from distvis.experiments.limits import as_given, blindness
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.remarks import UNRELIABLE, limit_caveats, verdict_caveats
from distvis.experiments.limits.result import EXCLUDING_STATUSES, Limit
from distvis.experiments.limits.search import NOTHING_EXCLUDED, SAFETY, Outcome, Search
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import Parameter
from distvis.solution.ranges import Z_END
from distvis.solution.visibility import Visibility
from distvis.sources.builtin.line import Line
from distvis.sources.caveats import Caveat, Code, codes_of, notes_of
from distvis.sources.history import HistoryLike, terms_of

_ENERGY_OF_MATTER = 1e4  # today, over that of the CMB; rounded up, to cover any cosmology near ours
_ZERO = "The model has no signal at all."


class Purpose(enum.Enum):
    """What a limit is wanted for. The same verdict follows from each."""

    LIMIT = "limit"
    VERDICT = "verdict"  # the caveats are about the model as given, which may be zero
    QUICK_VERDICT = "quick verdict"  # also, far from 1 the factor may be that of linear theory


def limit_on(
    signal: Distortion | HistoryLike,
    vis: Visibility | None,
    criterion: Criterion,
    background: HistoryLike | Distortion | None,
    solves: SolvesBySolution,
    purpose: Purpose,
) -> tuple[Limit, list[Caveat]]:
    """Return a limit and its caveats, with the backward ``solves`` of the experiment."""
    fixed = folded_background(background, vis)
    criterion = holding(criterion, fixed)
    if isinstance(signal, Distortion):
        return _limit_on_distortion(signal, criterion, fixed, purpose)
    assert vis is not None
    # Limits on single lines come in thousands, and one backward solve serves them all.
    terms = terms_of(signal)
    is_one_line = len(terms) == 1 and isinstance(terms[0].source, Line)
    is_backward = is_one_line and criterion.suits_a_backward_solve
    source = fold(signal, vis, solves.of(vis) if is_backward else None)
    return limit_on_folded(source, criterion, fixed, purpose)


def folded_background(
    background: HistoryLike | Distortion | None, vis: Visibility | None
) -> Folded | Distortion | None:
    """Return a ``background`` that is a history as folded with ``vis``, and any other as it is."""
    if background is None or isinstance(background, Distortion):
        return background
    if vis is None:
        raise TypeError("a background that is a history needs a solution: give vis too")
    return fold(background, vis)


def holding(criterion: Criterion, background: Background) -> Criterion:
    """Return the ``criterion`` for a signal that comes on top of any ``background``."""
    if background is None or not criterion.feels_a_background:
        return criterion
    return criterion.holding(background_imprint(background))


def background_imprint(background: Folded | Distortion) -> Imprint:
    """Return what a ``background`` leaves, from the full equation if it needs that."""
    if isinstance(background, Distortion):
        return background.imprint
    counted = background.without_doubtful()
    needs_solver = judge(counted).regime in (Regime.NONLINEAR, Regime.TOO_MUCH_HEAT)
    return solved_in_full(counted) if needs_solver else counted.imprint


def limit_on_folded(
    source: Folded,
    criterion: Criterion,
    background: Background = None,
    purpose: Purpose = Purpose.LIMIT,
) -> tuple[Limit, list[Caveat]]:
    """Return the limit on a folded history, and its caveats, without giving any warning.

    The ``criterion`` must be ``holding`` the ``background`` already.
    """
    has_no_size = is_zero(source)
    if has_no_size and purpose is Purpose.LIMIT:
        raise HeatingError(
            "the history is zero, and a limit is a factor on it; give any other size"
        )
    counted = source.without_doubtful()
    seen = criterion.seen(counted.imprint)
    is_quick = purpose is Purpose.QUICK_VERDICT

    is_linear, doubt = True, None
    if criterion.objection():
        outcome = _objected(criterion)
    elif has_no_size:
        outcome = Outcome(math.inf, "none", _ZERO, Code.NOTHING_EXCLUDED)
    elif is_quick and as_given.linear_theory_decides(source, seen, criterion, background):
        outcome, doubt = Outcome(criterion.allowed_factor(seen), "linear"), ""
    else:
        outcome, is_linear = _outcome_for(source, counted, seen, criterion, background)
    if doubt is None:
        doubt = as_given.doubt_about(source, seen, outcome, criterion, background)
    doubt = doubt or as_given.doubt_of_criterion(seen, outcome, criterion)

    amplitude, value = (None, None) if has_no_size else _as_amplitude(source, outcome.factor)
    if value is not None and not is_quick:
        require_proportional(source.terms[0][1], source.vis, value)
    caveats_of = limit_caveats if purpose is Purpose.LIMIT else verdict_caveats
    caveats = caveats_of(outcome, source, background) + criterion.caveats(counted.imprint)
    if not is_linear:
        caveats.append(
            Caveat("The limit comes from the non-linear equation.", code=Code.SOLVED_IN_FULL)
        )
    elif outcome.status != "unreliable" and counted.gross:
        caveats += _blindness_caveats(counted, seen, criterion, outcome, purpose)
    attributes: dict[str, object] = {"linear": is_linear, "doubt": doubt, "value": value}
    attributes["parameter"] = amplitude and amplitude.name
    attributes["parameter_unit"] = amplitude.unit if amplitude else ""
    return _limit_of(outcome, caveats, **attributes), caveats


def _outcome_for(
    source: Folded, counted: Folded, seen: Array, criterion: Criterion, background: Background
) -> tuple[Outcome, bool]:
    """The limit, and whether its number is that of linear theory."""
    linear_factor = criterion.allowed_factor(seen)
    largest_possible = _largest_possible_factor(source)
    if math.isinf(linear_factor):
        outcome = _why_unseen(source, seen, criterion)
    else:
        fixed = background.without_doubtful() if isinstance(background, Folded) else None
        outcome = Search(counted, fixed, criterion, linear_factor).outcome(largest_possible)
    is_linear = outcome.status != "nonlinear"
    outcome = _if_impossible(outcome, source, background)
    outcome = _if_above_maximum(outcome, source, largest_possible)
    excludes_nothing = outcome.status == "none" or _needs_impossible_late_heat(outcome, source)
    if excludes_nothing and _late_heat_would_show(source, criterion, largest_possible):
        outcome = _too_late(outcome.factor)
    return outcome, is_linear


def _blindness_caveats(
    counted: Folded, seen: Array, criterion: Criterion, outcome: Outcome, purpose: Purpose
) -> list[Caveat]:
    """Test linear theory at the size about which an ``outcome`` makes its claim."""
    if purpose is not Purpose.LIMIT:
        return blindness.caveats_at_size(counted, seen, criterion, 1.0)
    if outcome.status == "linear":
        return blindness.caveats_at_limit(counted, seen, criterion)
    largest = min(_largest_possible_factor(counted), LARGEST_HEAT / counted.gross)
    # That a signal looks like what is free is no claim about large amplitudes, so a note will do.
    may_warn = outcome.code != Code.UNSEEN
    return blindness.caveats_at_size(counted, seen, criterion, largest, may_warn)


def _limit_on_distortion(
    distortion: Distortion, criterion: Criterion, background: Background, purpose: Purpose
) -> tuple[Limit, list[Caveat]]:
    """The limit on a factor on a finished spectrum, which can only be scaled linearly."""
    seen = criterion.seen(distortion.imprint)
    factor = criterion.allowed_factor(seen)
    warning = UNRELIABLE
    if criterion.objection():
        outcome = _objected(criterion)
    elif math.isinf(factor):
        outcome, warning = _lost(seen, criterion), ""
        if distortion.imprint.doubtful is not None and not seen.any():
            outcome = _too_late(factor)
    else:
        # Scaling is right near zero for a linear result, and near 1 for one of the full equation.
        # Its error grows with the distance from there. A verdict needs no scaling of the latter.
        distance = factor if distortion.linear else abs(factor - 1)
        if purpose is not Purpose.LIMIT and not distortion.linear:
            distance = 0.0
        outcome = Outcome(factor, "linear" if distortion.linear else "nonlinear")
        if distance * distortion.nonlinearity > TOLERATED:
            reason = "The spectrum is scaled to where linear theory is off by more than 1%."
            outcome = Outcome(factor, "unreliable", reason, Code.LINEAR_THEORY_OFF)
            warning = (
                "this limit scales a spectrum to where linear theory is off by more than 1%; "
                "for heat, limit(history, vis) solves the full equation"
            )
        outcome = _if_impossible(outcome, distortion, background)
    caveats = criterion.caveats(distortion.imprint)
    if outcome.reason and purpose is Purpose.LIMIT:
        caveats.insert(0, Caveat(outcome.reason, warning, outcome.code))
    doubt = as_given.doubt_about_spectrum(distortion, outcome, criterion, background)
    doubt = doubt or as_given.doubt_of_criterion(seen, outcome, criterion)
    return _limit_of(outcome, caveats, linear=outcome.status != "nonlinear", doubt=doubt), caveats


def _limit_of(outcome: Outcome, caveats: list[Caveat], **attributes: object) -> Limit:
    notes, codes = notes_of(caveats), codes_of(caveats)
    status, reason = outcome.status, outcome.reason
    return Limit(
        outcome.factor, status=status, reason=reason, notes=notes, codes=codes, **attributes
    )


def _objected(criterion: Criterion) -> Outcome:
    return Outcome(0.0, "unreliable", criterion.objection(), Code.BACKGROUND_EXCLUDED)


def is_zero(source: Folded) -> bool:
    """Whether a history releases nothing because a factor or an amplitude is 0."""
    if source.gross or len(source.streaming.z):
        return False
    for factor, part in source.terms:
        amplitude = part.source.amplitude_parameter()
        if factor == 0 or (amplitude is not None and getattr(part.source, amplitude.name) == 0):
            return True
    return False


def _largest_possible_factor(source: Folded) -> float:
    """The factor at which an amplitude reaches its maximum, as a fraction does at 1.

    It is never below 1, since the history as it was given is taken to be possible.
    """
    largest = math.inf
    for factor, part in source.terms:
        amplitude = part.source.amplitude_parameter()
        size = 0 if amplitude is None else abs(getattr(part.source, amplitude.name))
        if amplitude is not None and factor and size:
            highest = min(amplitude.max, amplitude.physical_max)
            growth = abs(highest) / size
            if growth < 1e100:  # or else its square could overflow
                largest = min(largest, growth**amplitude.exponent / abs(factor))
    return max(largest, 1.0)


def _if_impossible(
    outcome: Outcome, signal: Folded | Distortion, background: Background
) -> Outcome:
    """Take back a limit at which the model, with its background, is impossible."""
    if outcome.status not in EXCLUDING_STATUSES:
        return outcome
    fault = as_given.fault_of(signal, background, outcome.factor)
    if not fault:
        return outcome
    return Outcome(outcome.factor, "unreliable", f"At this limit {fault}.", Code.IMPOSSIBLE)


def _if_above_maximum(outcome: Outcome, source: Folded, largest_possible: float) -> Outcome:
    """Take back a limit that lies at an amplitude which cannot exist."""
    factor = outcome.factor
    if outcome.status == "none" or math.isinf(factor):
        return outcome
    if factor > largest_possible and _is_allowed_up_to(largest_possible, outcome, source):
        amplitude, largest = _as_amplitude(source, largest_possible)
        name = amplitude and amplitude.name
        extent = "the largest possible factor" if name is None else f"{name} = {largest:.3g}"
        if name == "fraction" and largest is not None and math.isclose(largest, 1):
            extent = "all of the dark matter (fraction = 1)"
        reason = f"Nothing is excluded: even {extent} is allowed."
        return Outcome(factor, "none", reason, Code.NOTHING_EXCLUDED)
    if outcome.status == "linear" and source.removes_too_many_photons(factor):
        reason = "At this limit more photons are removed than exist."
        return Outcome(factor, "unreliable", reason, Code.TOO_MANY_REMOVED)
    return outcome


def _is_allowed_up_to(factor: float, outcome: Outcome, source: Folded) -> bool:
    """Whether a ``factor`` below a limit is surely allowed, even if that limit is unreliable."""
    if outcome.status != "unreliable":
        return True
    counted = source.without_doubtful()
    is_possible = not Extent(counted).fault(factor)
    largest_gain = 1 + SAFETY * judge(counted, factor).error
    return is_possible and factor * largest_gain < outcome.factor


def _why_unseen(source: Folded, seen: Array, criterion: Criterion) -> Outcome:
    """The outcome for a history on which linear theory sets no limit at all."""
    if seen.any():
        return _lost(seen, criterion)
    has_thermalized = source.coupled.energy.any() and not source.coupled.surviving.any()
    if has_thermalized:
        if source.has_photons:
            reason = "These photons come too early for distvis to follow a large amount of them."
            return Outcome(math.inf, "unreliable", reason, Code.BEYOND_SOLVER)
        return Outcome(math.inf, "none", NOTHING_EXCLUDED, Code.NOTHING_EXCLUDED)
    if source.streaming.energy.any():  # late photons, all of which miss the channels
        return _lost(seen, criterion)
    if source.doubtful.energy.any():  # heat after recombination
        return _too_late(math.inf)
    # Nothing was found, perhaps because something was left out.
    omissions = [caveat.note for caveat in source.caveats_at_any_size() if caveat.warning]
    if omissions:
        reason = f"Nothing was counted. {omissions[0]}"
        return Outcome(math.inf, "unreliable", reason, Code.NOTHING_COUNTED)
    reason = "Nothing is excluded: the source releases nothing from z = 2e7 on."
    return Outcome(math.inf, "none", reason, Code.NOTHING_EXCLUDED)


def _lost(seen: Array, criterion: Criterion) -> Outcome:
    reason = f"There is no limit: the signal {criterion.why_unlimited(seen)}."
    return Outcome(math.inf, "none", reason, Code.UNSEEN)


def _too_late(factor: float) -> Outcome:
    reason = (
        f"The heat comes too late: below z = {Z_END:g} distvis cannot tell how much of it reaches "
        "the CMB."
    )
    return Outcome(factor, "unreliable", reason, Code.HEAT_TOO_LATE)


def _needs_impossible_late_heat(outcome: Outcome, source: Folded) -> bool:
    """Whether, at the limit, the heat after recombination exceeds the energy of all matter.

    The limit then rests on a far tail of the source, and says nothing about it.
    """
    late_heat = outcome.factor * abs(float(source.doubtful.energy.sum()))
    return late_heat > _ENERGY_OF_MATTER


def _late_heat_would_show(source: Folded, criterion: Criterion, largest_possible: float) -> bool:
    """Whether the doubtful heat would give a limit, if all of it were to reach the CMB."""
    if not source.doubtful.energy.any():
        return False
    factor = criterion.allowed_factor(as_given.seen_of_late_heat(source, criterion))
    return factor < min(largest_possible, LARGEST_HEAT / source.gross)


def _as_amplitude(source: Folded, factor: float) -> tuple[Parameter | None, float | None]:
    """The amplitude, and the value of it that stands for a ``factor`` on a single source."""
    if len(source.terms) > 1:
        return None, None
    own_factor, part = source.terms[0]
    amplitude = part.source.amplitude_parameter()
    if amplitude is None:
        return None, None
    growth = abs(own_factor * factor) ** (1 / amplitude.exponent)
    return amplitude, getattr(part.source, amplitude.name) * math.copysign(growth, own_factor)
