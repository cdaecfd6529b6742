"""Plots in one style, as images that a page can hold."""

import base64
import io
from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from distvis.numerics.arrays import Array, Values

# The palette of Okabe and Ito. Each colour has its own dashes, so a plot also reads in grey.
_STYLES = [
    ("#000000", "-"),
    ("#D55E00", "--"),
    ("#0072B2", "-."),
    ("#009E73", ":"),
    ("#CC79A7", (0, (5, 1.5, 1, 1.5, 1, 1.5))),
    ("#E69F00", (0, (8, 2))),
    ("#56B4E9", (0, (2, 1))),
]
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
    # A fixed salt and no date make the same figure the same bytes.
    with matplotlib.rc_context({"svg.hashsalt": "distvis", "font.size": 10}):
        size = (10 if columns == 2 else 6.4, 4.3 * rows)
        figure = Figure(figsize=size, layout="constrained")
        for place, panel in enumerate(panels, start=1):
            _draw(figure.add_subplot(rows, columns, place), panel)
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return image.getvalue()


def _threes(value: float, _: object) -> str:
    digit, _, exponent = f"{value:.0e}".partition("e")
    return rf"$3{{\times}}10^{{{int(exponent)}}}$" if digit == "3" else ""


def _draw(axes: Any, panel: Panel) -> None:
    for (label, values), (colour, dashes) in zip(panel.curves.items(), cycle(_STYLES)):
        axes.plot(panel.x, values, color=colour, linestyle=dashes, linewidth=1.6, label=label)
    axes.set(xscale="log", xlim=(panel.x[0], panel.x[-1]), xlabel=panel.xlabel, ylabel=panel.ylabel)
    axes.set(**panel.settings)
    if axes.get_xscale() == "log" and panel.x[-1] < 300 * panel.x[0]:  # too few powers of ten
        axes.xaxis.set_minor_formatter(_threes)
    axes.grid(color="0.9", linewidth=0.6)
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
