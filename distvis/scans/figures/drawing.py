"""The figure of a scan: which kind suits it, and its panels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, ScalarFormatter

from distvis.errors import ScanError
from distvis.experiments.verdict import UNDECIDED
from distvis.plots import legends, style, ticks
from distvis.scans import selection
from distvis.scans.axes import ScanAxis
from distvis.scans.figures.curves import draw_curves
from distvis.scans.figures.labels import point_text
from distvis.scans.figures.layers import layers_of, points_of_curve
from distvis.scans.figures.maps import draw_maps
from distvis.scans.figures.verdicts import bars_of, draw_verdict_bars, draw_verdict_map
from distvis.scans.layout import Contents
from distvis.scans.lookup import points_of_map

# A second axis with so few values, beside a first with so many, reads best as one curve for each.
_FEW_VALUES, _MANY_VALUES = 3, 10
_INCHES_FOR_A_BAR = 0.65
_MOST_STEPS = 6  # between the labels of a linear axis, which overprint in a journal's column
_TITLE_ROOM = 44  # the letters that fit above a panel


def draw(contents: Contents, quantity: str | None, ax: Axes | None, is_for_screen: bool) -> Figure:
    """Do the work of ``Scan.plot``, for the part of a scan that was selected."""
    contents = selection.without_single_points(contents)
    if quantity is None:
        quantity = "limit" if contents.follows_an_amplitude else "verdict"
    if quantity in ("limit", "verdict") and not contents.experiments:
        raise ScanError(f'this scan has no experiment, and so no {quantity}; draw quantity="mu"')
    if quantity == "limit" and len(contents.axes) > 1:
        contents = _without_amplitude(contents)
    if len(contents.axes) not in (1, 2):
        raise ScanError(f"a plot shows one or two axes; {selection.advice_on_axes(contents)}")

    is_map = _suits_a_map(contents)
    along = max(contents.axes, key=lambda axis: (axis.is_continuous, len(axis)))
    if quantity == "verdict":
        return _draw_verdicts(contents, None if is_map else along, ax, is_for_screen)
    if is_map:
        points = [points_of_map(axis) for axis in contents.axes]
    else:
        points = [
            points_of_curve(contents, axis) if axis is along else np.sort(axis.values)
            for axis in contents.axes
        ]
    layers = layers_of(contents, quantity, points)
    count = len(layers) if is_map else 1
    if ax is None:
        figure, panels = _new_figure(count, is_for_screen)
    elif count == 1:
        figure, panels = _whole_figure(ax), [ax]
    else:
        raise ScanError("each experiment's map needs axes of its own; choose one with experiment=")

    if is_map:
        draw_maps(panels, contents.axes, points, layers)
    else:
        draw_curves(panels[0], contents.axes, along, points[contents.axes.index(along)], layers)
    _note_selection(panels[-1], contents.study["selected"])
    for panel in panels:
        style.frame(panel)
        _space_out_ticks(panel)
        legends.show(panel)
    return figure


def _draw_verdicts(
    contents: Contents, along: ScanAxis | None, ax: Axes | None, is_for_screen: bool
) -> Figure:
    """Draw bars ``along`` an axis, or without one a map."""
    bars = [] if along is None else bars_of(contents, along)
    # In a panel of its own the legend stands above, unless it is sure to hide nothing of note.
    is_legend_above = ax is None and (bool(bars) or UNDECIDED in contents.arrays["verdict"])
    if ax is None:
        height = 1 + _INCHES_FOR_A_BAR * len(bars) if bars else 4.8 if is_legend_above else 4.2
        ax = style.new_figure(5.8, height, is_for_screen).add_subplot()
    style.frame(ax)
    if along is None:
        draw_verdict_map(ax, contents)
    else:
        draw_verdict_bars(ax, along, bars)
    if is_legend_above:
        title = ", ".join(map(point_text, contents.fixed_values))
        legends.show_above(ax, title, columns=4 if bars else 2)
    else:
        _note_selection(ax, contents.fixed_values)
        legends.show(ax)
    _space_out_ticks(ax)
    return _whole_figure(ax)


def _space_out_ticks(panel: Axes) -> None:
    ticks.space_out(panel)
    if isinstance(formatter := panel.xaxis.get_major_formatter(), ScalarFormatter):
        formatter.set_powerlimits((-3, 5))  # labels such as -0.000075 would overlap
    if isinstance(locator := panel.xaxis.get_major_locator(), AutoLocator):
        locator.set_params(nbins=_MOST_STEPS)


def _without_amplitude(contents: Contents) -> Contents:
    """Drop the axis of the parameter that the limits are values of, since they do not follow it."""
    for axis in contents.axes:
        if contents.is_amplitude(axis.name):
            largest = axis.values.max()
            if axis.values.min() < 0 < largest:  # they do follow its sign, so the title gives that
                return selection.selected(contents, None, {axis.name: largest})
            return selection.without_axes(contents, {axis.name: int(np.abs(axis.values).argmax())})
    return contents


def _note_selection(panel: Axes, descriptions: list[str]) -> None:
    """Give the values of the axes that are not drawn above the ``panel``, clear of its title."""
    if not descriptions:
        return
    title, note = panel.get_title("left"), ", ".join(descriptions)
    separator = ", " if len(note) <= _TITLE_ROOM else "\n"
    if title and len(title) + len(note) > _TITLE_ROOM:
        lines = 1 if separator == ", " else len(descriptions)
        panel.set_title(title + "\n" * lines, loc="left", fontsize="medium")
    panel.set_title(separator.join(map(point_text, descriptions)), loc="right", fontsize="small")


def _suits_a_map(contents: Contents) -> bool:
    if len(contents.axes) != 2 or not all(axis.is_continuous for axis in contents.axes):
        return False
    shorter, longer = sorted(map(len, contents.axes))
    return shorter > _FEW_VALUES or (shorter > 1 and longer < _MANY_VALUES)


def _new_figure(count: int, is_for_screen: bool) -> tuple[Figure, list[Axes]]:
    """A figure with ``count`` panels, in two columns if there are several."""
    columns, rows = min(count, 2), (count + 1) // 2
    figure = style.new_figure(2.2 + 3.6 * columns, 4 * rows, is_for_screen)
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _whole_figure(ax: Axes) -> Figure:
    figure: Any = ax.figure
    return figure.figure  # a subfigure's is the figure around it, and a figure's is itself
