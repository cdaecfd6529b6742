"""Ticks for logarithmic axes. Over about one decade, matplotlib's own labels overprint."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from distvis.plots import text

# The least ratio of an axis's ends at which it has enough powers of ten, or enough of 1, 2 and 5
_SPAN_FOR_POWERS, _SPAN_FOR_ROUND_VALUES = 50, 5


def space_out(axes: Axes) -> None:
    """Label a few round values on each logarithmic side of the ``axes``, whatever its range."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_locator(_RoundValues())
            axis.set_major_formatter(_Numbers())
            axis.set_minor_formatter(ticker.NullFormatter())
        elif isinstance(formatter := axis.get_major_formatter(), ticker.ScalarFormatter):
            formatter.set_useMathText(True)  # a common factor is then a power of ten, not "1e-6"


class _RoundValues(ticker.LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if low <= 0 or high >= _SPAN_FOR_POWERS * low:
            return super().tick_values(vmin, vmax)
        if high < _SPAN_FOR_ROUND_VALUES * low:
            ticks = np.array(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
            return ticks[ticks > 0]
        powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        return np.outer(10.0**powers, [1, 2, 5]).ravel()


class _Numbers(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        is_moderate = low >= 1e-3 and high < min(1e4, _SPAN_FOR_POWERS * low)
        return text.number(x) if is_moderate else text.scientific(x)
