"""The figure of a forecast's errors: a Gaussian for each parameter, and ellipses for each pair."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from distvis.experiments.forecasts.gaussian import Gaussian
from distvis.plots import style, text

_REACH = 3.2  # of each axis, in σ
# The share of the probability inside each ellipse, and the opacity of its fill
_CONTOURS = ((0.95, 0.25), (0.68, 0.55))


def ellipse_figure(forecast: Gaussian, is_for_screen: bool = False) -> Figure:
    """Draw each parameter's Gaussian, and below them the error ellipses of each pair."""
    count = len(forecast.values)
    side = max(4.2, 2.5 * count)
    figure = style.new_figure(side + 0.6, side, is_for_screen)
    grid = figure.add_gridspec(count, count)
    for row in range(count):
        for column in range(row + 1):
            axes = figure.add_subplot(grid[row, column])
            style.frame(axes)
            if row == column:
                _draw_gaussian(axes, forecast, column)
            else:
                _draw_ellipses(axes, forecast, column, row)
            _set_up_axis(axes, forecast, column, "x", is_labelled=row == count - 1)
            if row != column:
                _set_up_axis(axes, forecast, row, "y", is_labelled=column == 0)

    if count > 1:
        handles = [
            Patch(color=style.BLUE, alpha=opacity, label=text.literal(f"{share:.0%}"))
            for share, opacity in _CONTOURS
        ]
        if any(_reaches_beyond_range(forecast, place) for place in range(count)):
            handles.append(Patch(color="0.5", alpha=0.25, label="not allowed"))
        corner = figure.add_subplot(grid[0, -1])
        corner.set_axis_off()
        corner.legend(handles=handles, loc="center", frameon=False)
    title = f"Linear forecast for {text.literal(forecast.experiment)}"
    if np.any((forecast.values != 0) & (forecast.errors > np.abs(forecast.values))):
        title += "\n(an error exceeds its value, so it means little)"
    figure.suptitle(title, fontsize="medium")
    return figure


def _draw_gaussian(axes: Axes, forecast: Gaussian, place: int) -> None:
    value, error = forecast.values[place], forecast.errors[place]
    sigmas = np.linspace(-_REACH, _REACH, 200)
    axes.plot(value + error * sigmas, np.exp(-(sigmas**2) / 2), color=style.BLUE)
    axes.set(ylim=(0, 1.1), yticks=[])
    axes.set_title(rf"{text.number(value, 4)} $\pm$ {text.number(error, 2)}", fontsize=10)


def _draw_ellipses(axes: Axes, forecast: Gaussian, across: int, up: int) -> None:
    # A circle in two independent variables becomes an ellipse in two correlated ones.
    angles = np.linspace(0, 2 * np.pi, 200)
    phase = math.acos(forecast.correlation[across, up])
    for share, opacity in _CONTOURS:
        radius = math.sqrt(-2 * math.log(1 - share))  # χ² has two degrees of freedom
        x = forecast.values[across] + radius * forecast.errors[across] * np.cos(angles)
        y = forecast.values[up] + radius * forecast.errors[up] * np.cos(angles + phase)
        axes.fill(x, y, color=style.BLUE, alpha=opacity, linewidth=0.8)
    axes.plot(forecast.values[across], forecast.values[up], "+", color="k")


def _set_up_axis(axes: Axes, forecast: Gaussian, place: int, side: str, is_labelled: bool) -> None:
    """Give the "x" or "y" ``side`` its limits and its label, and shade what is not allowed."""
    axis, shade = (axes.xaxis, axes.axvspan) if side == "x" else (axes.yaxis, axes.axhspan)
    low, high = _limits(forecast, place)
    smallest, largest = forecast.ranges[place]
    for start, stop in ((low, smallest), (largest, high)):
        if start < stop:
            shade(start, stop, color="0.5", alpha=0.25, linewidth=0)
    axes.set(**{f"{side}lim": (low, high)})

    # The power of ten goes into the label, where no title or other panel can cover it.
    exponent = math.floor(math.log10(max(abs(low), abs(high))))
    label = text.label(forecast.labels[place])
    if abs(exponent) <= 2:
        exponent = 0
    else:
        label += f" / $10^{{{exponent}}}$"
    axes.locator_params(axis=side, nbins=3)  # type: ignore[arg-type]
    axis.set_major_formatter(
        lambda tick, _: f"${tick / 10.0**exponent:.10g}$" if is_labelled else ""
    )
    if is_labelled:
        axis.set_label_text(label)


def _limits(forecast: Gaussian, place: int) -> tuple[float, float]:
    value, reach = forecast.values[place], _REACH * forecast.errors[place]
    return value - reach, value + reach


def _reaches_beyond_range(forecast: Gaussian, place: int) -> bool:
    (low, high), (smallest, largest) = _limits(forecast, place), forecast.ranges[place]
    return low < smallest or high > largest
