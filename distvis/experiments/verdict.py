"""Whether an experiment's data allow a distortion."""

from typing import NamedTuple

from distvis.distortions.result import Distortion
from distvis.distortions.spectrum import Spectrum
from distvis.experiments.experiment import Experiment
from distvis.sources.caveats import Code

_CONFIDENCE = 0.95
_TOO_LATE = "the heat comes too late, below z = 1e3, to tell how much of it reaches the CMB"
_LEFT_OUT = "the photons come too late, below z = 1e3, and are left out"


class Verdict(NamedTuple):
    """What the data say of a whole spectrum.

    Attributes
    ----------
    allowed : bool or None
        None if it is undecided: the model is impossible, or that depends on what is released
        below z = 1e3.
    factor : float
        The largest allowed factor on the spectrum. One below 1 excludes it.
    reason : str
        Why it is undecided, if it is.
    """

    allowed: bool | None
    factor: float
    reason: str = ""

    @property
    def ratio(self) -> float:
        """The size of the spectrum in units of its limit."""
        return 1 / self.factor


class ShapeVerdict(NamedTuple):
    """The ``limit`` on μ or y, a spectrum's ``ratio`` to it, and whether that is ``allowed``."""

    limit: float
    ratio: float
    allowed: bool


def verdict_on(result: Distortion, experiment: Experiment) -> Verdict:
    """Return whether an ``experiment`` allows the spectrum of a ``result``, at 95%."""
    likelihood = experiment.likelihood(result.T_cmb)

    def allowed_factor(spectrum: Spectrum) -> float:
        return likelihood.allowed_factor(spectrum.observed(likelihood.channels), _CONFIDENCE)

    factor = allowed_factor(result.imprint.counted)
    # A limit excludes all that is larger, so the model needs to be possible only up to there.
    fault = result.extent.fault(min(factor, 1))
    if fault:
        return Verdict(None, factor, f"at its limit {fault}" if factor < 1 else fault)
    if factor <= 1:
        return Verdict(False, factor)
    factor_with_late_heat = allowed_factor(result.imprint.whole)
    if factor_with_late_heat <= 1:
        return Verdict(None, factor, _TOO_LATE)
    if Code.LATE_LINES in result.codes:
        return Verdict(None, factor, _LEFT_OUT)
    return Verdict(True, factor)


def shape_verdicts(
    result: Distortion, experiment: Experiment, whole: Verdict
) -> dict[str, ShapeVerdict]:
    """Return the μ and the y that an ``experiment`` sees in a ``result``, each against its limit.

    If the ``whole`` spectrum is excluded, that is put down to the larger part, or to both.
    """
    limits, ratios = {}, {}
    for name, amplitude in experiment.equivalent(result).items():
        limits[name] = experiment.limit(f"-{name}" if amplitude < 0 else name)
        ratios[name] = abs(amplitude) / limits[name]
    blamed_from = min(max(ratios.values()), 1)
    is_excluded = whole.allowed is False
    return {
        name: ShapeVerdict(limits[name], ratio, not is_excluded or ratio < blamed_from)
        for name, ratio in ratios.items()
    }
