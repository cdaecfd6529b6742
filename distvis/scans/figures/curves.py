"""Draw a scan as curves along one axis, with the excluded regions shaded."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.ticker import MaxNLocator

from distvis.numerics.arrays import Array
from distvis.plots import legends, text
from distvis.plots.style import COLOURS, DASHES, HATCHES, LINE_WIDTH, tint
from distvis.scans.axes import ScanAxis
from distvis.scans.figures.labels import point_text
from distvis.scans.figures.layers import Layer

_ALIKE = 0.25  # colours look the same if they are closer than this in red, green and blue
_MARKERS = "os^Dv<>"  # for what the dashes tell apart where a line joins the points
_ROOM_FOR_WORDS = 50  # the letters that fit side by side along an axis
_MOST_DECADES = 8  # above the highest of the curves' lowest points


def draw_curves(
    panel: Axes, axes: list[ScanAxis], along: ScanAxis, points: np.ndarray, layers: list[Layer]
) -> None:
    """Draw the ``layers`` at the ``points`` of the axis ``along``, in a ``panel``.

    If there are two ``axes``, the other gives one curve for each of its values.
    """
    x = _set_up_panel(panel, along, points, layers)
    if along.is_continuous:
        strokes = [{"linestyle": dashes} for dashes in DASHES]
    else:
        strokes = [{"linestyle": "", "marker": marker} for marker in _MARKERS]
    looks = zip(layers, cycle(free_colours(panel)), cycle(HATCHES))
    for layer, colour, hatching in looks:
        # One row for each curve
        curves, unreliable, negative = (
            np.moveaxis(array, axes.index(along), -1).reshape(-1, len(x))
            for array in (layer.values, layer.is_unreliable, layer.is_negative)
        )
        for curve, is_negative, stroke in zip(curves, negative, cycle(strokes)):
            _draw_curve(panel, x, curve, colour, stroke)
            if not layer.legend:
                marker = stroke.get("marker", "o")
                panel.plot(x[is_negative], curve[is_negative], marker, color=colour, mfc="white")
        if layer.legend and along.is_continuous:
            _shade(panel, x, curves.max(axis=0), colour, layer.legend)  # what all curves exclude
        elif layer.legend:
            legends.add_line(panel, f"limit of {layer.name}", ls="", marker="o", color=colour)
        elif negative.any():
            legends.add_line(panel, "negative", ls="", marker="o", color=colour, mfc="white")
        if unreliable.any():
            style = {"facecolor": "none", "edgecolor": to_rgba(colour, 0.5), "hatch": hatching}
            _hatch(panel, x, np.asarray(unreliable.any(axis=0)), style)
            label = f"unreliable for {layer.name}" if len(layers) > 1 else "unreliable"
            legends.add_region(panel, label, linewidth=0, **style)

    for family in (axis for axis in axes if axis is not along):
        for index, stroke in zip(np.argsort(family.values), cycle(strokes)):
            label = point_text(family.describe(index))
            legends.add_line(panel, label, color="0.2", **stroke)


def _set_up_panel(
    panel: Axes, along: ScanAxis, points: np.ndarray, layers: list[Layer]
) -> np.ndarray:
    """Give the ``panel`` its scales, ranges and labels, and return where the ``points`` lie."""
    panel.set(yscale="log", xlabel=text.label(along.label), ylabel=layers[0].label)
    if along.is_logarithmic or along.is_negative_logarithmic:  # or else a user's own scale stays
        panel.set_xscale(**scale_of(along))
    heights, ends = list(_vertical_range(layers)), [points[0], points[-1]]
    if panel.has_data():  # what a user's own axes show stays in view
        heights, ends = [*heights, *panel.get_ylim()], [*ends, *panel.get_xlim()]
    panel.set_ylim(min(heights), max(heights))

    if points.dtype.kind == "U":
        return label_words(panel, points)
    if not along.is_continuous:
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif len(points) > 1:
        panel.set_xlim(min(ends), max(ends))
    return points


def scale_of(axis: ScanAxis) -> dict[str, Any]:
    """Return the arguments of matplotlib's ``set_xscale`` or ``set_yscale`` for an ``axis``."""
    if axis.is_negative_logarithmic:  # the linear part of this scale lies outside the axis
        return {"value": "symlog", "linthresh": -axis.values.max() / 10, "subs": range(2, 10)}
    return {"value": "log" if axis.is_logarithmic else "linear"}


def label_words(panel: Axes, words: np.ndarray) -> np.ndarray:
    """Write some ``words`` along the foot of a ``panel``, and return their places."""
    places = np.arange(len(words))
    is_crowded = len(words) * max(map(len, words)) > _ROOM_FOR_WORDS
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
    panel.set_xticks(places, [text.literal(word) for word in words], **slant)
    return places


def free_colours(panel: Axes) -> list[str]:
    """Return the palette, with the colours last that look like those of lines in the ``panel``."""
    taken = [to_rgb(line.get_color()) for line in panel.lines]

    def is_taken(colour: str) -> bool:
        return any(math.dist(to_rgb(colour), other) < _ALIKE for other in taken)

    return sorted(COLOURS, key=is_taken)


def _shade(panel: Axes, x: np.ndarray, curve: Array, colour: str, label: str) -> None:
    """Shade above a ``curve``."""
    pale = tint(colour)
    legends.add_region(panel, label, facecolor=pale, edgecolor=colour)
    heights = np.log10(curve[np.isfinite(curve)])
    if heights.size:
        # A higher curve has the smaller region, which goes on top. All lie beneath anything else.
        order = 0.5 + np.median(heights) / 1000
        ceiling = panel.get_ylim()[1] * 10.0**_MOST_DECADES  # the range may yet be widened
        panel.fill_between(x, np.minimum(curve, ceiling), ceiling, color=pale, lw=0, zorder=order)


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
    panel: Axes, x: np.ndarray, curve: Array, colour: str, stroke: dict[str, Any]
) -> None:
    panel.plot(x, curve, color=colour, linewidth=LINE_WIDTH, **stroke)
    is_drawn = np.pad(np.isfinite(curve), 1)
    is_alone = is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]
    if is_alone.any() and "marker" not in stroke:  # no line would show these
        panel.plot(x[is_alone], curve[is_alone], ".", color=colour)


def _hatch(panel: Axes, x: np.ndarray, is_unreliable: np.ndarray, style: dict[str, Any]) -> None:
    """Hatch each run of unreliable points up to its neighbours, since all between is unknown."""
    steps = np.diff(np.pad(is_unreliable, 1).astype(int))
    firsts, afters = np.flatnonzero(steps > 0).tolist(), np.flatnonzero(steps < 0).tolist()
    for first, after in zip(firsts, afters, strict=True):
        panel.axvspan(x[max(first - 1, 0)], x[min(after, len(x) - 1)], linewidth=0, **style)
