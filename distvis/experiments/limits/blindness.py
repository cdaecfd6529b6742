"""Say where linear theory misleads a criterion that is blind to most of a signal.

Such a limit keeps its linear value. The full equation would take a thousand times as long, and its
signal may change sign as the amplitude grows, so that no single limit describes it.
"""

import math

from distvis.distortions.extent import LARGEST_HEAT
from distvis.distortions.folding import Folded, Imprint
from distvis.distortions.nonlinear.second_order import second_order_spectrum
from distvis.distortions.regime import TOLERATED
from distvis.experiments.limits.criteria import Criterion
from distvis.numerics.arrays import Array
from distvis.sources.caveats import Caveat, Code

_SERIOUS = 0.05  # a larger relative error gives a warning
# Factors on the estimate of what linear theory leaves out. For a μ even its sign may be wrong.
_MARGINS = (1, -1, 2)
_WAY_ON = (
    "verdict(heating.distortion(model, vis, linear=False)) judges a model by the full equation"
)
_WARNING = (
    "this result rests on a small part of the spectrum, which linear theory gets wrong; " + _WAY_ON
)


def caveats_at_limit(source: Folded, seen: Array, criterion: Criterion) -> list[Caveat]:
    """Return the caveat on the finite, linear limit on a ``source``, of which ``seen`` is seen."""
    if source.has_photons or not criterion.may_be_blind:
        return []
    factor = criterion.allowed_factor(seen)
    corrected = factor * seen + _seen_of_second_order(source, criterion, factor)
    error = abs(1 / criterion.allowed_factor(corrected) - 1)
    if error <= TOLERATED:
        return []
    amount = f"about {error:.0%}" if error < 0.5 else "half or more"
    return [_caveat(f"At this limit linear theory is off by {amount}", error > _SERIOUS)]


def caveats_at_size(
    source: Folded, seen: Array, criterion: Criterion, size: float, may_warn: bool = True
) -> list[Caveat]:
    """Return the caveat if the full equation may reverse the verdict on ``size`` × a ``source``."""
    if source.has_photons or not criterion.may_be_blind or math.isinf(size):
        return []
    linear = criterion.allowed_factor(seen)
    tried = min(size, LARGEST_HEAT / source.gross)
    lacking = _seen_of_second_order(source, criterion, tried)
    for margin in _MARGINS:
        corrected = tried * criterion.allowed_factor(tried * seen + margin * lacking)
        if (corrected < size) == (linear < size):
            continue
        error = (1 - min(corrected, linear) / max(corrected, linear)) / abs(margin)
        if error > TOLERATED:
            other = "allow" if linear < size else "exclude"
            model = "the model" if size == 1 else f"{size:.2g} times the model"
            start = f"The full equation may {other} {model}, since linear theory is off"
            return [_caveat(start, may_warn and error > _SERIOUS)]
    return []


def _seen_of_second_order(source: Folded, criterion: Criterion, factor: float) -> Array:
    lacking = second_order_spectrum(source, factor)
    return criterion.seen(Imprint(lacking, None, energy=0.0, surviving=0.0))


def _caveat(start: str, is_serious: bool) -> Caveat:
    note = f"{start} in the small part of the spectrum that is measured."
    return Caveat(note, _WARNING if is_serious else "", Code.LINEAR_SHAPE_OFF)
