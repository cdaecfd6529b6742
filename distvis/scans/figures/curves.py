"""Draw a scan as curves along one axis, with the excluded regions shaded."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from distvis.numerics.arrays import Array
from distvis.plots.style import COLOURS, DASHES, HATCHES, LINE_WIDTH
from distvis.scans.axes import ScanAxis
from distvis.scans.figures.layers import Layer, typeset

_SHADE = 0.18  # the opacity of an excluded region
_MOST_DECADES = 8  # above the highest of the curves' lowest points


def draw_curves(panel: Axes, axes: list[ScanAxis], layers: list[Layer]) -> None:
    """Draw the ``layers`` in a ``panel``. Of two ``axes``, the lesser gives one curve per value."""
    along = max(axes, key=lambda axis: (axis.is_continuous, len(axis)))
    families = [axis for axis in axes if axis is not along]
    x = np.sort(along.values)
    bottom, top = _vertical_range(layers)
    panel.set(yscale="log", ylim=(bottom, top), xlabel=typeset(along.label), ylabel=layers[0].label)
    if along.is_logarithmic:
        panel.set_xscale("log")
    if along.is_continuous and len(x) > 1:
        panel.set_xlim(x[0], x[-1])

    handles: list[Any] = []
    for layer, colour, hatching in zip(layers, cycle(COLOURS), cycle(HATCHES)):
        # One row for each curve
        curves, unreliable, negative = (
            np.moveaxis(array, axes.index(along), -1).reshape(-1, len(x))
            for array in (layer.values, layer.is_unreliable, layer.is_negative)
        )
        for curve, is_negative, dashes in zip(curves, negative, cycle(DASHES)):
            _draw_curve(panel, x, curve, colour, dashes, along.is_continuous)
            if not layer.legend:
                panel.plot(x[is_negative], curve[is_negative], "o", color=colour, fillstyle="none")
        if layer.legend:
            shade = to_rgba(colour, _SHADE)
            if along.is_continuous:  # only what all curves exclude
                panel.fill_between(x, np.minimum(curves.max(axis=0), top), top, color=shade, lw=0)
            handles.append(Patch(facecolor=shade, edgecolor=colour, label=layer.legend))
        elif negative.any():
            handles.append(Line2D([], [], ls="", marker="o", fillstyle="none", label="negative"))
        if unreliable.any():
            style = {"facecolor": "none", "edgecolor": to_rgba(colour, 0.5), "hatch": hatching}
            _hatch(panel, x, np.asarray(unreliable.any(axis=0)), style)
            label = f"unreliable for {layer.name}" if len(layers) > 1 else "unreliable"
            handles.append(Patch(label=label, linewidth=0, **style))  # type: ignore[arg-type]

    for family in families:
        for index, dashes in zip(np.argsort(family.values), cycle(DASHES)):
            label = typeset(family.describe(index))
            handles.append(Line2D([], [], color="0.2", linestyle=dashes, label=label))
    if handles:
        panel.legend(handles=handles, fontsize="small", framealpha=0.95, edgecolor="none")


def _vertical_range(layers: list[Layer]) -> tuple[float, float]:
    drawn = [layer.values[np.isfinite(layer.values)] for layer in layers]
    drawn = [values for values in drawn if values.size] or [np.ones(1)]
    lowest, highest = min(map(np.min, drawn)), max(map(np.max, drawn))
    if layers[0].legend:  # limits rise without bound where the signal fades
        highest = min(highest, max(map(np.min, drawn)) * 10.0**_MOST_DECADES)
    else:
        lowest = max(lowest, highest / 10.0**_MOST_DECADES)
    return lowest / 3, 3 * highest


def _draw_curve(
    panel: Axes, x: np.ndarray, curve: Array, colour: str, dashes: str, is_joined: bool
) -> None:
    is_alone = np.isfinite(curve)
    if is_joined:
        panel.plot(x, curve, color=colour, linestyle=dashes, linewidth=LINE_WIDTH)
        is_drawn = np.pad(is_alone, 1)
        is_alone = is_alone & ~is_drawn[:-2] & ~is_drawn[2:]
    if is_alone.any():  # no line would show these
        panel.plot(x[is_alone], curve[is_alone], ".", color=colour)


def _hatch(panel: Axes, x: np.ndarray, is_unreliable: np.ndarray, style: dict[str, Any]) -> None:
    """Hatch each run of unreliable points up to its neighbours, since all between is unknown."""
    steps = np.diff(np.pad(is_unreliable, 1).astype(int))
    firsts, afters = np.flatnonzero(steps > 0).tolist(), np.flatnonzero(steps < 0).tolist()
    for first, after in zip(firsts, afters, strict=True):
        panel.axvspan(x[max(first - 1, 0)], x[min(after, len(x) - 1)], linewidth=0, **style)
