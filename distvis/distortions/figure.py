"""The figure of a distortion's spectrum."""

import numpy as np
from matplotlib.figure import Figure

from distvis.distortions.result import Distortion
from distvis.numerics.arrays import Array
from distvis.plots import style, text, ticks


def spectrum_figure(result: Distortion, channels: Array) -> Figure:
    """Draw the spectrum of a ``result`` over the range of the ``channels``, which are in GHz."""
    nu = np.geomspace(channels[0], channels[-1], 400)
    # Averaged over the step between two points, no sharp line is missed.
    width = nu * np.log(nu[1] / nu[0]) if result.is_sharp else np.zeros_like(nu)
    whole = result.spectrum(nu, thermalized=True, width=width)
    distorted = result.spectrum(nu, thermalized=False, width=width)

    figure = style.new_figure(6.4, 4)
    axes = figure.add_subplot()
    axes.axhline(0, color="0.8", linewidth=0.8)
    axes.semilogx(nu, whole, color=style.BLUE, label="whole change")
    label = "without the thermalized energy"
    axes.semilogx(nu, distorted, "--", color=style.VERMILION, label=label)
    axes.set(xlabel="frequency [GHz]", ylabel=text.label("ΔI [Jy/sr]"))
    mu, y = (text.number(value, digits=3) for value in (result.mu, result.y))
    axes.set_title(rf"$\mu$ = {mu}, $y$ = {y}")
    axes.legend()
    style.frame(axes)
    ticks.space_out(axes)
    return figure
