"""A distortion's spectrum as a table of text."""

import numpy as np

from distvis.distortions.result import Distortion
from distvis.numerics.arrays import Array

_HEADER = "nu_GHz,delta_I_Jy_per_sr,without_thermalized_Jy_per_sr"


def spectrum_csv(result: Distortion, nu_ghz: Array, step: float) -> str:
    """Return the spectrum of a ``result`` at frequencies ``nu_ghz`` that lie a ``step`` apart."""
    width = np.minimum(step, nu_ghz) if result.is_sharp else 0.0  # so that no line is missed
    whole = result.spectrum(nu_ghz, width=width)
    distorted = result.spectrum(nu_ghz, thermalized=False, width=width)
    rows = np.column_stack([nu_ghz, whole, distorted]).tolist()
    return "\n".join([_HEADER, *(",".join(map(repr, row)) for row in rows), ""])
