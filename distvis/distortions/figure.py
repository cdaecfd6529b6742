"""The figure of a distortion's spectrum."""

import numpy as np
from matplotlib.figure import Figure

from distvis.distortions.result import Distortion
from distvis.numerics.arrays import Array
from distvis.plots import style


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
    axes.set(xlabel="frequency [GHz]", ylabel="ΔI [Jy/sr]")
    axes.set_title(f"μ = {result.mu:.3g}, y = {result.y:.3g}")
    axes.legend()
    style.frame(axes)
    return figure
