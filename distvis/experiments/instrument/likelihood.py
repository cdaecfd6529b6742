"""The Gaussian likelihood of a spectrum, with the free components marginalised.

Every free component is linear in its amplitude. To marginalise it is then to remove its direction
from the whitened data, which are the data in units of the noise. The Fisher matrix is never formed:
its condition number is the square of that of the design matrix, which is itself large.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr
from scipy.special import log_ndtr, ndtri_exp

from distvis.distortions.channels import Channels
from distvis.errors import DegenerateFitError
from distvis.experiments.instrument.components import listed
from distvis.numerics.arrays import Array

# If the free components leave less than this share of a signal, what is left is only the error of
# the signal: rounding for a formula, and interpolation for a spectrum that comes from a table.
ROUNDING_ERROR = 1e-9
TABLE_ERROR = 3e-5
# The free components count as dependent if a combination of them is smaller than this share.
_DEPENDENT = 1e-11
# To name what hides a signal, it is enough to list the components that leave this share of it.
_MOSTLY_ABSORBED = 0.01


@dataclass(frozen=True)
class Fit:
    """The result of fitting the amplitudes of some signals.

    Attributes
    ----------
    names : tuple of str
        The signals, in the order of the arrays.
    amplitudes, errors : array
        The best fit and its standard deviation.
    covariance : array
        The covariance matrix of the amplitudes.
    chi2 : float
        The χ² of the best fit.
    free : tuple of str
        The components that were marginalised.
    """

    names: tuple[str, ...]
    amplitudes: Array
    errors: Array
    covariance: Array
    chi2: float
    free: tuple[str, ...] = ()

    def __str__(self) -> str:
        rows = zip(self.names, self.amplitudes, self.errors, strict=True)
        lines = [f"{name} = {amplitude:.3g} ± {error:.3g}" for name, amplitude, error in rows]
        return "\n".join([*lines, textwrap.fill(f"Free: {listed(self.free)}.", 88)])


class Measurement(NamedTuple):
    """What an instrument measures, whatever the model.

    ``noise`` and ``data`` are in Jy/sr for each channel, and ``data`` is None for a pure forecast.
    ``decorrelation`` is the inverse Cholesky factor of the noise's correlation matrix, if any.
    """

    channels: Channels
    noise: Array
    decorrelation: Array | None
    data: Array | None

    def whitened(self, intensities: Array) -> Array:
        """Express a spectrum, or one in each column, in independent units of the noise."""
        in_sigmas = (intensities.T / self.noise).T
        if self.decorrelation is None:
            return in_sigmas
        return self.decorrelation @ in_sigmas

    def in_janskys(self, whitened: Array) -> Array:
        """Undo ``whitened``."""
        if self.decorrelation is not None:
            whitened = np.linalg.solve(self.decorrelation, whitened)
        return (whitened.T * self.noise).T


class Likelihood:
    """The likelihood of a signal, with the amplitudes of some templates marginalised.

    Parameters
    ----------
    measurement : Measurement
        The channels, the noise and any data.
    templates : mapping
        The spectrum of each free component, in Jy/sr per unit of its amplitude.
    priors : mapping
        The finite Gaussian σ of those amplitudes that have one. Each acts as one more channel,
        which has measured that amplitude to be zero.

    Attributes
    ----------
    measurement : Measurement
        As given.
    priors : mapping
        Those of the free amplitudes.
    channels : Channels
        Where a signal has to be evaluated.
    free : tuple of str
        The names of the templates.
    has_data : bool
        False for a pure forecast.
    sees_temperature : bool
        Whether a shift of the blackbody's temperature counts as a signal.
    """

    def __init__(
        self, measurement: Measurement, templates: Mapping[str, Array], priors: Mapping[str, float]
    ) -> None:
        self.measurement = measurement
        self.channels = measurement.channels
        self.free = tuple(templates)
        self.has_data = measurement.data is not None
        self.sees_temperature = "temperature" not in templates or "temperature" in priors

        self.priors = {name: priors[name] for name in self.free if name in priors}
        channel_count = len(measurement.noise)
        self._row_count = channel_count + len(self.priors)
        spectra = np.array(list(templates.values())).reshape(-1, channel_count)
        self._design = self.whitened(spectra.T)
        for row, name in enumerate(self.priors, start=channel_count):
            self._design[row, self.free.index(name)] = 1 / priors[name]

        self._basis = self._orthonormal_basis()
        self._data = np.zeros(channel_count) if measurement.data is None else measurement.data

    @cached_property
    def _projected_data(self) -> Array:
        return self.projected(self._data)

    def _orthonormal_basis(self) -> Array:
        """Return an orthonormal basis of the free components, or raise if they are dependent."""
        if not self.free:
            return self._design
        # A sampler that varies T_cmb comes here at every step, and QR is faster than an SVD.
        sizes = _lengths(self._design)
        if len(self.free) <= self._row_count:
            factors, reflectors, _, _ = dgeqrf(self._design / sizes)
            # No combination of unit columns is shorter than half of the volume that they span.
            volume = abs(factors.diagonal().prod())
            if volume / 2 > _DEPENDENT:
                return dorgqr(factors, reflectors)[0]
        basis, strengths, directions = _decomposed(self._design / sizes)
        if strengths[-1] < _DEPENDENT:
            raise _degeneracy(self.free, directions[strengths < _DEPENDENT], free=())
        return basis

    def whitened(self, intensities: Array) -> Array:
        """Return a spectrum, or one in each column, in units of the noise, with a 0 per prior."""
        rows = np.zeros((self._row_count, *intensities.shape[1:]))
        rows[: len(intensities)] = self.measurement.whitened(intensities)
        return rows

    def projected(self, intensities: Array) -> Array:
        """Return what the free components leave of a spectrum. Its squared length is the χ²."""
        return self.remainder(self.whitened(intensities))

    def chi2(self, intensities: Array) -> float:
        """Return the χ² of the data, given a signal in Jy/sr for each channel."""
        residual = self.projected(self._data - intensities)
        return float(residual @ residual)

    def fit(self, names: Sequence[str], signals: Array, accuracy: float) -> Fit:
        """Fit the amplitudes of some signals together.

        Parameters
        ----------
        names : sequence of str
            What the signals are called.
        signals : array
            One signal in each column, in Jy/sr per unit amplitude.
        accuracy : float
            The relative accuracy of the signals. If the free components and the other signals
            leave less than this share of one, the fit raises ``DegenerateFitError``.
        """
        whitened = self.whitened(signals)
        scales = np.abs(whitened).max(axis=0) + 1e-300  # so that no square underflows
        whitened /= scales
        sizes = _lengths(whitened)
        basis, solver = self.factored(self.remainder(whitened / sizes), names, accuracy)
        scales *= sizes
        errors = np.linalg.norm(solver, axis=1) / scales
        solver /= scales[:, None]
        explained = basis.T @ self._projected_data
        residual = self._projected_data - basis @ explained
        return Fit(
            names=tuple(names),
            amplitudes=solver @ explained,
            errors=errors,
            covariance=solver @ solver.T,
            chi2=float(residual @ residual),
            free=self.free,
        )

    def factored(self, design: Array, names: Sequence[str], accuracy: float) -> tuple[Array, Array]:
        """Factor the design matrix of a fit, or raise ``DegenerateFitError``.

        Parameters
        ----------
        design : array
            Each column is the ``remainder`` of a whitened signal of length 1 or less. Rows for
            priors on the signals may follow.
        names : sequence of str
            What the columns are called.
        accuracy : float
            The possible error of each signal in the channels.

        Returns
        -------
        basis, solver : array
            An orthonormal basis U of the columns, and the matrix from Uᵀ data to the amplitudes.
        """
        basis, strengths, directions = _decomposed(design)
        if strengths[-1] < _DEPENDENT:
            raise _degeneracy(names, directions[strengths < _DEPENDENT], self.free)
        solver = directions.T / strengths

        # A combination is lost if the signals' own error could mimic it. That error lies in the
        # channels, and not in the rows of the priors, which are exact.
        if strengths[-1] < accuracy:
            from_channels = solver @ basis[: len(self._data)].T
            combinations, gains, _ = np.linalg.svd(from_channels, full_matrices=False)
            if gains[0] * accuracy > 1:
                raise _degeneracy(names, combinations.T[gains * accuracy > 1], self.free)
        return basis, solver

    def allowed_factor(
        self, intensities: Array, confidence: float, fixed: Array | None = None
    ) -> float:
        """Return the upper limit on a factor on a signal, or infinity if it cannot be seen.

        Parameters
        ----------
        intensities : array
            The signal, in Jy/sr for each channel.
        confidence : float
            The share of the posterior below the limit, for a flat prior on factors of 0 or more.
        fixed : array, optional
            A background in Jy/sr, which is subtracted from the data. A pure forecast has it in its
            mock data too, so there it cancels.
        """
        scale = float(np.abs(intensities).max())  # so that no square underflows
        if scale == 0:
            return math.inf
        whitened = self.whitened(intensities / scale)
        visible = self.remainder(whitened)
        if _is_lost(visible, whitened):
            return math.inf

        data = self._projected_data
        if fixed is not None and self.has_data:
            data = data - self.projected(fixed)
        precision = float(visible @ visible)
        best = float(visible @ data) / precision
        return upper_quantile(best, precision**-0.5, confidence) / scale

    def confused_with(self, intensities: Array) -> list[str]:
        """Name the few free components that together absorb a signal, given in Jy/sr.

        The list is empty if the signal can be seen, or if it is zero.
        """
        scale = float(np.abs(intensities).max())
        if scale == 0:
            return []
        whitened = self.whitened(intensities / scale)
        if not _is_lost(self.remainder(whitened), whitened):
            return []

        def share_left(columns: list[int]) -> float:
            basis, _ = np.linalg.qr(self._design[:, columns])
            remainder = whitened - basis @ (basis.T @ whitened)
            return float(np.linalg.norm(remainder) / np.linalg.norm(whitened))

        # Add the component that helps most until the signal is gone, then drop the needless ones.
        chosen: list[int] = []
        waiting = list(range(len(self.free)))
        while waiting and share_left(chosen) > _MOSTLY_ABSORBED:
            shares = [share_left([*chosen, column]) for column in waiting]
            chosen.append(waiting.pop(int(np.argmin(shares))))
        for column in list(chosen):
            others = [other for other in chosen if other != column]
            if share_left(others) <= _MOSTLY_ABSORBED:
                chosen = others
        return [self.free[column] for column in chosen]

    def remainder(self, whitened: Array) -> Array:
        """Return what the free components leave of a spectrum that is whitened already."""
        return whitened - self._basis @ (self._basis.T @ whitened)


def upper_quantile(best: float, sigma: float, confidence: float) -> float:
    """Return the value below which the share ``confidence`` of a Gaussian cut off at 0 lies.

    ``best`` and ``sigma`` are the mean and the standard deviation before the cut.
    """
    # Logarithms keep this accurate when the best fit lies many σ below zero.
    ln_share_above_zero = log_ndtr(best / sigma)
    ln_share_above_limit = math.log1p(-confidence) + ln_share_above_zero
    return float(best - sigma * ndtri_exp(ln_share_above_limit))


def _is_lost(remainder: Array, whole: Array) -> bool:
    """Say whether the remainder of a signal is no larger than the error of a table."""
    return not remainder @ remainder > TABLE_ERROR**2 * (whole @ whole)


def _lengths(columns: Array) -> Array:
    """Return the length of each column, or 1 for a column of zeros, to divide it by."""
    lengths = np.sqrt((columns * columns).sum(axis=0))
    lengths[lengths == 0] = 1.0
    return lengths


def _decomposed(design: Array) -> tuple[Array, Array, Array]:
    """Return the singular value decomposition, with one direction for each column."""
    row_count, column_count = design.shape
    if column_count > row_count:  # rows of zeros reveal the combinations that nothing measures
        design = np.vstack([design, np.zeros((column_count - row_count, column_count))])
    basis, strengths, directions = np.linalg.svd(design, full_matrices=False)
    return basis, strengths, directions


def _degeneracy(names: Sequence[str], lost: Array, free: Sequence[str]) -> DegenerateFitError:
    """Name the amplitudes that take part in the ``lost`` combinations, one in each row."""
    shares = np.abs(lost).max(axis=0)
    involved = [name for name, share in zip(names, shares, strict=True) if share > 1e-3]
    subject, rivals = involved[-1], []
    if len(involved) > 1:
        subject = f"{', '.join(involved[:-1])} and {involved[-1]}"
        rivals.append("each other")
    if free:
        rivals.append(f"what is free ({listed(free)})")
    return DegenerateFitError(
        f"the fit is degenerate: these channels and priors cannot tell {subject} "
        f"from {' or from '.join(rivals) or 'nothing'}; leave one out, or give it a prior"
    )
