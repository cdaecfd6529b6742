"""The figures of a forecast: its error ellipses, and its signal beside foregrounds and noise."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from distvis.experiments.forecasts.forecast import Forecast
from distvis.experiments.forecasts.varied import varied_parameters
from distvis.experiments.instrument.foregrounds import CMB_SHAPES, FOREGROUNDS
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.numerics.arrays import Array
from distvis.plots import style, text, ticks
from distvis.sources.history import History, terms_of

_FOREGROUND_COLOURS = (*style.COLOURS[1:], "#999933", "0.55")
_REACH = 3.2  # of each axis, in σ
# The share of the probability inside each ellipse, and the opacity of its fill
_CONTOURS = ((0.95, 0.25), (0.68, 0.55))


def require_labels(history: History, parameters: Sequence[str] | None) -> None:
    """Raise ``FigureError`` if the ellipses of a forecast need a label that cannot be typeset."""
    chosen = varied_parameters(terms_of(history), parameters)
    text.require_labels(varied.address.label for varied in chosen)


def ellipse_figure(forecast: Forecast) -> Figure:
    """Draw each parameter's Gaussian, and below them the error ellipses of each pair."""
    count = len(forecast.parameters)
    side = max(4.2, 2.5 * count)
    figure = style.new_figure(side + 0.6, side)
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


def signal_figure(forecast: Forecast, experiment: Spectrometer) -> Figure:
    """Draw the model's signal, the free foregrounds and the noise, in the instrument's channels."""
    figure = style.new_figure(7.4, 4.6)
    axes = figure.add_subplot()
    order = np.argsort(experiment.channels)
    nu, noise = experiment.channels[order], experiment.noise[order]

    likelihood = experiment.likelihood(forecast.distortion.T_cmb)
    signal = forecast.distortion.observed(likelihood.channels, likelihood.sees_temperature)[order]
    for sign, label, line, fill in (
        (1, "signal", "-", style.BLUE),
        (-1, text.literal("signal < 0"), "--", "white"),
    ):
        if np.any(sign * signal > 0):
            (curve,) = axes.plot(nu, _positive(sign * signal), line, color=style.BLUE, label=label)
            curve.set(marker="o", markersize=3.5, markerfacecolor=fill, zorder=3)
    half_widths = experiment.width[order] / 2
    label = text.literal("noise, 1σ")
    axes.errorbar(nu, noise, xerr=half_widths, fmt=".", markersize=3, color="k", label=label)

    highest = max(noise.max(), np.abs(signal).max())
    for place, name in enumerate(_foregrounds_of(experiment)):
        intensities = np.abs(experiment.intensity(name))[order]
        colour = _FOREGROUND_COLOURS[place % len(_FOREGROUND_COLOURS)]
        axes.plot(nu, _positive(intensities), color=colour, linewidth=1.2, label=_spelled(name))
        highest = max(highest, intensities.max())

    # Spectra fall exponentially, so the noise and the signal's peak set the bottom of the plot.
    lowest = min(noise.min(), np.abs(signal).max() or math.inf) / 30
    axes.set(xscale="log", yscale="log", ylim=(lowest, 3 * highest))
    axes.set_title(text.literal(experiment.name))
    axes.set(xlabel="frequency [GHz]", ylabel=text.label("|ΔI| in each channel [Jy/sr]"))
    style.frame(axes, with_grid=True)
    ticks.space_out(axes)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _draw_gaussian(axes: Axes, forecast: Forecast, place: int) -> None:
    value, error = forecast.values[place], forecast.errors[place]
    sigmas = np.linspace(-_REACH, _REACH, 200)
    axes.plot(value + error * sigmas, np.exp(-(sigmas**2) / 2), color=style.BLUE)
    axes.set(ylim=(0, 1.1), yticks=[])
    axes.set_title(rf"{text.number(value, 4)} $\pm$ {text.number(error, 2)}", fontsize=10)


def _draw_ellipses(axes: Axes, forecast: Forecast, across: int, up: int) -> None:
    # A circle in two independent variables becomes an ellipse in two correlated ones.
    angles = np.linspace(0, 2 * np.pi, 200)
    phase = math.acos(forecast.correlation[across, up])
    for share, opacity in _CONTOURS:
        radius = math.sqrt(-2 * math.log(1 - share))  # χ² has two degrees of freedom
        x = forecast.values[across] + radius * forecast.errors[across] * np.cos(angles)
        y = forecast.values[up] + radius * forecast.errors[up] * np.cos(angles + phase)
        axes.fill(x, y, color=style.BLUE, alpha=opacity, linewidth=0.8)
    axes.plot(forecast.values[across], forecast.values[up], "+", color="k")


def _set_up_axis(axes: Axes, forecast: Forecast, place: int, side: str, is_labelled: bool) -> None:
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


def _limits(forecast: Forecast, place: int) -> tuple[float, float]:
    value, reach = forecast.values[place], _REACH * forecast.errors[place]
    return value - reach, value + reach


def _reaches_beyond_range(forecast: Forecast, place: int) -> bool:
    (low, high), (smallest, largest) = _limits(forecast, place), forecast.ranges[place]
    return low < smallest or high > largest


def _foregrounds_of(experiment: Spectrometer) -> list[str]:
    """Name the free foregrounds and templates. A shape of the CMB has no nominal strength."""
    names = []
    for name in experiment.free:
        component = name.partition(".")[0]
        if name not in CMB_SHAPES:
            names.append(component if component in FOREGROUNDS else name)
    return list(dict.fromkeys(names))


def _spelled(name: str) -> str:
    if name in FOREGROUNDS:
        return {"co": "CO", "free_free": "free-free"}.get(name, name.replace("_", " "))
    # A legend leaves out a label that starts with an underscore.
    return text.literal(f" {name}" if name.startswith("_") else name)


def _positive(values: Array) -> Array:
    """Leave a gap where a logarithmic axis cannot show a value."""
    return np.where(values > 0, values, np.nan)
