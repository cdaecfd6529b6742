"""The figure of a forecast's signal beside the foregrounds and the noise, and its labels."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from distvis.experiments.forecasts.forecast import Forecast
from distvis.experiments.forecasts.varied import varied_parameters
from distvis.experiments.instrument.foregrounds import CMB_SHAPES, FOREGROUNDS
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.numerics.arrays import Array
from distvis.plots import style, text, ticks
from distvis.sources.history import History, terms_of

_FOREGROUND_COLOURS = (*style.COLOURS[1:], "#999933", "0.55")


def require_labels(history: History, parameters: Sequence[str] | None) -> None:
    """Raise ``FigureError`` if the ellipses of a forecast need a label that cannot be typeset."""
    chosen = varied_parameters(terms_of(history), parameters)
    text.require_labels(varied.address.label for varied in chosen)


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
