"""What a limit or a verdict says about itself."""

import math

import numpy as np

from distvis.distortions.folding import Folded
from distvis.distortions.result import dark_energy_caveats
from distvis.experiments.limits.as_given import Background
from distvis.experiments.limits.result import EXCLUDING_STATUSES
from distvis.experiments.limits.search import Outcome
from distvis.solution.ranges import Z_END
from distvis.sources.caveats import Caveat, Code
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.sources.standard_signal import standard_signal_caveats

UNRELIABLE = "this limit is unreliable, and is not to be quoted; its notes say why"


def limit_caveats(outcome: Outcome, source: Folded, background: Background) -> list[Caveat]:
    """Return the caveats of a limit, which are about the ``source`` as it is at that limit."""
    caveats = []
    # Heat that comes too late has a warning of its own.
    if outcome.status == "unreliable" and outcome.code != Code.HEAT_TOO_LATE:
        warning = UNRELIABLE
        if source.has_photons and 0 < outcome.factor < math.inf:
            warning += " (the full equation does not cover photons in such numbers)"
        caveats.append(Caveat(outcome.reason, warning, outcome.code))
    elif outcome.reason:
        caveats.append(Caveat(outcome.reason, code=outcome.code))
    caveats += _late_heat_caveats(source) + _of_sources(source, outcome.factor, outcome)
    if len(source.terms) > 1:
        note = (
            "All sources of the sum are scaled together. To hold some fixed, such as ΛCDM's own "
            "heating, give them as background= (--background)."
        )
        caveats.append(Caveat(note, code=Code.SCALED_TOGETHER))
    return caveats + _of_background(background)


def verdict_caveats(outcome: Outcome, source: Folded, background: Background) -> list[Caveat]:
    """Return the caveats of a verdict, to which nothing above the given size matters.

    Late heat and an unreliable limit need no warning, since the verdict takes account of them.
    """
    late_heat = [caveat._replace(warning="") for caveat in _late_heat_caveats(source)]
    of_sources = _of_sources(source, min(outcome.factor, 1.0), outcome)
    return late_heat + of_sources + _of_background(background)


def _of_sources(source: Folded, factor: float, outcome: Outcome) -> list[Caveat]:
    caveats = source.caveats(factor) if math.isfinite(factor) else source.caveats_at_any_size()
    # At a reliable limit, 𝒫 can pass 1 broadly only in waves that make next to none of the
    # signal. A very narrow peak may pass it anywhere, and keeps its warning.
    if outcome.status in EXCLUDING_STATUSES and _broad_height(source) * factor > 1:
        caveats = [
            caveat._replace(warning="") if caveat.code == Code.POWER_ABOVE_ONE else caveat
            for caveat in caveats
        ]
    if len(source.streaming.z):
        caveats += dark_energy_caveats(source)
    return caveats + standard_signal_caveats((own, part.source) for own, part in source.terms)


def _broad_height(source: Folded) -> float:
    """The largest 𝒫 of any power spectrum in a ``source``, once it is averaged over 1% in k."""
    heights = [
        abs(own) * part.source.modes_in_use().powers.max(initial=0)
        for own, part in source.terms
        if isinstance(part.source, PowerSpectrum)
    ]
    return float(max(heights, default=0))


def _of_background(background: Background) -> list[Caveat]:
    return background.caveats() if isinstance(background, Folded) else []


def late_share(source: Folded) -> float:
    """Return the share of the heating of a ``source`` that comes too late to count."""
    late = abs(float(source.doubtful.energy.sum()))
    return float(late / (late + np.abs(source.coupled.surviving).sum())) if late else 0.0


def _late_heat_caveats(source: Folded) -> list[Caveat]:
    share = late_share(source)
    note = f"{100 * share:.3g}% of the heating comes below z = {Z_END:g}, and does not count."
    if share > 0.1:
        warning = "much of this heating comes below z = 1e3, and does not count towards the limit"
        return [Caveat(note, warning, Code.LATE_HEAT)]
    return [Caveat(note, code=Code.LATE_HEAT)] if share > 1e-3 else []
