"""The figure of a scan: which kind suits it, and its panels."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from distvis.errors import ScanError
from distvis.plots import style
from distvis.scans.figures.curves import draw_curves
from distvis.scans.figures.layers import layers_of, typeset
from distvis.scans.figures.maps import draw_maps
from distvis.scans.layout import Contents

# A second axis with so few values, beside a first with so many, reads best as one curve for each.
_FEW_VALUES, _MANY_VALUES = 3, 10


def draw(contents: Contents, quantity: str, ax: Axes | None, is_for_screen: bool) -> Figure:
    """Do the work of ``Scan.plot``, for ``contents`` that have one or two axes."""
    layers = layers_of(contents, quantity)
    is_map = _suits_a_map(contents)
    count = len(layers) if is_map else 1
    if ax is None:
        figure, panels = _new_figure(count, is_for_screen)
    elif count == 1:
        figure, panels = _whole_figure(ax), [ax]
    else:
        raise ScanError("each experiment's map needs axes of its own; choose one with experiment=")

    if is_map:
        draw_maps(panels, contents.axes, layers)
    else:
        draw_curves(panels[0], contents.axes, layers)
    if contents.study["selected"]:
        title = typeset(", ".join(contents.study["selected"]))
        panels[-1].set_title(title, loc="right", fontsize="small")
    for panel in panels:
        style.frame(panel)
    return figure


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
