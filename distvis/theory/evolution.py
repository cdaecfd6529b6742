"""The state of the photons and electrons during and after heating (Sects. 2.4, 2.6, 4 and 5.1)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from distvis.blackbody import G3, GAMMA_RHO, M2_CONSTANT, M3_CONSTANT, occupation
from distvis.distortions.heat.integral import released
from distvis.numerics.arrays import Values, non_negative, plain
from distvis.parameters.quantities import number
from distvis.physics.background import background_of
from distvis.physics.emission import Emission
from distvis.solution.ranges import HEATING_Z, MU_HAT_X, X_C_Z
from distvis.solution.visibility import Visibility
from distvis.sources.builtin.cooling import AdiabaticCooling
from distvis.sources.history import HistoryLike, release_rate
from distvis.sources.universe import Universe
from distvis.theory import thermodynamics
from distvis.theory.quadrature import X, integral, on_grid


class InitialState(NamedTuple):
    """The state that a burst of heat leaves once it has scattered.

    Attributes
    ----------
    mu : float or ndarray
        The chemical potential μ∞.
    temperature_rise : float or ndarray
        The relative rise of the electron temperature, ΔT_e/T.
    """

    mu: Values
    temperature_rise: Values


class Budget(NamedTuple):
    """Where the energy released so far has gone.

    Attributes
    ----------
    energy : float or ndarray
        All of it, as Δρ/ρ (Eq. 37a).
    energy_in_distortion : float or ndarray
        The part that is still a distortion, as Δρ/ρ (Eqs. 37b and 39).
    energy_in_temperature : float or ndarray
        The part that has become a shift of the temperature, as Δρ/ρ (Eq. 37c).
    mu : float or ndarray
        The chemical potential μ∞ (Eqs. 35 and 38).
    photon_number : float or ndarray
        The photons that were made, as ΔN/N (Eqs. 11, 36 and 40).
    """

    energy: Values
    energy_in_distortion: Values
    energy_in_temperature: Values
    mu: Values
    photon_number: Values


class TemperatureTerms(NamedTuple):
    """The terms of Eq. 30, each as a share of the temperature T.

    Attributes
    ----------
    compton : float
        The shift of the Compton equilibrium temperature that the distortion causes.
    heating : float
        The rise due to the heating.
    emission : float
        The change due to the emission and absorption of photons.
    cooling : float
        The fall due to the adiabatic cooling of matter.
    total : float
        Their sum, (T_e - T_RJ)/T, where T_RJ is the Rayleigh-Jeans temperature.
    """

    compton: float
    heating: float
    emission: float
    cooling: float
    total: float


def initial_state(energy: ArrayLike) -> InitialState:
    """Return the state after a burst has scattered, but before any photon is made (Eq. 8).

    Parameters
    ----------
    energy : array_like
        The energy of the burst, as Δρ/ρ.
    """
    mu = thermodynamics.chemical_potential(energy)
    return InitialState(mu, mu * M2_CONSTANT / 3)


def budget(history: HistoryLike, vis: Visibility, z: ArrayLike = 0) -> Budget:
    """Return where the energy of a heating history has gone by some redshift.

    The result's ``mu`` is 1.401 times the energy in the distortion, whatever its shape. It equals
    the fitted μ of ``heating.distortion`` only for heating deep in the μ era.

    Parameters
    ----------
    history : heating history
        The heating, such as a ``heating.Decay``.
    vis : Visibility
        The solution, which sets the cosmology and the model.
    z : array_like, optional
        The redshift at which to take stock, up to 2e7. The default is today.
    """
    z = non_negative("z", z)
    if z.size:
        HEATING_Z.require("z", z.ravel(), "J", "distvis follows no earlier times")
    total, left = np.zeros(z.shape), np.zeros(z.shape)
    for index in np.ndindex(z.shape):
        release = released(history, vis, float(z[index]))
        total[index], left[index] = release.energy.sum(), release.surviving.sum()
    return Budget(
        *map(plain, (total, left, total - left, GAMMA_RHO * left, 3 / 4 * (total - left)))
    )


def electron_temperature(history: HistoryLike, vis: Visibility, z: ArrayLike) -> Values:
    """Return ΔT_e/T, the relative change of the electron temperature (Eqs. 10 and 41).

    It is measured from the temperature of ``initial_state``. The distortion is taken to have its
    settled shape μ̂, which needs a Compton y of a few after a burst.

    Parameters
    ----------
    history : heating history
        The heating, such as a ``heating.Decay``.
    vis : Visibility
        The solution, which sets the cosmology and the model.
    z : array_like
        The redshift, from 2e5 to 2e7.
    """
    z = non_negative("z", z)
    moments = [
        thermodynamics.moment(3, _shape_at(vis, redshift)) for redshift in z.ravel().tolist()
    ]
    state = budget(history, vis, z)
    initial = M3_CONSTANT * GAMMA_RHO * state.energy
    return plain((np.reshape(moments, z.shape) * state.mu - initial) / 4)


def quasi_stationary_temperature(
    vis: Visibility, z: float, *, rate: float = 0.0, mu: float = 0.0
) -> TemperatureTerms:
    """Return the terms that set the electron temperature at one redshift (Eq. 30).

    Parameters
    ----------
    vis : Visibility
        The solution. The relativistic factors follow its ``physics.compton_temperature``.
    z : float
        The redshift. Unless ``mu`` is 0, it must be at least 2e5.
    rate : float, optional
        The heating q, as Δρ/ρ per unit redshift. Leave out adiabatic cooling, which is added.
    mu : float, optional
        The chemical potential μ∞ of the distortion that is there already.
    """
    z, rate, mu = number("z", z), number("rate", rate), number("mu", mu)
    X_C_Z.require(
        "z", np.array([z]), "the electron temperature", "no plasma is followed outside it"
    )
    background, at = background_of(vis), np.array([z])
    theta = background.theta(z) * vis.physics.compton_temperature
    response = 1 / (4 * (1 - thermodynamics.EQUILIBRATION_COEFFICIENT * theta))
    per_y = (1 + z) / background.y_per_e_fold(at).item()
    electrons = background.electrons(at).item()
    heat_capacity_change = 5 / 2 * theta * electrons / (electrons + sum(background.nuclei(z)))
    cooling = release_rate(AdiabaticCooling(), at, Universe.of(vis)).item() * (
        1 - heat_capacity_change
    )
    compton = emitted = 0.0
    if mu:
        shape = _shape_at(vis, z)
        compton = float(thermodynamics.compton_temperature_shift(mu, shape, theta))
        x = X[MU_HAT_X.low <= X]  # no distortion is left below
        emission = Emission(background, vis.physics, at).total(x[:, None])[:, 0]
        density = np.pad(emission, (len(X) - len(x), 0)) * occupation(X) * on_grid(shape)
        emitted = mu * float(integral(density)) / G3  # Eq. 28, per unit y
    terms = [compton, response * rate * per_y, -response * emitted, response * cooling * per_y]
    return TemperatureTerms(*map(float, [*terms, sum(terms)]))


def _shape_at(vis: Visibility, z: float) -> Callable[[Values], Values]:
    return lambda x: vis.mu_hat(x, z)
