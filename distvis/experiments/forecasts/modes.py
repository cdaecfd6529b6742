"""Residual modes: what an instrument can learn about a heating history beyond μ and y.

They are the principal components of Chluba & Jeong (2014), MNRAS 438, 2065.
"""

from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from distvis.distortions.responses import burst_intensities
from distvis.distortions.result import Distortion
from distvis.errors import DegenerateFitError
from distvis.experiments.instrument.spectrometer import Spectrometer
from distvis.numerics.arrays import Array
from distvis.solution.visibility import Visibility, exact_interpolants

_REDSHIFTS = np.geomspace(1020, 5e6, 400)
_STEP = float(np.log(_REDSHIFTS[1] / _REDSHIFTS[0]))  # Δ, in ln z
# A mode that is weaker than this share of the whole Green's function drowns in the table's error.
# The errors of stronger modes agree with those from the solver to 1.2%.
_WEAKEST = 3e-6
# The first lobe of a mode is where it first reaches this share of its peak. Some modes start with a
# ripple of a few percent, whose sign varies from one instrument to the next.
_LOBE = 0.1


@dataclass(frozen=True, eq=False)
class ResidualModes:
    """The modes μ₁, μ₂, … of an instrument in one cosmology.

    The convention is that of CLASS. The spectra of bursts at 400 redshifts from 1020 to 5e6, a step
    Δ apart in ln z, are divided by the noise, and the temperature shift, y and μ are projected out.
    What is left has the singular value decomposition U s Eᵀ, and σ(μ_k) = 1 / (s_k Δ). The sign
    makes the first lobe of E_k positive, counting from low redshift and ignoring ripples below a
    tenth of its peak.

    Attributes
    ----------
    errors : array
        The standard deviation of each amplitude, without foregrounds. They are uncorrelated.
    z : array
        The redshifts at which the modes are given.
    heating : array
        E, by mode and redshift. For smooth heating q = d(Q/ρ_γ)/dz, μ_k = Σ E_k(z) z q(z).
    spectra : array
        The residual spectrum per unit amplitude in Jy/sr, by mode and channel.
    """

    errors: Array
    z: Array = field(repr=False)
    heating: Array = field(repr=False)
    spectra: Array = field(repr=False)
    _spectrometer: Spectrometer = field(repr=False)
    _directions: Array = field(repr=False)  # U, with a mode in each column

    def amplitudes(self, distortion: Distortion | ArrayLike) -> Array:
        """Return μ₁, μ₂, … of a signal.

        Parameters
        ----------
        distortion : Distortion or array
            A result of ``heating.distortion``, or Jy/sr in each channel.
        """
        T_cmb = distortion.T_cmb if isinstance(distortion, Distortion) else None
        intensities = self._spectrometer.intensity(distortion)
        residual = self._spectrometer.likelihood(T_cmb).projected(intensities)
        return self.errors * (residual @ self._directions)


def residual_modes(spectrometer: Spectrometer, vis: Visibility, count: int) -> ResidualModes:
    """Do the work of ``Experiment.residual_modes``, which describes the arguments."""
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise ValueError(f"count must be a whole number of modes, 1 or more, not {count!r:.60}")
    exact_interpolants(vis, "a residual mode")
    bare = spectrometer.clone(
        free=("temperature", "y", "mu"),
        templates=None,
        priors=None,
        data=None,
        T_cmb=vis.cosmology.T_cmb,
    )
    likelihood = bare.likelihood()
    bursts = burst_intensities(_REDSHIFTS, vis, likelihood.channels).T
    directions, strengths, heating = np.linalg.svd(
        likelihood.projected(bursts), full_matrices=False
    )

    known = np.count_nonzero(strengths > _WEAKEST * np.linalg.norm(likelihood.whitened(bursts)))
    if count > known:
        raise DegenerateFitError(
            f"the {len(bare.channels)} channels of {bare.name} determine only {known} residual "
            f"modes above the error of the Green's function, not {count}"
        )
    signs = np.array([_sign_of_first_lobe(mode) for mode in heating[:count]])
    directions = directions[:, :count] * signs
    errors = 1 / (strengths[:count] * _STEP)
    return ResidualModes(
        errors=errors,
        z=_REDSHIFTS.copy(),
        heating=heating[:count] * signs[:, None],
        spectra=likelihood.measurement.in_janskys(directions / errors).T,
        _spectrometer=bare,
        _directions=directions,
    )


def _sign_of_first_lobe(mode: Array) -> float:
    is_significant = np.abs(mode) > _LOBE * np.abs(mode).max()
    return float(np.sign(mode[is_significant][0]))
