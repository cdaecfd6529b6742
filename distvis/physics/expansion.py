"""A user's factor on the expansion rate, sampled once and checked."""

import math
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from distvis.cosmology import Cosmology, ExpansionModel
from distvis.errors import OutOfRangeError
from distvis.numerics.arrays import Array, evaluated
from distvis.numerics.interpolation import InterpolationAxis
from distvis.solution.ranges import U_END, Z_FIRST, Z_MAX, Range

STEP = 0.075  # the solver's step in ln(1 + z), before any refinement
_TESTED = Range(0.1, 100)
_TOP = math.log(1.2 * Z_MAX)
# Values of ln(1 + z), which are finest where the solver needs the factor.
SAMPLES = np.concatenate(
    [
        np.linspace(0, U_END - 0.2, 3000, endpoint=False),
        np.arange(U_END - 0.2, _TOP + 0.2, STEP / 192),
        np.linspace(_TOP + 0.201, math.log1p(Z_FIRST), 1000),
    ]
)


class SampledFactor:
    """Another code's H / H_standard. Unlike that code, it pickles."""

    def __init__(self, z: Array, factor: Array) -> None:
        self._spline = CubicSpline(np.log1p(z), np.log(factor))

    def __call__(self, z: Array) -> Array:
        return np.exp(self._spline(np.log1p(z), extrapolate=False))

    def __repr__(self) -> str:
        return f"<expansion sampled at {len(self._spline.x)} redshifts>"


class ExpansionFactor:
    """f(z) = H / H_standard, for a ``cosmology`` that has an expansion.

    Attributes
    ----------
    samples : ndarray
        The values of ln(1 + z) at which the expansion was called.
    """

    def __init__(self, cosmology: Cosmology) -> None:
        expansion = cosmology.expansion
        assert expansion is not None
        self.samples = SAMPLES
        # A table's factor is known to be smooth, and a lookup cannot afford so many samples.
        known_refinement = getattr(expansion, "known_refinement", None)
        if known_refinement is not None:
            self.refinement = known_refinement
            # The refinement knows nothing of a feature outside the solver's redshifts.
            count = max(1200 * known_refinement, 2 * getattr(expansion, "known_nodes", 0))
            self.samples = np.linspace(0, SAMPLES[-1], count)
        z = np.expm1(self.samples).clip(0, Z_FIRST)
        with np.errstate(all="ignore"):  # an overflow that matters is refused below
            if isinstance(expansion, ExpansionModel):
                self._values = expansion.factor_in(cosmology)(z)
            else:
                self._values = evaluated(expansion, "expansion", z)
        if not (valid := np.isfinite(self._values) & (self._values > 0)).all():
            raise ValueError(
                f"expansion is {self._values[~valid][0]:g} at z = {z[~valid][0]:.6g}; it is "
                f"H / H_standard, and must be positive and finite from z = 0 to {Z_FIRST:g}"
            )
        self._ln_factor = CubicSpline(self.samples, np.log(self._values))

    def __call__(self, z: Array | float) -> Array:
        return np.exp(self._ln_factor(np.minimum(np.log1p(z), SAMPLES[-1])))

    @cached_property
    def refinement(self) -> int:
        """How many times finer than usual the steps in redshift must be to follow the factor."""
        inside = (SAMPLES >= U_END) & (SAMPLES <= _TOP)
        u, factor = SAMPLES[inside], self._values[inside]
        _TESTED.require("expansion", factor, "the solver", "it is tested only inside that range")
        for refinement in (1, 2, 4, 8, 16, 24):
            nodes = np.arange(U_END - 0.19, _TOP + 0.19, STEP / refinement)
            followed = InterpolationAxis(nodes).interpolate(1 / self(np.expm1(nodes)), u)
            errors = np.abs(followed * factor - 1)
            # τ grows as (1 + z)^2.5, so this bounds its relative error by 5e-5.
            if errors.sum() * STEP / 192 < 2e-5:
                return max(refinement, 2 if np.abs(np.log(factor)).max() > 1 else 1)
        raise OutOfRangeError(
            f"expansion has a feature near z = {math.expm1(u[errors.argmax()]):.4g} that is too "
            "sharp to resolve; smooth it over 1% or more in z"
        )
