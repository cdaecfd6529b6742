"""Heating by the diffusion damping of sound waves, in the tight-coupling approximation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import constants

from distvis.errors import HeatingError
from distvis.heating.history import (
    SEARCH_STEP,
    Source,
    evaluated,
    require_number,
    require_points,
)
from distvis.numerics.arrays import Array, blockwise
from distvis.numerics.interpolation import Axis
from distvis.numerics.quadrature import NotConverged, integrate
from distvis.physics.background import MEGAPARSEC, Background
from distvis.solution.ranges import Z_MAX

_Z_END = 2e3  # tight coupling and Saha's equation both fail towards recombination
_K_RANGE = (1e-4, 1e7)  # in 1/Mpc; modes beyond it do not heat between _Z_END and Z_MAX
_POWER_LAW_STEP, _MODE_STEP = 0.2, 0.01  # in ln k


@dataclass(frozen=True)
class AcousticDamping(Source):
    """The damping of adiabatic perturbations with the curvature power spectrum 𝒫(k), k in 1/Mpc.

    𝒫 is the power law of ``A_s``, ``n_s`` and ``running`` about ``k_pivot``, by default that of
    Planck 2018, or else the function ``spectrum`` within ``k_range``. A peak narrower than about
    1e-4 in ln k may be missed unless its wavenumber is in ``breakpoints``.
    """

    A_s: float = 2.1e-9
    n_s: float = 0.9649
    running: float = 0.0
    k_pivot: float = 0.05
    spectrum: Callable[[Any], Any] | None = None
    k_range: Sequence[float] = _K_RANGE
    breakpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        if callable(self.A_s):
            raise TypeError("give a function of k as AcousticDamping(spectrum=function)")
        require_number(self, "A_s", 0, 1)
        require_number(self, "n_s", 0, 5)
        require_number(self, "running", -1, 1)
        require_number(self, "k_pivot", *_K_RANGE)
        require_points(self, "k_range", 1e-10, 1e20)
        if len(self.k_range) != 2 or self.k_range[0] >= self.k_range[1]:
            raise HeatingError(f"k_range must be (lowest, highest), not {self.k_range}")
        require_points(self, "breakpoints", *self.k_range)
        if self.spectrum is None:
            if self.k_range != _K_RANGE or self.breakpoints:
                raise HeatingError("k_range and breakpoints apply only to a given spectrum")
        elif not callable(self.spectrum):
            raise TypeError(f"spectrum must be a function of k, not {self.spectrum!r:.60}")
        elif any(
            getattr(self, name) != getattr(AcousticDamping, name)
            for name in ("A_s", "n_s", "running", "k_pivot")
        ):
            raise HeatingError("give a spectrum or a power law, not both; two histories add with +")

    def _span(self) -> tuple[float, float]:
        return _Z_END, Z_MAX

    def _rate(self, z: Array, background: Background) -> Array:
        k_squared, power = self._modes

        def undamped(k_D_squared: Array) -> Array:
            return np.exp(np.outer(-2 / k_D_squared, k_squared)) @ (k_squared * power)

        scale = np.exp(-_log_diffusion_area(background)(np.log1p(z)))
        amplitude = 1 / (1 + 4 * background.neutrino_fraction / 15)
        return 4 * amplitude**2 * _diffusion(z, background) * blockwise(undamped, 256, scale)

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        """k² on a lattice in ln k, and the share of ∫ 𝒫 d ln k that each node stands for."""
        low, high = np.log(self.k_range)
        if self.spectrum is None:
            log_k = np.arange(low, high, _POWER_LAW_STEP)
            offset = log_k - math.log(self.k_pivot)
            power = self.A_s * np.exp((self.n_s - 1 + self.running * offset / 2) * offset)
            return np.exp(2 * log_k), power * _POWER_LAW_STEP
        lattice = Axis(np.arange(low - 3 * _MODE_STEP, high + 4 * _MODE_STEP, _MODE_STEP))
        power = np.zeros(len(lattice.nodes))
        # An e-fold at a time, so that a high peak cannot set the tolerance for faint scales.
        ends = np.linspace(low, high, math.ceil(high - low) + 1)
        for start, stop in pairwise(ends):
            log_k, terms = self._integrate_spectrum(self.spectrum, start, stop)
            power += lattice.distribute(terms[0], log_k)
        return np.exp(2 * lattice.nodes[power != 0]), power[power != 0]

    def _integrate_spectrum(
        self, spectrum: Callable[[Any], Any], start: float, stop: float
    ) -> tuple[Array, Array]:
        def power(log_k: Array) -> Array:
            values = evaluated(spectrum, np.exp(log_k), "the power spectrum", "k")
            if values.min() < 0:
                k = math.exp(log_k[values.argmin()])
                raise HeatingError(f"the power spectrum is negative at k = {k:.6g}")
            return values

        edges = np.append(np.arange(start, stop, SEARCH_STEP), [*np.log(self.breakpoints), stop])
        try:
            return integrate(power, np.unique(edges.clip(start, stop)))
        except NotConverged as error:
            k = math.exp(error.point)
            raise HeatingError(f"the power spectrum is singular or noisy at k = {k:.4g}") from None

    def _notes(self) -> tuple[str, ...]:
        return (
            f"Acoustic damping is counted from z = {_Z_END:g} to {Z_MAX:g}. Later damping, of "
            "modes with k below about 0.5/Mpc, is left out of y.",
        )


def _diffusion(z: Array, background: Background) -> Array:
    """D = -d(k_D⁻²)/dz in Mpc²."""
    R = 0.75 * background.baryon_density(z) / background.photon_density(z)
    horizon = constants.c / background.hubble(z) / MEGAPARSEC
    viscosity = (16 / 15 + R**2 / (1 + R)) / (6 * (1 + R))
    return (1 + z) * horizon**2 * viscosity / background.scatterings_per_e_fold(z)


@lru_cache(maxsize=4)
def _log_diffusion_area(background: Background) -> Callable[[Array], Array]:
    """ln k_D⁻² as a function of ln(1 + z)."""
    from scipy.interpolate import CubicSpline

    u = np.linspace(math.log(10 * Z_MAX), math.log1p(_Z_END), 600)
    growth = _diffusion(np.expm1(u), background) * np.exp(u)
    # Summed from early times, where D (1 + z) falls as (1 + z)⁻³, so that no digits cancel.
    area = growth[0] / 3 + CubicSpline(-u, growth).antiderivative()(-u)
    return CubicSpline(u[::-1], np.log(area[::-1]))
