"""Draw a scan over two axes as a map with contours, in one panel for each experiment."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from distvis.numerics.arrays import Array
from distvis.plots import legends, text
from distvis.scans.axes import ScanAxis
from distvis.scans.figures.curves import scale_of
from distvis.scans.figures.layers import Layer

_MOST_DECADES = 12
_MOST_TICKS = 9  # beyond this, only the powers of ten are labelled
_HATCHING = "////"


def draw_maps(
    panels: list[Axes], axes: list[ScanAxis], points: list[Array], layers: list[Layer]
) -> None:
    """Draw the ``layers`` at the ``points`` of two ``axes``, one in each panel, on one scale."""
    levels, extend = _levels(layers)
    is_limit = bool(layers[0].legend)
    x, y = points
    filled = None
    for panel, layer in zip(panels, layers, strict=True):
        label_map(panel, axes)
        panel.set_title(layer.name, loc="left", fontsize="medium")
        if layer.is_unreliable.any():
            # Beneath the colours, and up to the neighbouring points, between which all is unknown
            hatch(panel, x, y, layer.is_unreliable, _HATCHING, threshold=1e-6, zorder=0.5)
            _add_key(panel, "unreliable", _HATCHING)
        if is_limit and np.any(np.isnan(layer.values) & ~layer.is_unreliable):
            _add_key(panel, "no limit", "")
        if not is_limit and layer.is_negative.any():
            hatch(panel, x, y, layer.is_negative, "..", threshold=0.5, zorder=1.5)
            _add_key(panel, "negative", "..")
        if np.isfinite(layer.values).any():
            values = np.ma.masked_invalid(layer.values.T)
            filled = _draw_contours(panel, x, y, values, levels, extend, is_limit)

    if filled is not None:
        label = f"upper limit on {layers[0].label}" if is_limit else layers[0].label
        bar = panels[0].figure.colorbar(filled, ax=panels, label=label, pad=0.02, aspect=25)
        ticks = np.log10(levels)
        if len(ticks) > _MOST_TICKS:
            ticks = ticks[np.isclose(ticks, ticks.round())]
        bar.set_ticks(ticks.tolist(), labels=[text.scientific(10**tick) for tick in ticks])


def _add_key(panel: Axes, label: str, hatching: str) -> None:
    legends.add_region(panel, label, facecolor="white", edgecolor="0.5", hatch=hatching)


def label_map(panel: Axes, axes: list[ScanAxis]) -> None:
    """Give a ``panel`` the scales, ranges and labels of two ``axes``."""
    across, up = axes
    panel.set_xscale(**scale_of(across))
    panel.set_yscale(**scale_of(up))
    panel.set(
        xlim=(across.values.min(), across.values.max()),
        ylim=(up.values.min(), up.values.max()),
        xlabel=text.label(across.label),
        ylabel=text.label(up.label),
    )


def _levels(layers: list[Layer]) -> tuple[Array, str]:
    """Round values for the contours, and the end of the scale, if any, that some values pass."""
    values = np.concatenate([layer.values[np.isfinite(layer.values)] for layer in layers])
    low, high = (values.min(), values.max()) if values.size else (1.0, 10.0)
    extend = "neither"
    if math.log10(high) - math.log10(low) > _MOST_DECADES:
        if layers[0].legend:  # of limits the lowest matter, and of signals the highest
            high, extend = low * 10.0**_MOST_DECADES, "max"
        else:
            low, extend = high / 10.0**_MOST_DECADES, "min"
    if high < 3 * low:
        return np.array(MaxNLocator(6).tick_values(0.999 * low, 1.001 * high)), extend
    leading_digits = [1, 2, 5]
    if high > 1e3 * low:
        leading_digits = [1, 3] if high < 1e7 * low else [1]
    decades = 10.0 ** np.arange(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    levels = np.outer(decades, leading_digits).ravel()
    return levels[np.searchsorted(levels, low) - 1 : np.searchsorted(levels, high) + 1], extend


def _draw_contours(
    panel: Axes, x: Array, y: Array, values: Array, levels: Array, extend: Any, is_limit: bool
) -> Any:
    # Contours of the logarithm follow power laws between the points.
    heights, log_levels = np.ma.log10(values), np.log10(levels)
    colours = "viridis_r" if is_limit else "viridis"
    filled = panel.contourf(x, y, heights, log_levels, cmap=colours, extend=extend, zorder=1)
    panel.contour(x, y, heights, log_levels, colors="0.15", linewidths=0.5, linestyles="solid")
    return filled


def hatch(
    panel: Axes,
    x: Array,
    y: Array,
    mask: np.ndarray,
    hatching: str,
    threshold: float,
    zorder: float,
    colour: Any = "0.5",
) -> None:
    """Hatch wherever a ``mask`` of zeros and ones, interpolated, is above a ``threshold``."""
    share = mask.T.astype(float)
    region = panel.contourf(
        x, y, share, [threshold, 2], colors="none", hatches=[hatching], zorder=zorder
    )
    region.set(edgecolor=colour, linewidth=0)
