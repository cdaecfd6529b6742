"""Find the factor on a history at which its distortion is just the one that is allowed."""

import math
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from distvis.distortions.extent import LARGEST_HEAT, Extent
from distvis.distortions.folding import Folded
from distvis.distortions.nonlinear.correction import solved_in_full
from distvis.distortions.nonlinear.estimate import CANCELLING_SHARE
from distvis.distortions.regime import SURELY_LINEAR, Regime, injects_photons, judge
from distvis.errors import ConvergenceError, HeatingError, TooLargeError
from distvis.experiments.limits.criteria import Criterion
from distvis.experiments.limits.result import EXCLUDING_STATUSES, Status
from distvis.solution.ranges import Z_MAX
from distvis.sources.caveats import Code

NOTHING_EXCLUDED = (
    f"Nothing is excluded up to a release of Δρ/ρ = {LARGEST_HEAT:g}: too little of it survives "
    "where the experiment can see it."
)
SAFETY = 3  # on the estimated error of linear theory, which can be twice too low
_COARSE = 0.25  # the solver's refinement for a first look
_LONGEST_LAST_STEP = 0.03  # in ln(factor); it is taken by the estimate alone
_TOLERANCE = 0.0075  # in ln(factor), for what the last step may leave; it keeps limits within 1%


class Outcome(NamedTuple):
    """A ``factor``, its ``status``, and if that is no limit, the ``reason`` and its ``code``."""

    factor: float
    status: Status
    reason: str = ""
    code: str = ""


class _Calibration(NamedTuple):
    """The true gain is taken to be ``offset`` + ``slope`` × the estimated gain."""

    offset: float = 0.0
    slope: float = 1.0


def _calibrated(true_gain: float, estimated_gain: float) -> _Calibration:
    """The calibration that makes the estimate true, by a factor if that is a plausible one."""
    slope = min(max(true_gain / estimated_gain, 1 / SAFETY), SAFETY)
    return _Calibration(true_gain - slope * estimated_gain, slope)


def _is_last_step(step: float, miss: float, previous_miss: float) -> bool:
    """Whether a ``step`` in ln(factor) ends at the limit. The misses are in ln(distortion).

    A step is also short if the estimate is far too steep, but then the miss hardly shrinks. If it
    goes on shrinking in the same ratio, all further steps add up to step × miss / progress.
    """
    progress = abs(previous_miss - miss)
    return abs(step) < _LONGEST_LAST_STEP and abs(step * miss) <= _TOLERANCE * progress


class Search:
    """The search for the limit on one history, from its limit in linear theory.

    Parameters
    ----------
    source : Folded
        The history that is scaled, without its doubtful heat.
    background : Folded or None
        The history that is held fixed, likewise.
    criterion : Criterion
        What allows a signal.
    linear_factor : float
        The finite limit in linear theory.
    """

    def __init__(
        self, source: Folded, background: Folded | None, criterion: Criterion, linear_factor: float
    ) -> None:
        self._source, self._criterion, self._linear_factor = source, criterion, linear_factor
        # A small background cannot change how the source thermalizes.
        is_large = background is not None and background.gross > SURELY_LINEAR
        self._background = background if is_large else None
        self._z_waves = Z_MAX

    def outcome(self, largest_meaningful: float) -> Outcome:
        """Return the limit. No factor above ``largest_meaningful`` needs to be found exactly."""
        factor, source = self._linear_factor, self._source
        if injects_photons(source) or (self._background and injects_photons(self._background)):
            return self._outcome_without_solver()

        reach = self._reach()
        if reach < min(factor, largest_meaningful):
            self._z_waves = Extent(self._with_background(factor)).z_waves_matter
            reach = self._reach()

        if reach == 0:
            reason = f"The background alone releases more than Δρ/ρ = {LARGEST_HEAT:g}."
            return Outcome(factor, "unreliable", reason, Code.BEYOND_SOLVER)
        # If the linear limit lies beyond the solver's reach, the largest release within reach is
        # tried. The full equation leaves more than linear theory, and may still exclude it.
        tried = min(factor, reach)
        regime, error = self._judged(tried)
        # Heating and cooling that cancel in linear theory need not cancel in the full equation.
        surviving = source.coupled.surviving
        cancels = abs(surviving.sum()) < CANCELLING_SHARE * abs(surviving).sum()
        could_be_excluded = cancels or tried * (1 + SAFETY * error) >= factor
        if regime is Regime.LINEAR and factor <= reach:
            return Outcome(factor, "linear")
        if regime is Regime.LINEAR or not could_be_excluded:
            return self._beyond_reach(largest_meaningful)
        try:
            full_factor = self._solved_factor(reach)
        except (TooLargeError, ConvergenceError, HeatingError) as cause:
            reason = f"Linear theory fails here, and {cause}."
            return Outcome(factor, "unreliable", reason, Code.BEYOND_SOLVER)
        if full_factor <= reach:
            return Outcome(full_factor, "nonlinear")
        return self._beyond_reach(largest_meaningful)

    def _outcome_without_solver(self) -> Outcome:
        factor = self._linear_factor
        regime, error = self._judged(factor)
        if regime is Regime.LINEAR:
            return Outcome(factor, "linear")
        cause = f"is off by about {100 * error:.2g}%" if error < 1 else "fails"
        reason = (
            f"At this limit linear theory {cause}, and the full equation does not cover photons "
            "that are injected."
        )
        return Outcome(factor, "unreliable", reason, Code.BEYOND_SOLVER)

    def _beyond_reach(self, largest_meaningful: float) -> Outcome:
        """The outcome if all that the solver covers is allowed.

        No more heat than that can exist, so then nothing is excluded. That cannot be said of
        photons, of a source that the user gave at a size which linear theory rules out, or of one
        that has a limit unless its background takes up the range.
        """
        if self._background is not None:
            alone = Search(self._source, None, self._criterion, self._linear_factor)
            if alone.outcome(largest_meaningful).status in EXCLUDING_STATUSES:
                reason = (
                    "At this limit the source and its background together release more than "
                    f"Δρ/ρ = {LARGEST_HEAT:g}."
                )
                return Outcome(self._linear_factor, "unreliable", reason, Code.IMPOSSIBLE)
        is_ruled_out_as_given = self._linear_factor < 1
        if not (self._source.has_photons or is_ruled_out_as_given):
            return Outcome(math.inf, "none", NOTHING_EXCLUDED, Code.NOTHING_EXCLUDED)
        reason = (
            f"The limit needs more than Δρ/ρ = {LARGEST_HEAT:g}, which is beyond the non-linear "
            "solver."
        )
        return Outcome(self._linear_factor, "unreliable", reason, Code.BEYOND_SOLVER)

    def _judged(self, factor: float) -> tuple[Regime, float]:
        if self._background is None:
            return judge(self._source, factor, self._z_waves)
        return judge(self._with_background(factor), z_waves=self._z_waves)

    def _with_background(self, factor: float) -> Folded:
        scaled = self._source.times(factor)
        return scaled if self._background is None else scaled.plus(self._background)

    def _reach(self) -> float:
        """The largest factor that lies within the range of Δρ/ρ."""
        room = LARGEST_HEAT
        if self._background is not None:
            room -= Extent(self._background).heat(self._z_waves)
        if self._linear_factor * self._source.gross < room / 100:
            # The limit is far below the reach, so this quick lower bound on it will do.
            return room / self._source.gross if self._source.gross else math.inf
        to_come = Extent(self._source).heat(self._z_waves)
        return max(room, 0.0) / to_come if to_come else math.inf

    def _solved_factor(self, reach: float) -> float:
        """The limit from the full equation, or a factor above ``reach`` if there is none.

        The *gain* is ln(full / linear) of the distortion, so the limit is where
        ln(factor) + gain = ln(linear factor). A solve gives the true gain at one factor, and is
        slow. The estimate of linear theory's error gives it roughly at any factor, and is fast.
        So each solve calibrates the estimate, and the calibrated estimate gives the next factor.
        """
        ln_reach = math.log(reach)
        ln_factor = self._estimated_root(_Calibration(), ln_reach)
        previous_miss = 0.0
        for refinement in (_COARSE, 1.0, 1.0, 1.0, 1.0):  # the first two are usually enough
            ln_allowed = self._ln_allowed(ln_factor, refinement)
            if ln_allowed > 0 and ln_factor >= ln_reach:
                return math.inf
            ln_allowed_if_linear = math.log(self._linear_factor) - ln_factor
            true_gain = ln_allowed_if_linear - ln_allowed
            calibration = _calibrated(true_gain, self._estimated_gain(ln_factor))
            better = self._estimated_root(calibration, ln_reach)
            step = better - ln_factor
            if refinement != _COARSE and _is_last_step(step, ln_allowed, previous_miss):
                return min(math.exp(better), reach)
            ln_factor, previous_miss = better, ln_allowed
        return self._bracketed_factor(ln_factor, ln_reach)

    def _estimated_gain(self, ln_factor: float) -> float:
        """The estimate of ln(full / linear) at a factor, for the heat that the solver follows."""
        whole = self._with_background(math.exp(ln_factor))
        return math.log1p(whole.linear_error._replace(release=whole.followed(self._z_waves)).at())

    def _estimated_root(self, calibration: _Calibration, ln_reach: float) -> float:
        """The ln(factor) of the limit by the calibrated estimate, and at most ``ln_reach``."""
        offset, slope = calibration

        def excess(ln_factor: float) -> float:
            gain = offset + slope * self._estimated_gain(ln_factor)
            return ln_factor + gain - math.log(self._linear_factor)

        highest = min(math.log(self._linear_factor) - offset, ln_reach)
        if excess(highest) <= 0:
            return highest
        # The gain falls with the factor, so the excess falls at least as fast as ln(factor).
        lowest = highest - excess(highest) - 1
        return brentq(excess, lowest, highest, xtol=1e-5)

    def _ln_allowed(self, ln_factor: float, refinement: float = 1.0) -> float:
        """ln of the further factor that is allowed on the full result at a factor."""
        whole = self._with_background(math.exp(ln_factor))
        seen = self._criterion.seen(solved_in_full(whole, refinement, self._z_waves))
        if self._background is not None:
            alone = solved_in_full(self._background, refinement, self._z_waves)
            seen = seen - self._criterion.seen(alone)
        return min(math.log(self._criterion.allowed_factor(seen)), 100.0)

    def _bracketed_factor(self, ln_guess: float, ln_reach: float) -> float:
        """A slower search that needs no estimate, for a spectrum whose shape changes much."""
        ln_allowed = cache(self._ln_allowed)
        previous = current = ln_guess
        while ln_allowed(current) * ln_allowed(previous) > 0:
            if ln_allowed(current) > 0 and current >= ln_reach:
                return math.inf
            # A distortion grows about as fast as its release or faster, so this passes the root.
            step = 1.2 * ln_allowed(current) + math.copysign(1e-3, ln_allowed(current))
            previous, current = current, min(current + step, ln_reach)
        if ln_allowed(current) == 0:
            return math.exp(current)
        return math.exp(brentq(ln_allowed, previous, current, xtol=3e-4))
