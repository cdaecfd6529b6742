"""The one style of all figures: their colours, dashes, frames and sizes."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

# The palette of Okabe and Ito, which readers with a colour deficiency can tell apart.
BLACK = "#000000"
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE)

# Curves and regions differ by these too, so that a figure also reads in grey.
DASHES: tuple[Any, ...] = (
    "-",
    "--",
    "-.",
    ":",
    (0, (5, 1.5, 1, 1.5, 1, 1.5)),
    (0, (8, 2)),
    (0, (2, 1)),
)
HATCHES = ("///", "\\\\\\", "|||", "---")
LINE_WIDTH = 1.6
_TINT = 0.25  # the share of its edge's colour that a region has


def tint(colour: str) -> tuple[float, ...]:
    """Return a pale ``colour`` for a region. It is opaque, so that overlaps make no new colours."""
    return tuple(1 - _TINT * (1 - share) for share in to_rgb(colour))


def new_figure(width: float, height: float, is_for_screen: bool = False) -> Figure:
    """Return an empty figure, whose size is in inches. Only one for the screen is pyplot's."""
    if is_for_screen:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout="constrained")
    return Figure(figsize=(width, height), layout="constrained")


def frame(axes: Axes, with_grid: bool = False) -> None:
    """Give the ``axes`` inward ticks on all four sides, and perhaps a faint grid."""
    axes.tick_params(which="both", direction="in", top=True, right=True)
    if with_grid:
        axes.grid(color="0.9", linewidth=0.6)
