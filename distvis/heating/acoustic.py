"""Heating by the damping of sound waves, for a power spectrum of curvature perturbations."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distvis.errors import HeatingError
from distvis.heating.arguments import UserFunction, require_number, require_points, sampled
from distvis.heating.history import NEGLIGIBLE_SHARE, SEARCH_STEP, Caveat, Source
from distvis.heating.release import Release, visibility_at
from distvis.numerics.arrays import Array, blockwise
from distvis.numerics.interpolation import Axis
from distvis.numerics.quadrature import NotConverged, gauss_points, integrate
from distvis.physics.background import Background, background_of
from distvis.physics.diffusion import Diffusion
from distvis.solution.ranges import Z_MAX, Z_TODAY
from distvis.solution.visibility import Visibility

K_RANGE = (1e-4, 1e7)  # in 1/Mpc, where a spectrum is examined; shorter waves heat too early
# Longer waves outlast recombination, where tight coupling ends, and become the anisotropies.
# CLASS cuts at the same wavenumber. With them, y would be a quarter above CosmoTherm's.
K_LOWEST = 0.12
_E_FOLDS = np.log(K_LOWEST) + np.arange(-8, 20)
_POWER_LAW_LOG_K, _POWER_LAW_WEIGHTS = gauss_points(_E_FOLDS[8:], 6)
_MODE_STEP = 0.01  # in ln k
_MOST_PANELS = 20_000  # in one e-fold of k

ONLY_LONG_WAVES = Caveat(
    f"All the power is at k below {K_LOWEST:g}/Mpc.",
    f"waves with k below {K_LOWEST:g}/Mpc damp at recombination or later, and are not counted",
)

diffusion_of = lru_cache(maxsize=4)(Diffusion)


class Modes(NamedTuple):
    """Wavenumbers, the share of ∫ 𝒫 d ln k that each stands for, and the largest 𝒫."""

    k: Array
    power: Array
    height: float


class Damping(Source):
    """Any power spectrum, as modes."""

    @property
    @abstractmethod
    def _modes(self) -> Modes: ...

    def _span(self) -> tuple[float, float]:
        return Z_TODAY, Z_MAX

    def _rate(self, z: Array, background: Background) -> Array:
        diffusion, (k, power, _) = diffusion_of(background), self._modes
        block = 200_000 // (len(k) + 1)
        return np.asarray(blockwise(lambda z: diffusion.heating(z, k**2) @ power, block, z))

    def _caveats(self, release: Release, vis: Visibility, factor: float) -> list[Caveat]:
        span = f"z = {Z_TODAY:g} to {Z_MAX:g}, for k above {K_LOWEST:g}/Mpc"
        caveats = [Caveat(f"Acoustic damping is counted from {span}.")]
        if (height := abs(factor) * self._modes.height) > 1:
            text = (
                "the power spectrum passes 1, where perturbations are not linear; it must be the "
                "dimensionless one, k^3 P(k) / (2 pi^2)"
            )
            caveats.append(Caveat(f"The power spectrum reaches {height:.3g}.", text))
        return caveats


@dataclass(frozen=True)
class AcousticDamping(Damping):
    """The damping of adiabatic perturbations with the dimensionless power spectrum 𝒫(k).

    𝒫 is the power law of ``A_s``, ``n_s`` and ``running`` about ``k_pivot``, by default that of
    Planck 2018, or else the function ``spectrum`` within ``k_range``. A peak narrower than about
    1e-4 in ln k may be missed unless it is in ``breakpoints``. Wavenumbers are in 1/Mpc.
    """

    A_s: float = 2.1e-9
    n_s: float = 0.9649
    running: float = 0.0
    k_pivot: float = 0.05
    spectrum: UserFunction | None = None
    k_range: Sequence[float] = K_RANGE
    breakpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        if callable(self.A_s):
            raise TypeError("give a function of k as AcousticDamping(spectrum=function)")
        require_number(self, "A_s", 0, 1)
        require_number(self, "n_s", 0, 5)
        require_number(self, "running", -1, 1)
        require_number(self, "k_pivot", *K_RANGE, unit="1/Mpc")
        require_points(self, "k_range", 0, math.inf, "1/Mpc")
        if len(self.k_range) != 2 or self.k_range[0] >= self.k_range[1]:
            raise HeatingError(f"k_range must be (lowest, highest), not {self.k_range}")
        require_points(self, "breakpoints", self.k_range[0], self.k_range[1], "1/Mpc")
        if self.spectrum is None:
            if self.k_range != K_RANGE or self.breakpoints:
                raise HeatingError("k_range and breakpoints apply only to a given spectrum")
        elif not callable(self.spectrum):
            raise TypeError(f"spectrum must be a function of k, not {self.spectrum!r:.60}")
        elif any(
            getattr(self, name) != getattr(AcousticDamping, name)
            for name in ("A_s", "n_s", "running", "k_pivot")
        ):
            raise HeatingError("give a spectrum or a power law, not both; two histories add with +")

    @cached_property
    def _modes(self) -> Modes:
        if self.spectrum is None:
            offset = _POWER_LAW_LOG_K - math.log(self.k_pivot)
            power = self.A_s * np.exp((self.n_s - 1 + self.running * offset / 2) * offset)
            return Modes(np.exp(_POWER_LAW_LOG_K), power * _POWER_LAW_WEIGHTS, power.max())
        low, high = np.log(np.clip(self.k_range, *K_RANGE))
        lattice = Axis(np.arange(low - 3 * _MODE_STEP, high + 4 * _MODE_STEP, _MODE_STEP))
        power, height = np.zeros(len(lattice.nodes)), 0.0
        # An e-fold at a time, so that a high peak cannot set the tolerance for faint scales.
        for start, stop in pairwise(np.unique(_E_FOLDS.clip(low, high))):
            log_k, terms = self._integrate_spectrum(start, stop)
            power += lattice.distribute(terms[0] * (log_k > math.log(K_LOWEST)), log_k)
            height = max(height, self._power(log_k[terms[0].argmax() :][:17]).max())
        return Modes(np.exp(lattice.nodes[power != 0]), power[power != 0], height)

    def _power(self, log_k: Array) -> Array:
        assert callable(self.spectrum)
        values = sampled(self.spectrum, np.exp(log_k), "the power spectrum", "k")
        if values.min() < 0:
            k = math.exp(log_k[values.argmin()])
            raise HeatingError(f"the power spectrum is negative at k = {k:.6g}")
        return values

    def _integrate_spectrum(self, start: float, stop: float) -> tuple[Array, Array]:
        known = np.log(np.clip(self.breakpoints, *K_RANGE))
        edges = np.concatenate([np.arange(start, stop, SEARCH_STEP), known, [stop]])
        edges = np.unique(edges.clip(start, stop))
        try:
            return integrate(self._power, edges, len(edges) + _MOST_PANELS)
        except NotConverged as error:
            raise HeatingError(
                f"the power spectrum is singular, noisy or oscillates too fast at k = "
                f"{math.exp(error.point):.4g}; average it over 0.1% in k, which changes no result"
            ) from None

    def _caveats(self, release: Release, vis: Visibility, factor: float) -> list[Caveat]:
        caveats = super()._caveats(release, vis, factor)
        if self.spectrum is not None and not self._modes.height:
            text = (
                "the power spectrum is zero wherever it was tried; if it has a very narrow peak, "
                "give its wavenumber in breakpoints"
            )
            caveats.append(Caveat("The power spectrum is zero wherever it was tried.", text))
        elif self._modes.height and not self._modes.power.any():
            caveats.append(ONLY_LONG_WAVES)
        for edge, outwards in zip(self.k_range, (-1, 1), strict=True):
            if self.spectrum is not None and K_RANGE[0] < edge < K_RANGE[1]:
                span = math.log(self.k_range[1] / max(self.k_range[0], K_RANGE[0]))
                missed = self._missed_modes(math.log(edge), outwards, span, vis)
                if missed > NEGLIGIBLE_SHARE * np.abs(release.surviving).sum():
                    text = (
                        "the range of the power spectrum misses part of the window in k that "
                        "heats; extend it, or end it with a zero if it does end there"
                    )
                    note = f"The power spectrum is cut off at k = {edge:g}/Mpc, where it counts."
                    caveats.append(Caveat(note, text))
        return caveats

    def _missed_modes(self, log_k: float, outwards: int, span: float, vis: Visibility) -> float:
        """Roughly what would survive from past an edge, if the spectrum did not rise there."""
        step = min(0.01, span / 2)
        last, before = self._power(log_k - outwards * step * np.array([1e-6, 1]))
        if not last > 1e-3 * before:
            return 0.0
        distances = np.arange(0.025, 25, 0.05)
        k = np.exp(log_k + outwards * distances)
        z = diffusion_of(background_of(vis)).redshift(k)
        slope = math.log(last / max(before, last)) / step
        shares = visibility_at(vis)(z) * (k > K_LOWEST)
        return 0.05 * 1.6 * last * float(np.exp(slope * distances) @ shares)  # 2 A² is 1.6
