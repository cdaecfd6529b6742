"""The damping of a power law, or of a spectrum that is given as a function or as two lists."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import HeatingError
from distvis.numerics.arrays import Array, real_array
from distvis.numerics.curves import LogCurve, first_out_of_order
from distvis.numerics.quadrature import gauss_points
from distvis.numerics.recent import Recent
from distvis.parameters.declaration import Parameter, parameter, parameters_of
from distvis.parameters.gradients import refuse_gradient
from distvis.sources.calling import UserFunction, call_function, checked_points, require_finite
from distvis.sources.power_spectrum import PowerSpectrum
from distvis.sources.waves import E_FOLDS, K_LOWEST, K_RANGE, Modes

POWER_LAW_PARAMETERS = ("A_s", "n_s", "running", "k_pivot")
_LN_K, _WEIGHTS = gauss_points(E_FOLDS[math.log(K_LOWEST) - 0.5 < E_FOLDS], 5)


class _Rows:
    """A power spectrum through its values at given wavenumbers."""

    columns_read = ""

    def __init__(self, k: ArrayLike, power: ArrayLike) -> None:
        k = real_array("k", k, "1/Mpc").astype(float)
        power = real_array("the power spectrum", power).astype(float)
        if k.ndim != 1 or k.shape != power.shape or len(k) < 2:
            raise HeatingError("spectrum=(k, P) needs two lists of one length, at least 2")
        if not np.all(np.isfinite(k) & (k > 0)):
            raise HeatingError("each k must be positive and finite")
        disorder = first_out_of_order(np.log(k))
        if disorder is not None:
            index, fault = disorder
            raise HeatingError(f"k = {k[index]:.10g} {fault}; they must all rise or all fall")
        require_finite("the power spectrum", power, {"k": k})
        if power.min() < 0:
            raise HeatingError(f"the power spectrum is negative at k = {k[power.argmin()]:.6g}")
        order = np.argsort(k)
        self.k = k[order]
        self._curve = LogCurve(self.k, power[order])

    @cached_property
    def waves(self) -> Recent:
        """The waves of the rows. These are copies, so unlike a function they cannot change."""
        return Recent(1)

    def __call__(self, k: Array) -> Array:
        return self._curve(k)

    def __repr__(self) -> str:
        return f"<{len(self.k)} rows{self.columns_read and '; '}{self.columns_read}>"


@dataclass(frozen=True)
class AcousticDamping(PowerSpectrum):
    """The damping of a power law with running, by default Planck's, or of a given ``spectrum``.

    Parameters
    ----------
    A_s, n_s, running : float
        The dimensionless 𝒫 at the pivot, its spectral index, and d n_s / d ln k.
    k_pivot : float
        The pivot, in 1/Mpc.
    spectrum : callable or (array_like, array_like)
        In place of the power law, 𝒫 as a function of k in 1/Mpc, or the two lists (k, 𝒫).
    k_range : (float, float)
        The wavenumbers between which ``spectrum`` is used, in 1/Mpc.
    breakpoints : sequence of float
        The wavenumbers of its peaks narrower than about 1e-4 in ln k, in 1/Mpc.
    """

    shell_name = "acoustic"

    A_s: float = parameter(2.1e-9, min=0, max=1, amplitude=True, label="A_s")
    n_s: float = parameter(0.9649, min=0, max=5, label="n_s")
    running: float = parameter(0.0, min=-1, max=1)
    k_pivot: float = parameter(0.05, unit="1/Mpc", min=K_RANGE[0], max=K_RANGE[1])
    spectrum: UserFunction | tuple[ArrayLike, ArrayLike] | None = None
    k_range: Sequence[float] = K_RANGE
    breakpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        spectrum = self.spectrum
        k_range = checked_points("k_range", self.k_range, 0, math.inf, "1/Mpc")
        if isinstance(spectrum, tuple | list | np.ndarray) and len(spectrum) == 2:
            spectrum = _Rows(*spectrum)
        if isinstance(spectrum, _Rows):
            k_range = tuple(np.clip(k_range, spectrum.k[0], spectrum.k[-1]).tolist())
        if len(k_range) != 2 or k_range[0] >= k_range[1]:
            raise HeatingError(f"k_range must be (lowest, highest) within any rows, not {k_range}")
        breakpoints = checked_points("breakpoints", self.breakpoints, *k_range, unit="1/Mpc")
        vars(self).update(spectrum=spectrum, k_range=k_range, breakpoints=breakpoints)
        self._require_one_spectrum()

    @property
    def columns_read(self) -> str:
        """For a spectrum from a file, which columns were read as what. Otherwise it is empty."""
        return self.spectrum.columns_read if isinstance(self.spectrum, _Rows) else ""

    def power(self, k: Array) -> Array:
        refuse_gradient("k", k)
        if callable(self.spectrum):
            return call_function("the power spectrum", self.spectrum, {"k": k})
        ln_k = np.log(k / self.k_pivot)
        return self.A_s * np.exp((self.n_s - 1 + self.running * ln_k / 2) * ln_k)

    def wavenumber_range(self) -> tuple[float, float]:
        return self.k_range[0], self.k_range[1]

    def feature_wavenumbers(self) -> Array:
        rows = self.spectrum.k if isinstance(self.spectrum, _Rows) else np.empty(0)
        return np.append(self.breakpoints, rows)

    def discrete_modes(self) -> Modes | None:
        if self.spectrum is not None:
            return None
        k = np.exp(_LN_K)  # a power law is so smooth that fixed Gauss points integrate it
        power = self.power(k)
        return Modes(k, power * _WEIGHTS, power.max(), power)

    def modes_in_use(self) -> Modes:
        # A subclass may reshape the rows in a way that does change.
        if isinstance(self.spectrum, _Rows) and type(self) is AcousticDamping:
            return self.spectrum.waves.get((self.k_range, self.breakpoints), super().modes_in_use)
        return super().modes_in_use()

    def amplitude_parameter(self) -> Parameter | None:
        return super().amplitude_parameter() if self.spectrum is None else None

    def _require_one_spectrum(self) -> None:
        if self.spectrum is None:
            if self.k_range != K_RANGE or self.breakpoints:
                raise HeatingError("k_range and breakpoints apply only to a given spectrum")
            return
        if not callable(self.spectrum):
            raise TypeError(f"spectrum must be a function or (k, P), not {self.spectrum!r:.60}")
        declared = parameters_of(self)
        if any(getattr(self, name) != declared[name].default for name in POWER_LAW_PARAMETERS):
            raise HeatingError("give a spectrum or a power law, not both; two histories add with +")


def damping_from_columns(k: Array, power: Array, columns_read: str) -> AcousticDamping:
    """Return the damping of a spectrum that was read from a file."""
    rows = _Rows(k, power)
    rows.columns_read = columns_read
    return AcousticDamping(spectrum=rows)
