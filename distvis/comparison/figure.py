"""Draw the differences between two tables against redshift, with a panel for each quantity."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from distvis.comparison.differences import BIN_CENTRES, Comparison, Difference
from distvis.models import MODELS
from distvis.plots import style, text

_COLUMNS = 3
_MOST_DECADES = 12  # J falls by a hundred, and its difference with it
_TITLES = {
    "tau_between": r"$\tau(z_\mathrm{h}, z)$",
    "x_c": r"$x_\mathrm{c}$",
    "x_e": r"$x_\mathrm{e}$",
    "mu_hat": r"$\hat\mu$",
}


def draw(comparison: Comparison) -> Figure:
    """Return the figure of a ``comparison``."""
    by_quantity: dict[str, list[Difference]] = {}
    for difference in comparison.differences:
        by_quantity.setdefault(difference.check.name, []).append(difference)
    columns = min(_COLUMNS, len(by_quantity))
    rows = math.ceil(len(by_quantity) / columns)
    figure = style.new_figure(max(3.8 * columns, 6), 2.8 * rows + 0.5)
    names = " and ".join(table.name for table in comparison.tables.values())
    figure.suptitle(text.literal(f"The largest differences between {names}"), wrap=True)
    for place, differences in enumerate(by_quantity.values(), start=1):
        _draw_panel(figure.add_subplot(rows, columns, place), differences)
    return figure


def _draw_panel(axes: Axes, differences: list[Difference]) -> None:
    check = differences[0].check
    redshift = r"$1 + z_\mathrm{h}$" if "z_h" in differences[0].place else "$1 + z$"
    axes.set_title(_TITLES.get(check.name) or text.literal(check.label))
    axes.set(xscale="log", xlabel=redshift, ylabel=text.literal(f"|B − A| [{check.unit}]"))
    sampled = BIN_CENTRES[~np.isnan(differences[0].by_redshift)]
    axes.set_xlim(sampled[0] / 1.3, sampled[-1] * 1.3)
    style.frame(axes, with_grid=True)
    if all(difference.largest == 0 for difference in differences):
        axes.text(0.5, 0.5, "no difference", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    for difference in differences:
        look = MODELS[::-1].index(difference.model) if difference.model else 0
        # A logarithmic axis cannot show 0, so the curve has a gap there.
        shown = ~np.isnan(difference.by_redshift)
        sizes = np.where(difference.by_redshift > 0, difference.by_redshift, np.nan)
        name = difference.model + ("" if difference.largest else " (no difference)")
        axes.plot(
            BIN_CENTRES[shown],
            sizes[shown],
            color=style.COLOURS[look],
            ls=style.DASHES[look],
            lw=style.LINE_WIDTH,
            marker=".",
            markersize=3,
            label=text.literal(name),
        )
    axes.set_yscale("log")
    largest = max(difference.largest for difference in differences)
    if axes.get_ylim()[0] < largest / 10**_MOST_DECADES:
        axes.set_ylim(largest / 10**_MOST_DECADES, 5 * largest)
    if differences[0].model:
        axes.legend(frameon=False, fontsize=8)
