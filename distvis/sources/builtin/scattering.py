"""Dark matter that scatters on the plasma, and so draws heat from the photons.

Left alone, dark matter cools as (1 + z)², and the photons only as 1 + z. For as long as scattering
keeps it warm, the photons pay for that (Ali-Haïmoud, Chluba & Kamionkowski 2015, arXiv:1506.04745).
The rate of exchange is that of Dvorkin, Blum & Kamionkowski (2014), arXiv:1311.2937.

This is the worked example of a model with no amplitude. A larger cross-section keeps the dark
matter warm for longer, but no warmer, so the signal saturates.

In a file of your own, write ``heating.Source`` for ``HeatSource``, ``heating.Caveat`` and
``distvis.parameter``. ``Array`` and ``Universe`` only annotate types, and can be left out.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import constants
from scipy.interpolate import CubicSpline

from distvis.numerics.arrays import Array
from distvis.parameters.declaration import parameter
from distvis.sources.caveats import Caveat
from distvis.sources.history import HeatSource
from distvis.sources.universe import Universe

_Z_START = 1e10  # the dark matter's temperature is followed from here
_Z_FIRST, _Z_LAST = 2e7, 1e3  # the heat is counted between these
_STEPS = 1600  # each is 1% in z
_U, _STEP = np.linspace(np.log1p(_Z_LAST), np.log1p(_Z_START), _STEPS + 1, retstep=True)
_Z = np.expm1(_U[::-1])  # in the order of time
_TARGET_MASSES = {"protons": constants.m_p, "electrons": constants.m_e}  # in kg
_THOMSON = constants.value("Thomson cross section")  # in m²


@dataclass(frozen=True)
class Scattering(HeatSource):
    """All of the dark matter scatters elastically, with σ = ``cross_section`` × (v/c)^``index``.

    It cools the photons, so its rate is negative. No parameter is an amplitude.

    Parameters
    ----------
    mass : float
        The mass of a particle of dark matter, in eV, from 1 keV.
    cross_section : float
        The cross-section for the transfer of momentum at v = c, in cm².
    index : float
        The power of the relative velocity, from 0 to 8.
    target : {"protons", "electrons"}
        What it scatters on: all hydrogen nuclei, or the free electrons.
    """

    shell_name = "scattering"
    may_be_zero = True  # if its cross-section is

    mass: float = parameter(
        1e5,
        unit="eV",
        min=1e3,
        max=1e28,
        range_reason="a lighter particle is still relativistic when the distortion begins to "
        "form, and a heavier one is above the Planck mass",
    )
    cross_section: float = parameter(1e-23, unit="cm2", min=0, max=1)
    index: float = parameter(0.0, min=0, max=8)
    target: str = parameter("protons", choices=("protons", "electrons"))

    def heating_rate(self, z: Array, background: Universe) -> Array:
        particles = background.dark_matter_density(z) / (self.mass * constants.eV)
        thermal_energy = 1.5 * particles * constants.k * background.temperature(z)
        return -thermal_energy * background.hubble(z) * self._coupling(z, background)

    def redshift_range(self, background: Universe) -> tuple[float, float]:
        return _Z_LAST, _Z_FIRST

    def smooth_pieces(self, background: Universe) -> Array:
        return np.geomspace(_Z_LAST, _Z_FIRST, 21)

    def result_notes(self, background: Universe, factor: float) -> list[str | Caveat]:
        notes: list[str | Caveat] = [
            f"Scattering is counted from z = {_Z_LAST:g} to {_Z_FIRST:g}, for slow particles with "
            "thermal velocities. Helium, bulk velocities and the effect on sound waves are left "
            "out.",
            "Scattering has no amplitude: a factor on its signal is no factor on cross_section.",
        ]
        first, last = self._coupling(np.array([_Z_FIRST, _Z_LAST]), background)
        if 0 < first < 0.5:
            notes.append(
                f"The dark matter has decoupled by z = {_Z_FIRST:g}. Its temperature, and so the "
                "signal, is rough: positrons, relativistic speeds and any heat from its production "
                "are left out."
            )
        if last > 0.5:
            warning = (
                "the dark matter is still coupled at recombination; its later cooling is left "
                "out, and so is its effect on the CMB's anisotropies"
            )
            notes.append(Caveat("The dark matter is still coupled at recombination.", warning))
        excess = self._heat_not_supplied(background)
        if excess > 0.01:
            warning = (
                "the dark matter cools the plasma below the photons' temperature, which is left "
                "out, so the signal is too large"
            )
            note = f"The photons cannot supply about {excess:.0%} of the heat that is counted."
            notes.append(Caveat(note, warning))
        return notes

    def _coupling(self, z: Array, background: Universe) -> Array:
        """The heat that the dark matter draws, over that which would keep it at the photons' T."""
        rates = self._exchange_rate(_Z, background) / background.hubble(_Z)
        curve = _coupling_curve(tuple(rates.tolist()), self._mass_ratio, self.index)
        return curve(np.log1p(z))

    def _exchange_rate(self, z: Array, background: Universe) -> Array:
        """The rate Γ in 1/s at which dark matter exchanges heat, if it is at the photons' T.

        For a target of mass m_s and density N_s, and with c = k = 1,
        Γ = c_n · 2 m m_s / (m + m_s)² · N_s σ (T/m_s + T_χ/m)^((n + 1) / 2).
        """
        n, ratio = self.index, self._mass_ratio
        targets = background.hydrogen(z) if self.target == "protons" else background.electrons(z)
        thermal_average = 2 ** ((n + 5) / 2) * math.gamma(3 + n / 2) / (3 * math.sqrt(math.pi))
        share_passed_on = 2 * ratio / (1 + ratio) ** 2  # of the energy, in one collision
        reduced_mass = self.mass * constants.eV / (1 + ratio)  # in J
        speed = np.sqrt(constants.k * background.temperature(z) / reduced_mass)  # over c
        cross_section = self.cross_section * constants.centi**2 * speed**n
        return thermal_average * share_passed_on * targets * cross_section * speed * constants.c

    @property
    def _mass_ratio(self) -> float:
        """The dark matter's mass over the target's."""
        return self.mass * constants.eV / (_TARGET_MASSES[self.target] * constants.c**2)

    def _heat_not_supplied(self, background: Universe) -> float:
        """Estimate the share of the heat that Compton scattering is too slow to deliver."""
        z = np.geomspace(_Z_LAST, 2e6, 100)  # earlier heat leaves little distortion
        photons = background.photon_density(z)
        drawn = -self.heating_rate(z, background)
        # The photons deliver the most power to electrons that are quite cold.
        theta = constants.k * background.temperature(z) / (constants.m_e * constants.c**2)
        most = 4 * theta * _THOMSON * constants.c * background.electrons(z) * photons
        per_e_fold = drawn / (photons * background.hubble(z))
        if not per_e_fold.any():
            return 0.0
        return float(np.average(drawn / (drawn + most), weights=per_e_fold))


# A result asks several times, and the arguments are all that the solution depends on.
@lru_cache(maxsize=4)
def _coupling_curve(rates: tuple[float, ...], mass_ratio: float, index: float) -> CubicSpline:
    """The coupling, (Γ/H) (1 - T_χ/T), against ln(1 + z), for the ``rates`` Γ/H at ``_Z``."""
    coupling = _follow_temperature(rates, float(_STEP), mass_ratio, index)
    return CubicSpline(_U, coupling[::-1], extrapolate=False)


def _follow_temperature(
    rates: tuple[float, ...], step: float, mass_ratio: float, index: float
) -> Array:
    """Solve dT_χ/dt = -2H T_χ + Γ (T - T_χ), and return (Γ/H) (1 - T_χ/T) at each time.

    The ``rates`` are Γ/H for T_χ = T, at times that lie a ``step`` apart in ln a. With
    warmth = T_χ/T and lag = 1 - warmth, the equation can be written in two ways:

        d warmth / d ln a = Γ/H - (1 + Γ/H) warmth
        d lag / d ln a    = 1   - (1 + Γ/H) lag

    Both are followed, since either may be too small to be found from the other. Γ/H may be huge,
    so the steps are implicit: the slope at the new time is (3 new - 4 last + older) / (2 step).
    """
    # Start in balance, where both slopes are zero.
    warmth = older_warmth = rates[0] / (1 + rates[0])
    lag = older_lag = 1 / (1 + rates[0])
    coupling = []
    for rate_if_warm in rates:
        # Colder dark matter moves more slowly, and so scatters less.
        expected_warmth = 2 * warmth - older_warmth
        speed_squared = (mass_ratio + expected_warmth) / (mass_ratio + 1)  # over that at T_χ = T
        rate = rate_if_warm * speed_squared ** ((index + 1) / 2)

        divisor = 3 + 2 * step * (1 + rate)
        new_warmth = (4 * warmth - older_warmth + 2 * step * rate) / divisor
        new_lag = (4 * lag - older_lag + 2 * step) / divisor
        older_warmth, warmth = warmth, new_warmth
        older_lag, lag = lag, new_lag
        coupling.append(rate * lag)
    return np.array(coupling)
