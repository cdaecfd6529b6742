"""The base class of a primordial power spectrum, whose sound waves heat as they are damped."""

import copy
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import HeatingError, SourceError
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.numerics.quadrature import NotConverged, integrate
from distvis.parameters.declared import SubclassRules
from distvis.solution.ranges import Z_END, Z_MAX
from distvis.sources.calling import (
    call_hook,
    call_on_points,
    finite_arrays,
    guarded,
    hook_points,
    hook_range,
)
from distvis.sources.caveats import Caveat, Code
from distvis.sources.history import HeatSource
from distvis.sources.pieces import FINE_STEP, PLASMA_PIECES, pieces_between
from distvis.sources.universe import Universe

K_RANGE = (1e-4, 1e7)  # in 1/Mpc, where a spectrum is examined; shorter waves heat too early
# Longer waves outlast recombination, where tight coupling ends, and become the anisotropies.
# CLASS cuts at the same wavenumber. With them, y would be a quarter above CosmoTherm's.
K_LOWEST = 0.12
E_FOLDS = np.log(K_LOWEST) + np.arange(-8, 20)  # values of ln k that cover K_RANGE
_MODE_STEP = 0.01  # in ln k
_MOST_PANELS = 20_000  # in one e-fold of k


class Modes(NamedTuple):
    """A power spectrum as a sum of single waves.

    Attributes
    ----------
    k : array
        Their wavenumbers, in 1/Mpc.
    variances : array
        The share of ∫ 𝒫 d ln k that each stands for.
    height : float
        The largest value of 𝒫, for the warning that it passes 1.
    """

    k: Array
    variances: Array
    height: float


class PowerSpectrum(HeatSource):
    """The base class of a spectrum of adiabatic perturbations. It is ``heating.PowerSpectrum``.

    A subclass is a frozen dataclass whose fields are made by ``distvis.parameter``. It writes
    ``power``; all else is optional.
    """

    subclass_rules = SubclassRules(
        "power", stand_in="discrete_modes", shortcuts=("discrete_modes",)
    )
    _pinned_modes: Modes | None = None  # see ``pinned``

    def power(self, k: Array) -> Array:
        """Return the dimensionless spectrum of curvature perturbations, 𝒫 = k³ P / 2π².

        Parameters
        ----------
        k : array
            The wavenumbers, in 1/Mpc.
        """
        raise HeatingError(f"{self!r:.80} is made of single waves, and has no finite 𝒫")

    def wavenumber_range(self) -> tuple[float, float]:
        """Optional: return the (lowest, highest) k in 1/Mpc at which ``power`` may be called.

        There is a warning if the spectrum is cut off where it still counts.
        """
        return K_RANGE

    def feature_wavenumbers(self) -> ArrayLike:
        """Optional: return the k in 1/Mpc of peaks narrower than about 1e-4 in ln k."""
        return ()

    def discrete_modes(self) -> Modes | tuple[ArrayLike, ArrayLike] | None:
        """Optional: return the spectrum as single waves, which spares integrating ``power``.

        The result is their k in 1/Mpc, and the share of ∫ 𝒫 d ln k that each stands for.
        """
        return None

    def heating_rate(self, z: Array, background: Universe) -> Array:
        k, variances, _ = self.modes_in_use()
        return background.damping_rate(z, k, variances) * background.power_per_rate(z)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return Z_END, Z_MAX

    def smooth_pieces(self, background: Universe) -> Array:
        return pieces_between(Z_END, Z_MAX, usual=PLASMA_PIECES)

    def modes_in_use(self) -> Modes:
        """Return the waves that heat: those of ``discrete_modes``, or else of ``power``."""
        return self._pinned_modes or _modes_of(self)


def pinned(source: HeatSource) -> HeatSource:
    """Return the ``source`` for one result: a spectrum as a copy that finds its waves only once.

    The user's own object keeps nothing, since its function may give other values the next time.
    """
    if not isinstance(source, PowerSpectrum):
        return source
    duplicate = copy.copy(source)
    vars(duplicate)["_pinned_modes"] = source.modes_in_use()
    return duplicate


def power_at(spectrum: PowerSpectrum, ln_k: Array) -> Array:
    """Return the checked 𝒫 of a ``spectrum`` at ``ln_k``, with k in 1/Mpc."""
    k = np.exp(ln_k)
    values = call_on_points(spectrum, "power", {"k": k})
    if values.min() < 0:
        name = type(spectrum).__name__
        raise SourceError(f"{name}: the power spectrum is negative at k = {k[values.argmin()]:.6g}")
    return values


def spectrum_caveats(spectrum: PowerSpectrum, factor: float) -> list[Caveat]:
    """Return what a result should say of any ``spectrum``, when it is multiplied by ``factor``."""
    modes = spectrum.modes_in_use()
    span = f"z = {Z_END:g} to {Z_MAX:g}, for k above {K_LOWEST:g}/Mpc"
    caveats = [Caveat(f"Acoustic damping is counted from {span}.", code=Code.COUNTED_RANGE)]
    height = abs(factor) * modes.height
    if height > 1:
        warning = (
            "the power spectrum passes 1, where perturbations are not linear; it must be the "
            "dimensionless one, k^3 P(k) / (2 pi^2)"
        )
        caveats.append(
            Caveat(f"The power spectrum reaches {height:.3g}.", warning, Code.POWER_ABOVE_ONE)
        )
    if modes.height and not np.any(modes.k > K_LOWEST):
        warning = (
            f"waves with k below {K_LOWEST:g}/Mpc damp at recombination or later, and are not "
            "counted"
        )
        caveats.append(
            Caveat(f"All the power is at k below {K_LOWEST:g}/Mpc.", warning, Code.LONG_WAVES)
        )
    return caveats


def _modes_of(spectrum: PowerSpectrum) -> Modes:
    given = call_hook(spectrum, "discrete_modes")
    name = f"{type(spectrum).__name__}.discrete_modes"
    if given is None:
        return _integrated_modes(spectrum)
    k, variances = guarded(name, finite_arrays, given[:2], 2)
    if np.any(k <= 0) or np.any(variances < 0):
        raise SourceError(f"{name} must give positive k, and no negative power")
    heats = k > K_LOWEST
    # Waves alone have no height, so the largest variance stands for one.
    height = given.height if isinstance(given, Modes) else variances.max(initial=0)
    return Modes(k[heats], variances[heats], float(height))


def _integrated_modes(spectrum: PowerSpectrum) -> Modes:
    """Integrate 𝒫 adaptively, and share each point's power among evenly spaced waves."""
    k_range = hook_range(spectrum, "wavenumber_range", unit="1/Mpc")
    low, high = np.log(np.clip(k_range, *K_RANGE))
    features = hook_points(spectrum, "feature_wavenumbers", unit="1/Mpc")
    ln_features = np.log(np.clip([] if features is None else features, *K_RANGE))
    waves = InterpolationAxis(np.arange(low - 3 * _MODE_STEP, high + 4 * _MODE_STEP, _MODE_STEP))
    variances, height = np.zeros(len(waves.nodes)), 0.0
    # An e-fold at a time, so that a high peak cannot set the tolerance for faint scales.
    for start, stop in pairwise(np.unique(E_FOLDS.clip(low, high))):
        ln_k, shares = _integrated_power(spectrum, start, stop, ln_features)
        heats = ln_k > math.log(K_LOWEST)
        variances += waves.distribute(np.where(heats, shares, 0.0), ln_k)
        # The largest share marks the peak. Its height is looked for over the next panel's points.
        near_peak = ln_k[shares.argmax() :][:17]
        height = max(height, power_at(spectrum, near_peak).max())
    has_power = variances != 0
    return Modes(np.exp(waves.nodes[has_power]), variances[has_power], height)


def _integrated_power(
    spectrum: PowerSpectrum, start: float, stop: float, ln_features: Array
) -> tuple[Array, Array]:
    """Points in ln k from ``start`` to ``stop``, and the share of ∫ 𝒫 d ln k at each."""
    edges = np.concatenate([np.arange(start, stop, FINE_STEP), ln_features, [stop]])
    edges = np.unique(edges.clip(start, stop))
    try:
        ln_k, (shares,) = integrate(
            lambda ln_k: power_at(spectrum, ln_k), edges, len(edges) + _MOST_PANELS
        )
    except NotConverged as error:
        raise HeatingError(
            f"{type(spectrum).__name__}: the power spectrum is singular, noisy or oscillates too "
            f"fast at k = {math.exp(error.point):.4g}; average it over 0.1% in k, which changes "
            "no result"
        ) from None
    return ln_k, shares
