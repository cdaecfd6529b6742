"""The values of a parameter at which the search for bounds starts, and how fine they are."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distvis.errors import HeatingError
from distvis.parameters.declaration import Parameter
from distvis.parameters.quantities import number
from distvis.parameters.text_values import parsed_value

_LOGARITHMIC_FROM = 10  # the ratio of the ends
_LARGEST_WHOLE = 2**53  # above it, floats skip whole numbers


class SearchGrid(NamedTuple):
    """Rising ``values``. Their largest ``step`` is a ratio if it ``is_logarithmic``."""

    values: list[float]
    step: float
    is_logarithmic: bool
    is_whole: bool

    @property
    def is_complete(self) -> bool:
        """Whether it holds every value that the parameter can have in its range."""
        return self.is_whole and len(self.values) == self.values[-1] - self.values[0] + 1


def checked_range(declared: Parameter, within: object) -> tuple[float, float]:
    """Return the ends of a search in the unit of the parameter ``declared``, the lower first."""
    name = declared.name
    if declared.kind in (str, bool):
        raise HeatingError(
            f"{name} is no number, so it has no bounds; ask for the verdict on each of its values"
        )
    if within is None:
        if not math.isfinite(declared.max - declared.min):
            raise HeatingError(f"{name} has no finite range; give within=(lowest, highest)")
        within = declared.min, declared.max
    try:
        first, last = within  # type: ignore[misc]
    except (TypeError, ValueError):
        raise TypeError(f"within must be (lowest, highest), not {within!r:.60}") from None
    low, high = sorted(
        number(f"an end of the search for {name}", parsed_value(declared, end), unit=declared.unit)
        for end in (first, last)  # type: ignore[has-type]
    )
    if declared.kind is int:
        if max(abs(low), abs(high)) > _LARGEST_WHOLE:
            raise HeatingError(f"{name} has whole numbers above 2**53; declare it as a float")
        low, high = math.ceil(low), math.floor(high)
    if not 0 < high - low < math.inf:
        raise HeatingError(f"the search for {name} needs a range of more than one value")
    return low, high


def grid_over(low: float, high: float, steps: int, is_whole: bool) -> SearchGrid:
    """Return ``steps`` steps from ``low`` to ``high``, and 0 too if it lies between them."""
    if is_whole and high - low <= steps:
        return SearchGrid(list(range(int(low), int(high) + 1)), 1, False, True)
    smaller, larger = sorted((abs(low), abs(high)))
    is_logarithmic = (low > 0 or high < 0) and larger >= _LOGARITHMIC_FROM * smaller
    spaced = (np.geomspace if is_logarithmic else np.linspace)(low, high, steps + 1)
    values = {round(value) if is_whole else value for value in spaced.tolist()}
    if low < 0 < high:  # a point that misses 0 only by rounding gives way to it
        inner = {value for value in values if abs(value) > 1e-9 * (high - low) / steps}
        values = inner | {low, 0 if is_whole else 0.0, high}
    rising = sorted(values)
    # Between neighbouring whole numbers nothing can be missed.
    gaps = [(left, right) for left, right in pairwise(rising) if not is_whole or right - left > 1]
    if is_logarithmic:
        step = max((max(right / left, left / right) for left, right in gaps), default=1.0)
    else:
        step = max((right - left for left, right in gaps), default=1.0)
    return SearchGrid(rising, step, is_logarithmic, is_whole)
