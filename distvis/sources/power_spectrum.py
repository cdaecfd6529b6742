"""The base class of a primordial power spectrum, whose sound waves heat as they are damped."""

import copy
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import HeatingError, SourceError
from distvis.numerics.arrays import Array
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
from distvis.sources.pieces import PLASMA_PIECES, pieces_between
from distvis.sources.universe import Universe
from distvis.sources.waves import K_LOWEST, K_RANGE, Modes, modes_of_power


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
        waves = self.modes_in_use()
        return background.damping_rate(z, waves.k, waves.variances) * background.power_per_rate(z)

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
        k_range = hook_range(spectrum, "wavenumber_range", unit="1/Mpc")
        features = hook_points(spectrum, "feature_wavenumbers", unit="1/Mpc")
        power = partial(power_at, spectrum)
        return modes_of_power(power, type(spectrum).__name__, k_range, features)
    k, variances = guarded(name, finite_arrays, given[:2], 2)
    if np.any(k <= 0) or np.any(variances < 0):
        raise SourceError(f"{name} must give positive k, and no negative power")
    heats = k > K_LOWEST
    if isinstance(given, Modes):
        return Modes(k[heats], variances[heats], float(given.height), given.powers[heats])
    # Waves alone have no 𝒫, so their variances stand for it.
    return Modes(k[heats], variances[heats], float(variances.max(initial=0)), variances[heats])
