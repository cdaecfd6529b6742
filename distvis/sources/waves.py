"""Turn a power spectrum into a sum of single waves."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.numerics.quadrature import NotConverged, integrate
from distvis.numerics.recent import Recent
from distvis.sources.pieces import FINE_STEP

K_RANGE = (1e-4, 1e7)  # in 1/Mpc, where a spectrum is examined; shorter waves heat too early
# Longer waves outlast recombination, where tight coupling ends, and become the anisotropies.
# CLASS cuts at the same wavenumber. With them, y would be a quarter above CosmoTherm's.
K_LOWEST = 0.12
E_FOLDS = np.log(K_LOWEST) + np.arange(-8, 20)  # values of ln k that cover K_RANGE
MODE_STEP = 0.01  # in ln k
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
        The largest value of 𝒫, also among waves that are too long to heat.
    powers : array
        The 𝒫 at each wave, averaged over 1% in k. For a δ function its variance stands for that.
    """

    k: Array
    variances: Array
    height: float
    powers: Array


class _Integral:
    """The ``modes`` of a spectrum, with all the ``ln_k`` and the ``power`` that they came from."""

    ln_k: Array
    power: Array
    modes: Modes | None = None


# Integrating takes far longer than sampling. These hold only numbers, and no user's object.
_integrals = Recent(4)


def modes_of_power(
    power: Callable[[Array], Array], name: str, k_range: tuple[float, float], features: Array | None
) -> Modes:
    """Integrate 𝒫(ln k), unless a recent integral saw the same value at each of its points."""
    low, high = np.log(np.clip(k_range, *K_RANGE))
    ln_features = np.log(np.clip([] if features is None else features, *K_RANGE))
    glimpse = power(np.linspace(low, high, 34)[1:-1]) if low < high else np.empty(0)
    kept = _integrals.get((low, high, ln_features.tobytes(), glimpse.tobytes()), _Integral)
    if kept.modes is not None and np.array_equal(power(kept.ln_k), kept.power):
        return kept.modes

    samples = []

    def sampled(ln_k: Array) -> Array:
        samples.append((ln_k, power(ln_k)))
        return samples[-1][1]

    modes = _integrated_modes(sampled, name, low, high, ln_features)
    if samples:
        kept.ln_k, kept.power, kept.modes = *np.concatenate(samples, axis=1), modes
    return modes


def _integrated_modes(
    power: Callable[[Array], Array], name: str, low: float, high: float, ln_features: Array
) -> Modes:
    """Integrate 𝒫(ln k) adaptively, and share each point's power among evenly spaced waves."""
    waves = InterpolationAxis(np.arange(low - 3 * MODE_STEP, high + 4 * MODE_STEP, MODE_STEP))
    variances, height = np.zeros(len(waves.nodes)), 0.0
    # An e-fold at a time, so that a high peak cannot set the tolerance for faint scales.
    for start, stop in pairwise(np.unique(E_FOLDS.clip(low, high))):
        ln_k, shares = _integrated_power(power, name, start, stop, ln_features)
        heats = ln_k > math.log(K_LOWEST)
        variances += waves.distribute(np.where(heats, shares, 0.0), ln_k)
        # The largest share marks the peak. Its height is looked for over the next panel's points.
        near_peak = ln_k[shares.argmax() :][:17]
        height = max(height, power(near_peak).max())
    has_power = variances != 0
    k, variances = np.exp(waves.nodes[has_power]), variances[has_power]
    powers = variances / MODE_STEP
    for array in (k, variances, powers):  # they are kept, and handed to other sources too
        array.flags.writeable = False
    return Modes(k, variances, height, powers)


def _integrated_power(
    power: Callable[[Array], Array], name: str, start: float, stop: float, ln_features: Array
) -> tuple[Array, Array]:
    """Points in ln k from ``start`` to ``stop``, and the share of ∫ 𝒫 d ln k at each."""
    edges = np.concatenate([np.arange(start, stop, FINE_STEP), ln_features, [stop]])
    edges = np.unique(edges.clip(start, stop))
    try:
        ln_k, (shares,) = integrate(power, edges, len(edges) + _MOST_PANELS)
    except NotConverged as error:
        raise HeatingError(
            f"{name}: the power spectrum is singular, noisy or oscillates too "
            f"fast at k = {math.exp(error.point):.4g}; average it over 0.1% in k, which changes "
            "no result"
        ) from None
    return ln_k, shares
