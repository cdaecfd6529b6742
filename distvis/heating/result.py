"""Fold a heating history with the Green's function, and fit the spectrum by μ, y and ΔT/T."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distvis.errors import DistortionWarning
from distvis.heating.history import History, as_history
from distvis.heating.release import released
from distvis.heating.spectrum import Spectrum
from distvis.numerics.arrays import Array, Values, blockwise, real_array
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import Z_TODAY
from distvis.solution.visibility import Visibility, exact_interpolants

CHANNELS = np.arange(30.0, 1006.0, 15.0)  # in GHz
_BLOCK = 16384


@dataclass(frozen=True)
class Distortion:
    """What a heating history leaves in the CMB today. Energies are Δρ/ρ.

    ``mu``, ``y`` and ``temperature_shift`` (ΔT/T) are fitted over the channels. ``late_energy`` is
    the part of ``energy`` released below z = 1e3, which is counted as y. ``notes`` say what the
    history leaves out.
    """

    mu: float
    y: float
    temperature_shift: float
    energy: float
    energy_in_distortion: float
    late_energy: float
    notes: tuple[str, ...] = field(repr=False)
    _spectrum: Spectrum = field(repr=False, compare=False)

    def spectrum(self, nu_ghz: ArrayLike, *, thermalized: bool = True) -> Values:
        """The change in intensity in Jy/sr.

        ``thermalized=False`` leaves out the energy that has become a plain rise in temperature.
        """
        shift = (self.energy - self.energy_in_distortion) / 4 if thermalized else 0.0
        kernel = partial(self._spectrum.intensity, shift)
        return blockwise(kernel, _BLOCK, real_array("nu_ghz", nu_ghz))


def distortion(
    history: History | Callable[[Any], Any], vis: Visibility, *, channels: ArrayLike | None = None
) -> Distortion:
    """The distortion that ``history``, or a function q(z), leaves in the cosmology of ``vis``.

    μ and y depend on the ``channels`` of the fit, in GHz: by default 30 to 1005 in steps of 15.
    """
    interpolants = exact_interpolants(vis, "a distortion")
    sources = as_history(history)._parts()
    nu = CHANNELS if channels is None else _checked_channels(channels)
    release = released(history, vis)

    magnitude = np.abs(release.surviving)
    # Even a million terms below this bound add up to under 1e-8 of the largest.
    counted = magnitude > 1e-14 * np.maximum.reduce(magnitude)
    late = release.z < Z_TODAY
    late_energy = float(release.energy @ late) if np.count_nonzero(late) else 0.0
    counted &= ~late
    shape = _summed_shape(interpolants, release.surviving[counted], release.z[counted])
    spectrum = Spectrum(vis.cosmology.T_cmb, interpolants.grids["x_greens"], shape, late_energy / 4)
    mu, y, fitted_shift = spectrum.fit(nu)
    energy, surviving = (
        float(np.add.reduce(release.energy)),
        float(np.add.reduce(release.surviving)),
    )

    notes = [note for source in sources for note in source._notes()]
    if abs(late_energy) > 1e-6 * abs(y):
        notes.append(
            f"Δρ/ρ = {late_energy:.3g} is released below z = {Z_TODAY:g} and adds a quarter of "
            "that to y, although after recombination not all of it may reach the CMB."
        )
        if abs(late_energy) / 4 > abs(y) / 2:
            warnings.warn(f"y comes mostly from late heating: {notes[-1]}", DistortionWarning, 2)
    shift = fitted_shift + (energy - surviving) / 4
    unique_notes = tuple(dict.fromkeys(notes))
    return Distortion(mu, y, shift, energy, surviving, late_energy, unique_notes, spectrum)


def _checked_channels(channels: ArrayLike) -> Array:
    nu = real_array("channels", channels).astype(float)
    if nu.ndim != 1 or len(np.unique(nu)) < 3:
        raise ValueError("channels must list at least 3 different frequencies, in GHz")
    return nu


def _summed_shape(interpolants: Interpolants, amounts: Array, z: Array) -> Array:
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(z) or 1, _BLOCK)]
    first, *others = (interpolants.summed_shape(amounts[block], z[block]) for block in blocks)
    return sum(others, first)
