"""What the shell says of a distortion: the verdict, and its μ and y against their own limits."""

from typing import NamedTuple

from distvis.distortions.folding import fold
from distvis.distortions.result import Distortion
from distvis.experiments.experiment import Experiment
from distvis.experiments.limits.upper_limits import Purpose, limit_on_folded
from distvis.experiments.verdict import Verdict, verdict_of
from distvis.solution.visibility import Visibility
from distvis.sources.history import History


class ShapeVerdict(NamedTuple):
    """The ``limit`` on μ or y, a spectrum's ``ratio`` to it, and whether that is ``allowed``."""

    limit: float
    ratio: float
    allowed: bool


def quiet_verdict(history: History, vis: Visibility, experiment: Experiment) -> Verdict:
    """Return the verdict on a ``history`` whose distortion has given its warnings already."""
    criterion = experiment.criterion(vis.cosmology.T_cmb)
    limit, _ = limit_on_folded(fold(history, vis), criterion, purpose=Purpose.QUICK_VERDICT)
    return verdict_of(limit)


def spectrum_ratio(result: Distortion, experiment: Experiment) -> float:
    """Return the size of the spectrum of a ``result``, in units of the largest that is allowed."""
    criterion = experiment.criterion(result.T_cmb)
    return 1 / criterion.allowed_factor(criterion.seen(result.imprint))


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
