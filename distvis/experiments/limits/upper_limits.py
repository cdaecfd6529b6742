"""Upper limits on a named signal, on a distortion or on a history, each with its status."""

import math

import numpy as np

from distvis.distortions.extent import LARGEST_HEAT, Extent
from distvis.distortions.folding import Folded, Imprint, fold
from distvis.distortions.nonlinear.correction import solved_in_full
from distvis.distortions.photons.backward import SolvesBySolution
from distvis.distortions.proportionality import require_proportional
from distvis.distortions.regime import TOLERATED, Regime, judge
from distvis.distortions.result import Distortion, dark_energy_caveats
from distvis.distortions.spectrum import pure_y
from distvis.errors import HeatingError
from distvis.experiments.instrument.likelihood import Likelihood, upper_quantile
from distvis.experiments.instrument.spectrometer import Signal, Spectrometer
from distvis.experiments.limits.result import EXCLUDING_STATUSES, Limit
from distvis.experiments.limits.search import NOTHING_EXCLUDED, SAFETY, Criterion, Outcome, Search
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_END
from distvis.solution.visibility import Visibility, exact_interpolants
from distvis.sources.builtin.line import Line
from distvis.sources.caveats import Caveat, Code, announce, codes_of, notes_of
from distvis.sources.history import HistoryLike, terms_of

_MOST_CHANNELS_FOR_A_LINE = 100  # with more, one backward solve takes longer than a short scan
_ENERGY_OF_MATTER = 1e4  # today, over that of the CMB; rounded up, to cover any cosmology near ours
_UNRELIABLE = "this limit is unreliable, and is not to be quoted; its notes say why"


def limit_on(
    spectrometer: Spectrometer,
    signal: Signal | HistoryLike,
    vis: Visibility | None,
    confidence: float,
    background: HistoryLike | Distortion | None,
    solves: SolvesBySolution,
) -> Limit:
    """Do the work of ``Experiment.limit``, with the backward ``solves`` of that experiment."""
    if isinstance(signal, str):
        return _limit_on_shape(spectrometer, signal, vis, confidence, background)
    if isinstance(signal, Distortion):
        likelihood = spectrometer.likelihood(signal.T_cmb)
        fixed = folded_background(background, vis)
        criterion = _criterion(likelihood, confidence, fixed)
        return _limit_on_distortion(signal, criterion, fixed)
    if vis is None:
        raise TypeError("the limit on a history needs a solution: limit(history, vis)")
    exact_interpolants(vis, "a limit")  # raises unless vis is a solution of the exact model
    likelihood = spectrometer.likelihood(vis.cosmology.T_cmb)
    is_backward = _suits_a_backward_solve(signal, likelihood)
    source = fold(signal, vis, solves.of(vis) if is_backward else None)
    limit, caveats = limit_on_folded(
        source, likelihood, confidence, folded_background(background, vis)
    )
    announce(caveats)
    return limit


def folded_background(
    background: HistoryLike | Distortion | None, vis: Visibility | None
) -> Folded | Distortion | None:
    """Return a ``background`` that is a history as folded with ``vis``, and any other as it is."""
    if background is None or isinstance(background, Distortion):
        return background
    if vis is None:
        raise TypeError("a background that is a history needs a solution: give vis too")
    return fold(background, vis)


def limit_on_folded(
    source: Folded,
    likelihood: Likelihood,
    confidence: float,
    background: Folded | Distortion | None = None,
) -> tuple[Limit, list[Caveat]]:
    """Return the limit on a folded history, and its caveats, without giving any warning."""
    _require_a_size(source)
    criterion = _criterion(likelihood, confidence, background)
    counted = source.without_doubtful()
    intensities = criterion.seen(counted.imprint)
    linear_factor = criterion.allowed_factor(intensities)
    largest_possible = _largest_possible_factor(source)

    if math.isinf(linear_factor):
        outcome = _why_unseen(source, intensities, likelihood)
    else:
        fixed = background.without_doubtful() if isinstance(background, Folded) else None
        outcome = Search(counted, fixed, criterion, linear_factor).outcome(largest_possible)
    is_linear = outcome.status != "nonlinear"
    outcome = _if_impossible(outcome, source, background)
    outcome = _if_above_maximum(outcome, source, largest_possible)
    excludes_nothing = outcome.status == "none" or _needs_impossible_late_heat(outcome, source)
    if excludes_nothing and _late_heat_would_show(source, criterion, largest_possible):
        outcome = _too_late(outcome.factor)

    parameter, value = _as_amplitude(source, outcome.factor)
    if value is not None:
        require_proportional(source.terms[0][1], source.vis, value)
    caveats = _caveats_of(outcome, source, background)
    if not is_linear:
        caveats.append(
            Caveat("The limit comes from the non-linear equation.", code=Code.SOLVED_IN_FULL)
        )
    limit = _limit_of(outcome, caveats, linear=is_linear, parameter=parameter, value=value)
    return limit, caveats


def _limit_on_shape(
    spectrometer: Spectrometer,
    signal: str,
    vis: Visibility | None,
    confidence: float,
    background: HistoryLike | Distortion | None,
) -> Limit:
    """The limit on "mu", "y" or a template. A minus sign in front asks for negative values."""
    name = signal.removeprefix("-")
    fixed = folded_background(background, vis)
    if fixed is not None and spectrometer.has_data:
        intensities = _imprint_of(fixed).observed(spectrometer.likelihood().channels, True)
        spectrometer = spectrometer.clone(data=spectrometer.data - intensities)
    fit = spectrometer.fit(name)
    best, sigma = fit.amplitudes[0], fit.errors[0]
    if signal.startswith("-"):
        best = -best
    return Limit(upper_quantile(best, sigma, confidence))


def _limit_on_distortion(
    distortion: Distortion, criterion: Criterion, background: Folded | Distortion | None
) -> Limit:
    """The limit on a factor on a finished spectrum, which can only be scaled linearly."""
    intensities = criterion.seen(distortion.imprint)
    factor = criterion.allowed_factor(intensities)
    caveats = []
    if math.isinf(factor):
        outcome = _lost(intensities, criterion.likelihood)
        if distortion.imprint.doubtful is not None and not intensities.any():
            outcome = _too_late(factor)
    else:
        # Scaling is right near zero for a linear result, and near 1 for one of the full equation.
        # Its error grows with the distance from there.
        distance = factor if distortion.linear else abs(factor - 1)
        outcome = Outcome(factor, "linear" if distortion.linear else "nonlinear")
        if distance * distortion.nonlinearity > TOLERATED:
            reason = "The spectrum is scaled to where linear theory is off by more than 1%."
            outcome = Outcome(factor, "unreliable", reason, Code.LINEAR_THEORY_OFF)
            warning = (
                "this limit scales a spectrum to where linear theory is off by more than 1%; "
                "for heat, limit(history, vis) solves the full equation"
            )
            caveats.append(Caveat(reason, warning, outcome.code))
        outcome = _if_impossible(outcome, distortion, background)
        if outcome.code == Code.IMPOSSIBLE:
            caveats.append(Caveat(outcome.reason, _UNRELIABLE, outcome.code))
    if outcome.reason:
        caveats.append(Caveat(outcome.reason, code=outcome.code))
    announce(caveats)
    return _limit_of(outcome, caveats, linear=outcome.status != "nonlinear")


def _limit_of(outcome: Outcome, caveats: list[Caveat], **attributes: object) -> Limit:
    notes, codes = notes_of(caveats), codes_of(caveats)
    status, reason = outcome.status, outcome.reason
    return Limit(
        outcome.factor, status=status, reason=reason, notes=notes, codes=codes, **attributes
    )


def _criterion(
    likelihood: Likelihood, confidence: float, background: Folded | Distortion | None
) -> Criterion:
    criterion = Criterion(likelihood, confidence)
    if background is None or not likelihood.has_data:  # in a forecast a background cancels
        return criterion
    return criterion._replace(fixed=criterion.seen(_imprint_of(background)))


def _imprint_of(background: Folded | Distortion) -> Imprint:
    if isinstance(background, Distortion):
        return background.imprint
    counted = background.without_doubtful()
    needs_solver = judge(counted).regime in (Regime.NONLINEAR, Regime.TOO_MUCH_HEAT)
    return solved_in_full(counted) if needs_solver else counted.imprint


def _suits_a_backward_solve(history: HistoryLike, likelihood: Likelihood) -> bool:
    """Limits on single lines come in thousands, and one backward solve serves them all."""
    terms = terms_of(history)
    is_one_line = len(terms) == 1 and isinstance(terms[0].source, Line)
    has_few_channels = len(likelihood.channels.nu) <= _MOST_CHANNELS_FOR_A_LINE
    has_widths = bool(likelihood.channels.width.all())
    return is_one_line and has_few_channels and has_widths and not likelihood.sees_temperature


def _require_a_size(source: Folded) -> None:
    if source.gross or len(source.streaming.z):
        return
    for factor, part in source.terms:
        amplitude = part.source.amplitude_parameter()
        if factor == 0 or (amplitude is not None and getattr(part.source, amplitude.name) == 0):
            raise HeatingError(
                "the history is zero, and a limit is a factor on it; give any other size"
            )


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
    outcome: Outcome, signal: Folded | Distortion, background: Folded | Distortion | None
) -> Outcome:
    """Take back a limit at which the model, with its background, is impossible."""
    if outcome.status not in EXCLUDING_STATUSES:
        return outcome
    if isinstance(signal, Folded) and isinstance(background, Folded):
        fault = Extent(signal.times(outcome.factor).plus(background)).fault()
    else:
        fault = _extent_of(signal).fault(outcome.factor)
        if not fault and background is not None:
            fault = _extent_of(background).fault()
    if not fault:
        return outcome
    return Outcome(outcome.factor, "unreliable", f"At this limit {fault}.", Code.IMPOSSIBLE)


def _extent_of(signal: Folded | Distortion) -> Extent:
    return signal.extent if isinstance(signal, Distortion) else Extent(signal)


def _if_above_maximum(outcome: Outcome, source: Folded, largest_possible: float) -> Outcome:
    """Take back a limit that lies at an amplitude which cannot exist."""
    factor = outcome.factor
    if outcome.status == "none" or math.isinf(factor):
        return outcome
    if factor > largest_possible and _is_allowed_up_to(largest_possible, outcome, source):
        name, largest = _as_amplitude(source, largest_possible)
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


def _why_unseen(source: Folded, intensities: Array, likelihood: Likelihood) -> Outcome:
    """The outcome for a history on which linear theory sets no limit at all."""
    if intensities.any():
        return _lost(intensities, likelihood)
    has_thermalized = source.coupled.energy.any() and not source.coupled.surviving.any()
    if has_thermalized:
        if source.has_photons:
            reason = "These photons come too early for distvis to follow a large amount of them."
            return Outcome(math.inf, "unreliable", reason, Code.BEYOND_SOLVER)
        return Outcome(math.inf, "none", NOTHING_EXCLUDED, Code.NOTHING_EXCLUDED)
    if source.streaming.energy.any():  # late photons, all of which miss the channels
        return _lost(intensities, likelihood)
    if source.doubtful.energy.any():  # heat after recombination
        return _too_late(math.inf)
    # Nothing was found, perhaps because something was left out.
    omissions = [caveat.note for caveat in source.caveats_at_any_size() if caveat.warning]
    if omissions:
        reason = f"Nothing was counted. {omissions[0]}"
        return Outcome(math.inf, "unreliable", reason, Code.NOTHING_COUNTED)
    reason = "Nothing is excluded: the source releases nothing from z = 2e7 on."
    return Outcome(math.inf, "none", reason, Code.NOTHING_EXCLUDED)


def _lost(intensities: Array, likelihood: Likelihood) -> Outcome:
    rivals = likelihood.confused_with(intensities)
    if rivals:
        verb = "is" if len(rivals) == 1 else "are"
        cause = f"cannot be told from {' and '.join(rivals)}, which {verb} free"
    else:
        cause = "is zero in every channel"
    return Outcome(math.inf, "none", f"There is no limit: the signal {cause}.", Code.UNSEEN)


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
    doubtful = pure_y(float(source.doubtful.energy.sum()) / 4, source.vis)
    factor = criterion.allowed_factor(doubtful.observed(criterion.likelihood.channels))
    return factor < min(largest_possible, LARGEST_HEAT / source.gross)


def _as_amplitude(source: Folded, factor: float) -> tuple[str | None, float | None]:
    """The name and the value of the amplitude that stands for a ``factor`` on a single source."""
    if len(source.terms) > 1:
        return None, None
    own_factor, part = source.terms[0]
    amplitude = part.source.amplitude_parameter()
    if amplitude is None:
        return None, None
    growth = abs(own_factor * factor) ** (1 / amplitude.exponent)
    return amplitude.name, getattr(part.source, amplitude.name) * math.copysign(growth, own_factor)


def _caveats_of(
    outcome: Outcome, source: Folded, background: Folded | Distortion | None
) -> list[Caveat]:
    caveats = []
    # Heat that comes too late has a warning of its own.
    if outcome.status == "unreliable" and outcome.code != Code.HEAT_TOO_LATE:
        warning = _UNRELIABLE
        if source.has_photons and math.isfinite(outcome.factor):
            warning += " (the full equation does not cover photons in such numbers)"
        caveats.append(Caveat(outcome.reason, warning, outcome.code))
    elif outcome.reason:
        caveats.append(Caveat(outcome.reason, code=outcome.code))
    caveats += _late_heat_caveats(source)
    if math.isfinite(outcome.factor):
        caveats += source.caveats(outcome.factor)
    else:
        caveats += source.caveats_at_any_size()
    if len(source.streaming.z):
        caveats += dark_energy_caveats(source)
    if len(source.terms) > 1:
        note = (
            "All sources of the sum are scaled together. To hold some fixed, such as ΛCDM's own "
            "heating, give them as background= (--background)."
        )
        caveats.append(Caveat(note, code=Code.SCALED_TOGETHER))
    if isinstance(background, Folded):
        caveats += background.caveats()
    return caveats


def _late_heat_caveats(source: Folded) -> list[Caveat]:
    if not len(source.doubtful.z):
        return []
    late = abs(float(source.doubtful.energy.sum())) + 1e-300
    share = late / (late + np.abs(source.coupled.surviving).sum())
    note = f"{100 * share:.3g}% of the heating comes below z = {Z_END:g}, and does not count."
    if share > 0.1:
        warning = "much of this heating comes below z = 1e3, and does not count towards the limit"
        return [Caveat(note, warning, Code.LATE_HEAT)]
    return [Caveat(note, code=Code.LATE_HEAT)] if share > 1e-3 else []
