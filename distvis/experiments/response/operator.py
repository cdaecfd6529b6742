"""The response operator: μ, y and a likelihood as matrix products, in NumPy, JAX or PyTorch."""

import os
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.distortions.regime import TOLERATED
from distvis.experiments.response.arrays import AnyArray, checked_samples, like
from distvis.experiments.response.file import read_arrays, write_arrays
from distvis.experiments.response.linearity import Epochs, estimated_error
from distvis.numerics.arrays import Array

COSMOLOGY_PARAMETERS = ("omega_b", "omega_cdm", "N_eff", "Y_p", "T_cmb")


# JAX takes any named tuple of arrays as an argument of ``jit`` or ``vmap``. Any other class would
# have to be registered with it, which needs an import.
class ResponseOperator(NamedTuple):
    """Takes a power spectrum or a heating rate on a fixed grid to μ, y and a likelihood.

    ``Experiment.response`` builds it. Each method takes *samples*: the dimensionless 𝒫 at the
    wavenumbers ``k``, or d(Q/ρ_γ)/dz at the redshifts ``z``. The grid runs along their last axis,
    and any other axes are kept. The result has the library and the precision of the samples.

    Between the points, 𝒫 is a quintic in ln k, and (1 + z) times the rate is one in ln(1 + z). The
    degree is lower where the spacing jumps. Outside the grid the input is zero.

    Lists and dimensionless astropy quantities count as NumPy arrays, whole numbers take the
    library's default precision, and 16 bits are refused. NumPy samples that are not finite raise
    ``ValueError``. Those of JAX and PyTorch are not examined, so there a NaN gives a NaN, and
    ``is_linear`` is false.

    This is linear theory, and no method warns if an input is too large for it. Ask ``is_linear``.

    Attributes
    ----------
    k, z : array or None
        The grid, as it was given, with k in 1/Mpc. The other of the two is None.
    channels : array
        The experiment's frequencies, in GHz.
    cosmology : array
        A record of omega_b, omega_cdm, N_eff, Y_p and T_cmb.
    mu_weights, y_weights : array
        The μ and the y per unit of each sample.
    spectrum_weights : array
        The distortion in Jy/sr, by sample and channel.
    thermalized_weights, thermal_spectrum : array
        The Δρ/ρ that thermalizes, by sample, and its Jy/sr per unit Δρ/ρ, by channel.
    signal_weights, data : array
        What the free components leave of each sample's signal and of the data, in units of the
        noise. There is an entry for each channel, and one for each prior.
    surviving_weights, late_weights : array
        By sample, the Δρ/ρ in the distortion from above z = 1e3, and that released below.
    saturation_weights, epoch_depths, epoch_steps, epoch_stiffness : array
        The terms of ``nonlinearity``.
    """

    k: Array | None
    z: Array | None
    channels: Array
    cosmology: Array
    mu_weights: Array
    y_weights: Array
    spectrum_weights: Array
    thermalized_weights: Array
    thermal_spectrum: Array
    signal_weights: Array
    data: Array
    surviving_weights: Array
    late_weights: Array
    saturation_weights: Array
    epoch_depths: Array
    epoch_steps: Array
    epoch_stiffness: Array

    def mu(self, samples: "AnyArray") -> "AnyArray":
        """Return the μ that ``heating.distortion`` fits.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        """
        samples = self._checked(samples)
        return samples @ like(samples, self.mu_weights)

    def y(self, samples: "AnyArray") -> "AnyArray":
        """Return the y that ``heating.distortion`` fits. It includes heat below z = 1e3.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        """
        samples = self._checked(samples)
        return samples @ like(samples, self.y_weights)

    def spectrum(self, samples: "AnyArray", *, thermalized: bool = True) -> "AnyArray":
        """Return the intensity in Jy/sr, with the channels along the last axis.

        Like ``Experiment.intensity``, it leaves out heat below z = 1e3.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        thermalized : bool
            Whether to include the energy that has become a rise in temperature.
        """
        samples = self._checked(samples)
        intensities = samples @ like(samples, self.spectrum_weights)
        if not thermalized:
            return intensities
        energy = samples @ like(samples, self.thermalized_weights)
        return intensities + energy[..., None] * like(samples, self.thermal_spectrum)

    def log_likelihood(self, samples: "AnyArray") -> "AnyArray":
        """Return -χ²/2 of the experiment's data, with all that is free marginalised.

        Heat below z = 1e3 does not count.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        """
        samples = self._checked(samples)
        residuals = samples @ like(samples, self.signal_weights) - like(samples, self.data)
        return -0.5 * (residuals * residuals).sum(-1)

    def nonlinearity(self, samples: "AnyArray") -> "AnyArray":
        """Return an estimate of the relative error of linear theory in the distortion's energy.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        """
        samples = self._checked(samples)
        surviving_weights = like(samples, self.surviving_weights)
        epochs = Epochs(
            like(samples, self.epoch_depths),
            like(samples, self.epoch_steps),
            like(samples, self.epoch_stiffness),
        )
        return estimated_error(
            samples @ like(samples, self.saturation_weights),
            epochs,
            surviving=samples @ surviving_weights,
            unsigned=abs(samples) @ abs(surviving_weights),
            late=samples @ like(samples, self.late_weights),
        )

    def is_linear(self, samples: "AnyArray") -> "AnyArray":
        """Return whether linear theory is good to 1%, as booleans that JAX and PyTorch can trace.

        Parameters
        ----------
        samples : array
            𝒫 or d(Q/ρ_γ)/dz, with the grid along the last axis.
        """
        return self.nonlinearity(samples) <= TOLERATED

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the arrays to a file that ``numpy.load`` reads. Its ``usage`` gives the formulas.

        Parameters
        ----------
        path : str or path
            The file, whose name usually ends in ``.npz``. An existing file is replaced.
        """
        write_arrays(path, self._asdict())

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "ResponseOperator":
        """Return the operator that ``save`` wrote.

        Parameters
        ----------
        path : str or path
            The file. One that is damaged, foreign or of a newer format raises ``ValueError``.
        """
        return frozen_operator(**read_arrays(path))

    def _checked(self, samples: AnyArray) -> AnyArray:
        if self.k is not None:
            return checked_samples("the power spectrum", samples, "k", self.k)
        return checked_samples("the heating rate", samples, "z", self.z)

    def __repr__(self) -> str:
        name, grid = ("z", self.z) if self.k is None else ("k", self.k)
        # JAX prints operators whose arrays it has replaced by other things.
        points, channels = getattr(grid, "size", "?"), getattr(self.channels, "size", "?")
        return f"<ResponseOperator: {points} values of {name}, {channels} channels>"

    def __reduce__(self) -> tuple[Callable[[], "ResponseOperator"], tuple[()]]:
        return partial(frozen_operator, **self._asdict()), ()

    # A tuple of arrays can neither be compared nor hashed, and a static argument of ``jit`` must.
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ResponseOperator):
            return False
        pairs = zip(self, other, strict=True)
        return all(mine is theirs or np.array_equal(mine, theirs) for mine, theirs in pairs)  # type: ignore[arg-type]

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(np.shape(self.signal_weights))


def frozen_operator(**arrays: ArrayLike | None) -> ResponseOperator:
    """Return the operator that holds read-only copies of the ``arrays``, which name its fields."""
    copies: dict[str, AnyArray] = dict.fromkeys(arrays)
    for name, values in arrays.items():
        if values is not None:
            copies[name] = np.array(values, dtype=float, order="C")
            copies[name].flags.writeable = False
    return ResponseOperator(**copies)
