"""What a source may ask about the universe that it lives in."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from distvis.blackbody import ALPHA
from distvis.cosmology import Cosmology
from distvis.errors import OutOfRangeError
from distvis.numerics.arrays import Array, plain, positive, real_array
from distvis.numerics.recent import Recent
from distvis.physics.background import Background, background_of
from distvis.physics.diffusion import Diffusion
from distvis.solution.ranges import X_E_Z, Z_END, Z_MAX, Range
from distvis.solution.visibility import Visibility

HIGHEST_Z = 1e15  # no source is followed to earlier times
_DAMPING_Z = Range(Z_END, Z_MAX)


class Universe:
    """The expansion and the plasma of one cosmology, as functions of the redshift, in SI units.

    It is ``vis.background``, and the ``background`` that a source's methods are given. Each
    function takes a number or an array, and returns the same.

    Attributes
    ----------
    cosmology : Cosmology
        The parameters. Without their ``h`` there is no dark energy.
    """

    def __init__(self, physics: Background) -> None:
        self._physics = physics
        self.cosmology = physics.cosmology
        # Several methods of one conversion need its resonance, and finding it takes a millisecond.
        self.resonances = Recent(8)

    def __repr__(self) -> str:
        return f"<Universe: {self.cosmology}>"

    @staticmethod
    def of(origin: Cosmology | Visibility) -> "Universe":
        """Return the universe of ``origin``, which is a cosmology or a solution."""
        physics = background_of(origin)
        if Universe not in physics.derived:
            physics.derived[Universe] = Universe(physics)
        return physics.derived[Universe]

    def hubble(self, z: ArrayLike) -> Array:
        """Return the expansion rate H at the redshift ``z``, in 1/s."""
        return _at_redshift(self._physics.hubble, z)

    def time(self, z: ArrayLike) -> Array:
        """Return the age of the universe at the redshift ``z``, in s."""
        return _at_redshift(self._physics.time, z)

    def temperature(self, z: ArrayLike) -> Array:
        """Return the temperature of the photons at the redshift ``z``, in K."""
        return _at_redshift(self._physics.temperature, z)

    def photon_density(self, z: ArrayLike) -> Array:
        """Return the energy density of the photons at the redshift ``z``, in J/m³."""
        return _at_redshift(self._physics.photon_density, z)

    def photon_number_density(self, z: ArrayLike) -> Array:
        """Return the number density of the photons at the redshift ``z``, in 1/m³."""
        mean_energy = constants.k * self.temperature(z) / ALPHA  # 2.70 kT
        return self.photon_density(z) / mean_energy

    def baryon_density(self, z: ArrayLike) -> Array:
        """Return the energy density of the baryons at the redshift ``z``, in J/m³."""
        return _at_redshift(self._physics.baryon_density, z)

    def dark_matter_density(self, z: ArrayLike) -> Array:
        """Return the energy density of the cold dark matter at the redshift ``z``, in J/m³."""
        return _at_redshift(self._physics.dark_matter_density, z)

    def electrons(self, z: ArrayLike) -> Array:
        """Return the number density of free electrons at the redshift ``z``, in 1/m³.

        There is no reionisation: below z = 10 the ionised share stays as it froze out.
        """
        return _at_redshift(self._electrons, z)

    def hydrogen(self, z: ArrayLike) -> Array:
        """Return the number density of hydrogen, ionised or not, at the redshift ``z``, in 1/m³."""
        return _at_redshift(lambda z: self._physics.nuclei(z)[0], z)

    def helium(self, z: ArrayLike) -> Array:
        """Return the number density of helium, ionised or not, at the redshift ``z``, in 1/m³."""
        return _at_redshift(lambda z: self._physics.nuclei(z)[1], z)

    def matter_coupling(self, z: ArrayLike) -> Array:
        """Return how well the photons hold matter at their temperature, at the redshift ``z``.

        It is the heat that matter gets from them, over the heat that would keep it as warm as
        they are: 1 at early times, and less after recombination. It needs 10 ≤ z ≤ 2e7.
        """

        def coupling(z: Array) -> Array:
            X_E_Z.require("z", z, "the coupling of matter", "distvis follows no plasma outside it")
            return self._physics.cooling(z)

        return _at_redshift(coupling, z)

    def power_per_rate(self, z: ArrayLike) -> Array:
        """Return ρ_γ H (1 + z) at the redshift ``z``, in W/m³.

        A heating rate q = d(Q/ρ_γ)/dz, times this, is the power per volume.
        """
        physics = self._physics
        return _at_redshift(lambda z: physics.photon_density(z) * physics.hubble(z) * (1 + z), z)

    def redshift(self, time: ArrayLike) -> Array:
        """Return the redshift at which the universe has the age ``time``, in s."""
        ln_time = np.log(positive("time", time, "s"))
        ln_ages, u = self._ages
        if np.any(ln_time < ln_ages[0]) or np.any(ln_time > ln_ages[-1] + 1e-12):
            first, today = np.exp(ln_ages[[0, -1]])
            raise OutOfRangeError(f"time must lie from {first:.3g} s to today, {today:.6g} s")
        z = np.expm1(np.interp(ln_time, ln_ages, u))
        for _ in range(3):  # Newton's method, with d ln t / d ln(1 + z) = -1 / (H t)
            age = self.time(z)
            step = (np.log(age) - ln_time) * age * self.hubble(z)
            z = np.maximum((1 + z) * np.exp(step) - 1, 0)
        return plain(z)  # type: ignore[return-value]

    def damping_scale(self, z: ArrayLike) -> Array:
        """Return the damping scale k_D at the redshift ``z``, in 1/Mpc, for 1e3 ≤ z ≤ 2e7.

        By then, the diffusion of photons has damped a sound wave's amplitude by exp(-k² / k_D²).
        """

        def scale(z: Array) -> Array:
            _DAMPING_Z.require("z", z, "the damping scale", "it assumes tight coupling")
            return self.diffusion.scale(z)

        return _at_redshift(scale, z)

    def damping_rate(self, z: ArrayLike, k: Array, variances: Array) -> Array:
        """Return q = d(Q/ρ_γ)/dz from the damping of sound waves, for 1e3 ≤ z ≤ 2e7.

        Parameters
        ----------
        z : array_like
            The redshift.
        k : array
            The wavenumber of each mode, in 1/Mpc.
        variances : array
            The share of ∫ 𝒫 d ln k that each mode stands for.
        """
        block = 200_000 // (len(k) + 1)  # redshifts, so that the matrix by (z, k) stays small

        def rate(z: Array) -> Array:
            _DAMPING_Z.require("z", z, "acoustic damping", "it assumes tight coupling")
            result = np.empty(len(z))
            for start in range(0, len(z), block):
                rows = slice(start, start + block)
                growth, undamped = self.diffusion.heating(z[rows], k**2)
                result[rows] = growth * (undamped @ (k**2 * variances))
            return result

        return _at_redshift(rate, z)

    @cached_property
    def diffusion(self) -> Diffusion:
        """The damping of sound waves, behind ``damping_scale`` and ``damping_rate``."""
        return Diffusion(self._physics)

    def _electrons(self, z: Array) -> Array:
        return self._physics.x_e(np.maximum(z, X_E_Z.low)) * self._physics.nuclei(z)[0]

    @cached_property
    def _ages(self) -> tuple[Array, Array]:
        """Rising values of ln t, and ln(1 + z) at each."""
        u = np.linspace(math.log1p(HIGHEST_Z), 0, 300)
        return np.log(self.time(np.expm1(u))), u


def _at_redshift(function: Callable[[Array], Array], z: ArrayLike) -> Array:
    """Apply a ``function`` of a flat array to redshifts of any shape, after checking them."""
    if not (type(z) is np.ndarray and z.ndim == 1 and z.dtype.char == "d"):
        given = real_array("z", z)
        values = _at_redshift(function, given.astype(float).ravel())
        return plain(values.reshape(given.shape))  # type: ignore[return-value]
    if not z.size:
        return np.zeros(0)
    lowest = z[z.argmin()]  # NaN, if there is any
    if not lowest >= 0:
        problem = f"= {lowest:.8g} is negative" if lowest < 0 else "is NaN"
        raise ValueError(f"z {problem}; it must be a number of at least 0")
    return function(z)
