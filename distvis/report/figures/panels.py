"""Panels of labelled curves, as images that a page can hold."""

import base64
from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib

from distvis.numerics.arrays import Array, Values
from distvis.plots import saving, style

_COLOURS = (style.BLACK, *style.COLOURS)
FREQUENCY = "frequency x = hν/kT [dimensionless]"
REDSHIFT = "redshift z [dimensionless]"
HEATING_REDSHIFT = r"heating redshift $z_\mathrm{h}$ [dimensionless]"


class Panel(NamedTuple):
    """Labelled curves over a logarithmic x axis; ``settings`` go to matplotlib's ``Axes.set``."""

    x: Array
    curves: Mapping[str, Values]
    xlabel: str
    ylabel: str
    settings: Mapping[str, Any] = {}


class Exhibit(NamedTuple):
    """A figure as the page shows it. ``image`` is a data address."""

    title: str
    caption: str
    image: str


def exhibit(title: str, caption: str, *panels: Panel) -> Exhibit:
    encoded = base64.b64encode(svg(*panels)).decode()
    return Exhibit(title, caption, f"data:image/svg+xml;base64,{encoded}")


def svg(*panels: Panel) -> bytes:
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    # The labels are written for matplotlib's own typesetting, whatever the user's settings say.
    with matplotlib.rc_context({"font.size": 10, "text.usetex": False}):
        figure = style.new_figure(10 if columns == 2 else 6.4, 4.3 * rows)
        for place, panel in enumerate(panels, start=1):
            _draw(figure.add_subplot(rows, columns, place), panel)
        return saving.image_of(figure, "svg")


def _threes(value: float, _: object) -> str:
    digit, _, exponent = f"{value:.0e}".partition("e")
    return rf"$3{{\times}}10^{{{int(exponent)}}}$" if digit == "3" else ""


def _draw(axes: Any, panel: Panel) -> None:
    looks = cycle(zip(_COLOURS, style.DASHES, strict=True))
    for (label, values), (colour, dashes) in zip(panel.curves.items(), looks, strict=False):
        axes.plot(panel.x, values, color=colour, ls=dashes, lw=style.LINE_WIDTH, label=label)
    axes.set(xscale="log", xlim=(panel.x[0], panel.x[-1]), xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.set(**panel.settings)
    if axes.get_xscale() == "log" and panel.x[-1] < 300 * panel.x[0]:  # too few powers of ten
        axes.xaxis.set_minor_formatter(_threes)
    style.frame(axes, with_grid=True)
    # Below the plot, a legend covers no curve, whatever the cosmology.
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=2,
        frameon=False,
        fontsize=9,
        handlelength=3,
        columnspacing=1,
    )
