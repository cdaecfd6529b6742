"""Fold a heating history with the Green's function, and fit the spectrum by μ, y and ΔT/T."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import constants

from distvis.arrays import Array, Values, blockwise, real_array
from distvis.blackbody import M2_CONSTANT, weight
from distvis.errors import DistortionWarning
from distvis.heating.history import History, Release, as_history
from distvis.heating.release import released
from distvis.interface import Visibility, exact_interpolants
from distvis.interpolants import Interpolants
from distvis.interpolation import Axis
from distvis.ranges import GREENS_X, Z_TODAY, Range

CHANNELS = np.arange(30.0, 1006.0, 15.0)  # in GHz
_KELVIN_PER_GHZ = 1e9 * constants.h / constants.k
_JANSKY_PER_GHZ_CUBED = 2 * constants.h * 1e27 / constants.c**2 / 1e-26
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
    _spectrum: "_Spectrum" = field(repr=False, compare=False)

    def spectrum(self, nu_ghz: Values, *, thermalized: bool = True) -> Values:
        """The change in intensity in Jy/sr.

        ``thermalized=False`` leaves out the energy that has become a plain rise in temperature.
        """
        shift = (self.energy - self.energy_in_distortion) / 4 if thermalized else 0.0

        def kernel(nu: Array) -> Array:
            x = self._spectrum.frequencies(nu, "nu_ghz")
            return intensity(nu, weight(x) * (self._spectrum.over_weight(x) + shift * x))

        return blockwise(kernel, _BLOCK, real_array("nu_ghz", nu_ghz))


@dataclass(frozen=True)
class _Spectrum:
    """The energy left in the distortion, as Δn / w: on a grid, plus the y of late heating."""

    T_cmb: float
    axis: Axis
    values: Array
    late_y: float

    def frequencies(self, nu_ghz: Array, name: str) -> Array:
        unit = self.T_cmb / _KELVIN_PER_GHZ
        covered = Range(GREENS_X.low * unit, GREENS_X.high * unit)
        covered.require(name, nu_ghz, "the Green's function", "frequencies are in GHz")
        return nu_ghz / unit

    def over_weight(self, x: Array) -> Array:
        result = self.axis.interpolate(self.values, np.log(x))
        return result + self.late_y * _y_over_weight(x) if self.late_y else result


def intensity(nu_ghz: Values, occupation: Values) -> Values:
    """The intensity in Jy/sr that belongs to an occupation number."""
    return _JANSKY_PER_GHZ_CUBED * nu_ghz**3 * occupation


def distortion(
    history: History | Callable[[Any], Any], vis: Visibility, *, channels: Values = None
) -> Distortion:
    """The distortion that ``history``, or a function q(z), leaves in the cosmology of ``vis``.

    μ and y depend on the ``channels`` of the fit, in GHz: by default 30 to 1005 in steps of 15.
    """
    interpolants = exact_interpolants(vis, "a distortion")
    sources = as_history(history)._parts()
    nu = CHANNELS if channels is None else _checked_channels(channels)
    release = released(history, vis)

    late = release.z < Z_TODAY
    late_energy = float(release.energy @ late)
    shape = _summed_shape(interpolants, release, ~late)
    spectrum = _Spectrum(
        vis.cosmology.T_cmb, interpolants.grids["x_greens"], shape, late_energy / 4
    )
    mu, y, fitted_shift = _fit(spectrum, nu)
    energy, surviving = float(release.energy.sum()), float(release.surviving.sum())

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


def _checked_channels(channels: Values) -> Array:
    nu = real_array("channels", channels).astype(float)
    if nu.ndim != 1 or len(np.unique(nu)) < 3:
        raise ValueError("channels must list at least 3 different frequencies, in GHz")
    return nu


def _summed_shape(interpolants: Interpolants, release: Release, chosen: Array) -> Array:
    magnitude = np.abs(release.surviving)
    # Terms that cannot change a double-precision sum are not worth an interpolation.
    chosen = chosen & (magnitude > 1e-18 * magnitude.max())
    amounts, z = release.surviving[chosen], release.z[chosen]
    total = interpolants.summed_shape(amounts[:_BLOCK], z[:_BLOCK])
    for start in range(_BLOCK, len(z), _BLOCK):
        block = slice(start, start + _BLOCK)
        total += interpolants.summed_shape(amounts[block], z[block])
    return total


def _y_over_weight(x: Array) -> Array:
    return x * (x / np.tanh(x / 2) - 4)


def _fit(spectrum: _Spectrum, nu_ghz: Array) -> list[float]:
    """μ, y and ΔT/T, by unweighted least squares of the intensities of M, Y_SZ and G."""
    x = spectrum.frequencies(nu_ghz, "a channel")
    columns = np.array([x * (M2_CONSTANT / 3) - 1, _y_over_weight(x), x, spectrum.over_weight(x)])
    columns *= x**3 * weight(x)
    solution, _, rank, _ = np.linalg.lstsq(columns[:3].T, columns[3], rcond=1e-10)
    if rank < 3:
        raise ValueError("the channels lie too close together to tell mu, y and the shift apart")
    return solution.tolist()
