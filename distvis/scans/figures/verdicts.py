"""Draw what a scan allows, excludes and leaves undecided, for all experiments in one panel."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from distvis.experiments.verdict import ALLOWED, EXCLUDED, UNDECIDED
from distvis.plots import legends, style, text
from distvis.scans import edges, selection
from distvis.scans.axes import ScanAxis
from distvis.scans.figures.curves import free_colours, label_words, scale_of
from distvis.scans.figures.labels import point_text
from distvis.scans.figures.maps import hatch, label_map
from distvis.scans.layout import Contents

_BAR_HEIGHT = 0.5  # of the distance between bars
_ALLOWED_LOOK: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.5", "linewidth": 0.6}
_UNDECIDED_LOOK = _ALLOWED_LOOK | {"hatch": style.HATCHES[0]}
_NEAR_AN_END = 0.06  # of the axis; an edge's value is then written inwards


def draw_verdict_map(panel: Axes, contents: Contents) -> None:
    """Draw the verdicts of a scan with two continuous axes in a ``panel``."""
    plane, colours = edges.plane_of(contents), cycle(free_colours(panel))
    x, y, (verdicts, log_factors) = plane
    label_map(panel, contents.axes)
    rows = range(len(contents.experiments))
    # Measurements lie on top of forecasts, and smaller regions on top of larger ones.
    layering = sorted(
        rows, key=lambda row: (_has_data(contents, row), -np.sum(verdicts[row] == EXCLUDED))
    )
    looks = zip(rows, colours, cycle(style.DASHES), cycle(style.HATCHES))
    for row, colour, dashes, hatching in looks:
        name, tint = text.literal(contents.title_of(row)), style.tint(colour)
        depth = 0.5 + layering.index(row) / 100  # beneath anything of the user's
        label = f"{contents.verb_of(row)} {name}"
        legends.add_region(panel, label, facecolor=tint, edgecolor=colour, linestyle=dashes)
        if np.any(verdicts[row] == EXCLUDED):
            heights = np.ma.masked_invalid(log_factors[row].T)
            levels = [heights.min() - 1, 0]
            panel.contourf(x, y, heights, levels, colors=[tint], zorder=depth, corner_mask=False)
        for piece in edges.edges_in(plane, contents, row):
            panel.plot(*piece.T, color=colour, linestyle=dashes, linewidth=style.LINE_WIDTH)
        if np.any(verdicts[row] == UNDECIDED):
            faint = to_rgba(colour, 0.6)
            hatch(panel, x, y, verdicts[row] == UNDECIDED, hatching, 1e-6, depth - 0.005, faint)
            label = f"undecided for {name}" if len(rows) > 1 else "undecided"
            legends.add_region(
                panel, label, facecolor="none", edgecolor=faint, hatch=hatching, linewidth=0
            )
    if np.all(verdicts == ALLOWED, axis=0).any():
        words = {"allowed" if _has_data(contents, row) else "out of reach" for row in rows}
        legends.add_region(panel, ", and ".join(sorted(words)), **_ALLOWED_LOOK)


def bars_of(contents: Contents, along: ScanAxis) -> list[tuple[str, Contents]]:
    """Return a label and a part of a scan for each experiment and each value of a second axis."""
    family = next((axis for axis in contents.axes if axis is not along), None)
    bars = []
    for row in range(len(contents.experiments)):
        own, name = selection.selected(contents, row, {}), text.literal(contents.title_of(row))
        if family is None:
            bars.append((name, own))
            continue
        for index in np.argsort(family.values).tolist():
            label = f"{name}\n{point_text(family.describe(index))}"
            bars.append((label, selection.without_axes(own, {family.name: index})))
    return bars


def draw_verdict_bars(panel: Axes, along: ScanAxis, bars: list[tuple[str, Contents]]) -> None:
    """Draw the verdicts on the axis ``along`` in a ``panel``, as the ``bars`` of ``bars_of``."""
    is_stretched = along.is_continuous and len(along) > 1
    _set_up_bars(panel, along, is_stretched, [label for label, _ in bars])
    keys: dict[str, dict[str, Any]] = {}
    for place, (_, part) in enumerate(bars):
        colour = style.BLUE if _has_data(part, 0) else style.VERMILION
        stretches = edges.stretches_of(part, 0) if is_stretched else _cells_of(part)
        for low, high, verdict, _ in stretches:
            word, look = _look_of(verdict, _has_data(part, 0), colour)
            keys[word] = look
            panel.barh(place, high - low, _BAR_HEIGHT, left=low, **look)
        for order, (value, _) in enumerate(edges.edges_among(stretches)):
            _mark_edge(panel, value, place, colour, is_on_top=order % 2 == 0)
    for word in sorted(keys):
        legends.add_region(panel, word, **keys[word])


def _has_data(contents: Contents, row: int) -> bool:
    return bool(contents.study["experiments"][row]["has_data"])


def _look_of(verdict: int, has_data: bool, colour: str) -> tuple[str, dict[str, Any]]:
    if verdict == EXCLUDED:
        look = _ALLOWED_LOOK | {"facecolor": style.tint(colour)}
        return "excluded" if has_data else "within reach", look
    return ("allowed", _ALLOWED_LOOK) if verdict == ALLOWED else ("undecided", _UNDECIDED_LOOK)


def _cells_of(part: Contents) -> list[edges.Stretch]:
    """One box for each point of an axis that has nothing between its points."""
    (axis,) = part.axes
    order = np.argsort(axis.values)
    places = axis.values[order] if axis.values.dtype.kind == "i" else np.arange(len(axis))
    cells = zip(places.tolist(), part.arrays["verdict"][0, order].tolist(), strict=True)
    return [edges.Stretch(place - 0.4, place + 0.4, verdict, False) for place, verdict in cells]


def _set_up_bars(panel: Axes, along: ScanAxis, is_stretched: bool, labels: list[str]) -> None:
    panel.set(xlabel=text.label(along.label), ylim=(len(labels) - 0.35, -0.65))
    panel.set_yticks(range(len(labels)), labels)
    panel.tick_params(axis="y", length=0)
    if is_stretched:
        panel.set_xscale(**scale_of(along))
        panel.set_xlim(along.values.min(), along.values.max())
    elif along.values.dtype.kind == "i":
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        label_words(panel, np.sort(along.values).astype(str))


def _mark_edge(panel: Axes, value: float, place: int, colour: str, is_on_top: bool) -> None:
    """Draw an edge across its bar, and write its value. Neighbours take turns above and below."""
    top, bottom = place - _BAR_HEIGHT / 2, place + _BAR_HEIGHT / 2
    panel.plot([value, value], [top, bottom], color=colour, lw=2, solid_capstyle="butt")
    share = (panel.transScale + panel.transLimits).transform((value, place))[0]
    panel.annotate(
        r"$\approx$" + text.number(value, digits=3),  # it is only as good as the grid
        (value, top if is_on_top else bottom),
        xytext=(0, 1.5 if is_on_top else -2),
        textcoords="offset points",
        ha="left" if share < _NEAR_AN_END else "right" if share > 1 - _NEAR_AN_END else "center",
        va="bottom" if is_on_top else "top",
        fontsize="small",
    )
