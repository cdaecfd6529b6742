"""Heat from primordial black holes, which evaporate by Hawking radiation.

The rate of mass loss is that of MacGibbon (1991), Phys. Rev. D 44, 376, with the particles and the
smooth QCD transition of Stöcker, Krämer, Lesgourgues & Poulin (2018), arXiv:1801.01871.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit

from distvis.numerics.arrays import Array, Values
from distvis.numerics.quadrature import gauss_points
from distvis.parameters.declaration import parameter
from distvis.sources.history import HeatSource
from distvis.sources.pieces import pieces_between
from distvis.sources.universe import Universe

_TEMPERATURE_TIMES_MASS = 1.06e13  # GeV g
_MASS_LOSS = 5.34e25  # g³/s, for F = 1
_PHOTONS, _NEUTRINOS = 0.12, 0.882  # their terms in F
# For each family: its weight in F, the peak of its spectrum in units of T, and its masses in GeV
_ALWAYS_EMITTED = (
    (0.568, 4.53, (5.11e-4, 0.1057, 1.777)),  # charged leptons
    (0.36, 6.04, (80.39,)),  # W
    (0.18, 6.04, (91.19,)),  # Z
    (0.267, 2.66, (125.1,)),  # Higgs
)
_QUARKS_AND_GLUONS = (
    (1.704, 4.53, (2.2e-3, 4.7e-3, 0.096, 1.28, 4.18, 173.1)),
    (0.96, 6.04, (0.6,)),
)
_PIONS = ((0.267, 2.66, (0.135, 0.1396, 0.1396)),)
_HEAT_FROM_JETS = 0.55  # the share of the energy that heats, above the QCD transition
_LIGHTEST, _HEAVIEST = 1e8, 1e17  # g
# The rate diverges at the end, so this last share of the lifetime counts as one burst.
_LAST_SHARE = 1e-3


@dataclass(frozen=True)
class Evaporation(HeatSource):
    """Black holes of one mass, followed until they have evaporated.

    Parameters
    ----------
    mass : float
        The initial mass of each, in g, from 1e8 to 1e17.
    fraction : float
        The share of the dark matter that they are at first.
    """

    shell_name = "evaporation"
    may_be_zero = True  # if it is over before the earliest redshift

    mass: float = parameter(
        unit="g",
        min=_LIGHTEST,
        max=_HEAVIEST,
        range_reason="lighter black holes are gone within a millisecond and leave no distortion, "
        "and heavier ones hardly radiate but accrete, which distvis does not follow",
    )
    fraction: float = parameter(min=0, amplitude=True, physical_max=1)

    @property
    def lifetime(self) -> float:
        """The time until the black holes have evaporated, in s."""
        return float(_time_left(self.mass))

    def heating_rate(self, z: Array, background: Universe) -> Array:
        time_left = self.lifetime - background.time(z)
        exists = time_left > 0
        mass = _mass_with(time_left[exists])
        heat_per_second = np.zeros(len(z))  # as a share of the initial mass
        heat_per_second[exists] = _heat_share(mass) * _mass_loss_rate(mass) / self.mass
        return self.fraction * background.dark_matter_density(z) * heat_per_second

    def smooth_pieces(self, background: Universe) -> Array:
        # The pieces end where the last burst starts, so no heat is counted twice.
        today = float(background.time(0.0))
        first_age = 1e-5 * min(self.lifetime, 1e11)  # under 1e-7 of the heat comes earlier
        towards_the_end = self.lifetime * (1 - np.geomspace(0.3, _LAST_SHARE, 6))
        ages = np.minimum([first_age, *towards_the_end], today)
        z_first, *z_towards_the_end = background.redshift(ages)
        return pieces_between(z_towards_the_end[-1], z_first, z_towards_the_end)

    def instant_releases(self, background: Universe) -> tuple[Array, Array] | None:
        # The last burst is integrated over the mass, in which nothing diverges.
        mass_at_start = _mass_with(np.array(_LAST_SHARE * self.lifetime))
        mass, mass_lost = gauss_points(np.linspace(0, mass_at_start, 5), 4)
        ages = self.lifetime - _time_left(mass)
        is_past = ages < background.time(0.0)
        if not is_past.any():
            return None
        z = background.redshift(ages[is_past])
        heat = (_heat_share(mass) * mass_lost / self.mass)[is_past]
        energies = heat * background.dark_matter_density(z) / background.photon_density(z)
        mean_z = np.average(z, weights=energies)
        return np.array([mean_z]), np.array([self.fraction * energies.sum()])


def _emitted_species(mass: Array) -> Array:
    """F, which counts the particles that a black hole of ``mass`` in g is hot enough to emit."""
    temperature = _TEMPERATURE_TIMES_MASS / mass

    def terms(families: tuple[tuple[float, float, tuple[float, ...]], ...]) -> Values:
        return sum(
            weight * np.exp(-particle_mass / (peak * temperature))
            for weight, peak, particle_masses in families
            for particle_mass in particle_masses
        )

    deconfined = _deconfined_share(mass)
    hadrons = deconfined * terms(_QUARKS_AND_GLUONS) + (1 - deconfined) * terms(_PIONS)
    return _PHOTONS + _NEUTRINOS + terms(_ALWAYS_EMITTED) + hadrons


def _deconfined_share(mass: Array) -> Array:
    """The QCD switch: 0 for a black hole well below 0.3 GeV, and 1 for one well above."""
    return expit(np.log10(_TEMPERATURE_TIMES_MASS / mass / 0.3) / 0.1)


def _mass_loss_rate(mass: Array) -> Array:
    """-dM/dt in g/s."""
    return _MASS_LOSS * _emitted_species(mass) / mass**2


def _heat_share(mass: Array) -> Array:
    """The share of the lost mass that becomes heat. Neutrinos carry off the rest."""
    deconfined = _deconfined_share(mass)
    without_neutrinos = 1 - _NEUTRINOS / _emitted_species(mass)
    return deconfined * _HEAT_FROM_JETS + (1 - deconfined) * without_neutrinos


def _time_left(mass: Values) -> Array:
    """The lifetime in s of a black hole of ``mass`` in g."""
    return np.exp(_lifetime_curves()[0](np.log(mass)))


def _mass_with(time_left: Array) -> Array:
    """The inverse of ``_time_left``."""
    return np.exp(_lifetime_curves()[1](np.log(time_left)))


@cache
def _lifetime_curves() -> tuple[CubicSpline, CubicSpline]:
    """ln(lifetime) against ln(mass), and the reverse. They are the same in every cosmology."""
    ln_mass = np.arange(0, math.log(2 * _HEAVIEST), 0.02)  # from 1 g
    points, weights = gauss_points(ln_mass, 3)
    time_per_e_fold = np.exp(points) / _mass_loss_rate(np.exp(points))
    steps = (time_per_e_fold * weights).reshape(-1, 3).sum(axis=1)
    lifetime_of_1_g = 1 / (3 * _mass_loss_rate(np.ones(1)))  # F is constant at lower masses
    ln_lifetime = np.log(np.cumsum(np.append(lifetime_of_1_g, steps)))
    return CubicSpline(ln_mass, ln_lifetime), CubicSpline(ln_lifetime, ln_mass)
