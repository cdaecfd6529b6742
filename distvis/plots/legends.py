"""Legends that keep what a user's own axes already show, and that survive a later ``legend()``."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform


def add_region(axes: Axes, label: str, **look: Any) -> None:
    """Give the ``axes`` an entry for a shaded or hatched region, which draws nothing itself."""
    axes.add_collection(PolyCollection([], label=label, **look), autolim=False)


def add_line(axes: Axes, label: str, **look: Any) -> None:
    """Give the ``axes`` an entry for a line or a marker, which draws nothing itself."""
    axes.add_line(Line2D([], [], label=label, **look))


def show_above(axes: Axes, title: str, columns: int) -> None:
    """Draw the legend above ``axes`` that have no room for it, under a ``title``, if any."""
    axes.legend(
        title=title or None,
        ncols=columns,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        alignment="right",
        borderaxespad=0.1,
        columnspacing=1.2,
        fontsize="small",
        title_fontsize="small",
        frameon=False,
    )


def show(axes: Axes) -> None:
    """Draw the legend of all that has a label in the ``axes``, if anything has."""
    handles, labels = axes.get_legend_handles_labels()
    kept: dict[str, Any] = {}
    earlier = axes.get_legend()
    if earlier is not None:  # it may have entries that were given only to it
        kept = {
            "title": earlier.get_title().get_text(),
            "loc": getattr(earlier, "_loc", None),  # matplotlib has no public way to ask
            "bbox_to_anchor": earlier.get_bbox_to_anchor(),
            "bbox_transform": IdentityTransform(),  # that box is in pixels, and follows the figure
        }
        for handle, entry in zip(earlier.legend_handles, earlier.get_texts(), strict=True):
            if handle is not None and entry.get_text() not in labels:
                handles.append(handle)
                labels.append(entry.get_text())
    if handles:
        axes.legend(handles, labels, fontsize="small", framealpha=0.95, edgecolor="none", **kept)
