"""Integrate a heating history against J, and check the assumptions behind the result."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from distvis.errors import DistortionWarning, HeatingError, OutOfRangeError
from distvis.heating.history import History, Release, as_history
from distvis.numerics.arrays import Array
from distvis.physics.background import background_of
from distvis.solution.ranges import NEGLIGIBLE_J, Z_MAX
from distvis.solution.visibility import Visibility

LINEAR_LIMIT = 0.01


def released(history: History | Callable[[Any], Any], vis: Visibility, z: float = 0) -> Release:
    """The heating above ``z``, and what is left of it in the distortion at ``z``."""

    def visibility(z_h: Array) -> Array:
        if z:  # rounding in ln(1 + z) may put a point just below it
            z_h = np.maximum(z_h, z)
        return vis.J(np.minimum(z_h, Z_MAX), z) * (z_h <= Z_MAX)  # checked below

    background = background_of(vis)
    parts = [source._release(background, visibility, z) for source in as_history(history)._parts()]
    release = Release(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]
    if (at_edge := vis.J(Z_MAX, z)) >= NEGLIGIBLE_J:
        at_most = at_edge * np.abs(release.energy[release.z > Z_MAX]).sum()
        if at_most > 1e-5 * np.abs(release.surviving).sum():
            raise OutOfRangeError(
                f"the result depends on heating above z = {Z_MAX:g}, where J is not known: "
                f"it is still {at_edge:.3g} at that edge"
            )
    _check_amount(float(np.abs(release.energy).sum()), history, z)
    return release


def _check_amount(gross_energy: float, history: Any, z: float) -> None:
    if not math.isfinite(gross_energy):
        raise HeatingError(f"the energy of {history!r:.80} is too large to represent")
    if gross_energy > LINEAR_LIMIT * (1 + 1e-6):
        message = f"Δρ/ρ = {gross_energy:.3g} is above {LINEAR_LIMIT:g}: linear theory is failing"
        warnings.warn(message, DistortionWarning, stacklevel=4)
    elif gross_energy == 0 and z == 0 and not isinstance(history, History):
        message = (
            "the heating function is zero wherever it was tried; if it has a very narrow peak, "
            "use Function(function, breakpoints=[z_peak])"
        )
        warnings.warn(message, DistortionWarning, stacklevel=4)
