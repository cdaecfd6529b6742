"""The error of linear theory, as a formula that JAX and PyTorch can trace.

It rests on the model of ``distortions.nonlinearity``: the energy E in the distortion fades with the
optical depth τ as dE/dτ = -E / (1 + s E), where s is the *stiffness*. That module steps through the
history, and branches on its values. Here the energy that the slower fading adds today is

    ∫ (x² / s) exp(x + D - τ) dτ,

in which the *saturation* x = s |E| comes from linear theory, and so from a matrix product. The
*delay* D is ∫ x² / (1 + x) dτ over all earlier times: about the optical depth that a saturated
distortion has escaped. The formula is right to first order for any history, and grows as it should,
exponentially, for one large and early burst.
"""

import math
from typing import NamedTuple

import numpy as np

from distvis.distortions.nonlinear.estimate import (
    FADING_TEMPERATURE,
    SECOND_ORDER,
    STIFFNESS_TIMES_X_C,
)
from distvis.experiments.response.arrays import AnyArray
from distvis.numerics.arrays import Array
from distvis.solution.ranges import Z_MAX, Z_NO_THERMALIZATION
from distvis.solution.visibility import Visibility

# The steps in τ. They are at most 0.5 long wherever more than 1e-7 of a release survives.
_DEPTH_EDGES = np.concatenate(
    [np.geomspace(1e-4, 1.5, 28), np.arange(2, 16, 0.5), np.geomspace(16, 1000, 36)]
)
# A smaller Δρ/ρ counts as no distortion. Its square still fits into 32 bits.
_LEAST_ENERGY = 1e-18
# These keep the estimate within 32 bits. They act only where it is far above 100%.
_LARGEST_SATURATION, _LARGEST_EXPONENT = 2000.0, 10.0


class Epochs(NamedTuple):
    """The times at which the saturation is evaluated, from the earliest on.

    Attributes
    ----------
    depths : array
        The optical depth τ from each until today.
    steps : array
        The range of τ that each stands for.
    stiffness : array
        The s at each.
    """

    depths: AnyArray
    steps: AnyArray
    stiffness: AnyArray


def epochs_of(vis: Visibility) -> Epochs:
    """Return epochs that span the thermalization in the solution ``vis``."""
    z_table = np.geomspace(Z_NO_THERMALIZATION, Z_MAX, 200)
    depth_table = np.asarray(vis.tau(z_table))
    # Every cosmology has equally many epochs, so that JAX compiles once for all their operators.
    edges = np.minimum(_DEPTH_EDGES[::-1], depth_table[-1])
    depths = (edges[:-1] + edges[1:]) / 2
    z = np.interp(depths, depth_table, z_table)
    fading = 1 + (FADING_TEMPERATURE / (vis.cosmology.T_cmb * (1 + z))) ** 4
    return Epochs(depths, -np.diff(edges), STIFFNESS_TIMES_X_C / (vis.x_c(z) * fading))


def saturation_per_release(z_h: Array, vis: Visibility, epochs: Epochs) -> Array:
    """Return the s E that a unit Δρ/ρ at each redshift ``z_h`` leaves at each of the ``epochs``."""
    depth_since_release = np.asarray(vis.tau(np.minimum(z_h, Z_MAX)))[:, None] - epochs.depths
    is_present = (depth_since_release >= 0) & (z_h <= Z_MAX)[:, None]
    left = np.exp(-depth_since_release, out=np.zeros(is_present.shape), where=is_present)
    return epochs.stiffness * left


def estimated_error(
    saturation: AnyArray,
    epochs: Epochs,
    *,
    surviving: AnyArray,
    unsigned: AnyArray,
    late: AnyArray,
) -> AnyArray:
    """Return the relative error of linear theory in the energy of the distortion.

    Parameters
    ----------
    saturation : array
        The s E of linear theory, with the epochs along the last axis.
    epochs : Epochs
        With arrays of the same library.
    surviving, unsigned : array
        The Δρ/ρ in the distortion from above z = 1e3, and the same if cooling counted as heating.
    late : array
        The Δρ/ρ that is released below z = 1e3.
    """
    saturation = abs(saturation).clip(max=_LARGEST_SATURATION)
    squares = saturation**2 * epochs.steps
    delay = (squares / (1 + saturation)).cumsum(-1)
    exponent = (saturation + delay - epochs.depths).clip(max=_LARGEST_EXPONENT)
    added_energy = (squares / epochs.stiffness * math.e**exponent).sum(-1)
    # Where heating and cooling cancel, the error is measured against a share of both. Late heat is
    # left out: no likelihood counts it, so it must not hide an error in the rest.
    reference = abs(surviving).clip(min=0.1 * unsigned).clip(min=_LEAST_ENERGY)
    return added_energy / reference + SECOND_ORDER * abs(surviving + late)
