"""The recombination of hydrogen and helium, and the temperature of matter. SI units.

H and He I are the effective three-level atoms of Seager, Sasselov & Scott (1999), ApJ 523, L1, with
the corrections of Wong, Moss & Scott (2008), MNRAS 386, 1023. The atomic data and the fitted
constants are those of their RECFAST 1.5. He II follows Saha's equation. There is no reionisation.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import constants
from scipy.special import expit

from distvis.blackbody import G3
from distvis.numerics.arrays import Array, Same
from distvis.numerics.interpolation import InterpolationAxis

THOMSON_CROSS_SECTION = constants.value("Thomson cross section")
RADIATION_CONSTANT = 8 * math.pi * G3 * constants.k**4 / (constants.h * constants.c) ** 3
HELIUM_TO_HYDROGEN_MASS = 3.9715

_KELVIN = constants.h * constants.c / constants.k  # of a level at 1/m
_STATES = (2 * math.pi * constants.m_e * constants.k / constants.h**2) ** 1.5  # per K^1.5 and m³
_COMPTON = 8 * THOMSON_CROSS_SECTION * RADIATION_CONSTANT / (3 * constants.m_e * constants.c)
# Levels above the ground state, in 1/m
_H_2P, _H_FREE = 8.225916453e6, 1.096787737e7
_HE_2S, _HE_2P, _HE_FREE = 1.66277434e7, 1.71134891e7, 1.98310772e7
_HE_TRIPLET_2P, _HE_II_FREE = 1.690871466e7, 4.389088863e7

# ln T of the photons in K, falling. Above the first all is ionised.
_STEP = 0.01
_LN_T = np.arange(math.log(6e4), math.log(19), -_STEP)
_T = np.exp(_LN_T)
_FIRST = np.count_nonzero(_T > 1.2e4)  # Saha's equation holds before this node
_NO_HELIUM = -25.0  # the ln(ions / atoms) at which its recombination is over
# The backward differentiation formula of third order: y = _past(y) + _IMPLICIT dy/d ln T.
_IMPLICIT = -6 / 11 * _STEP


def saha(level: float, T: Array) -> Array:
    """N_e times the ratio of ions to atoms, for equal statistical weights."""
    return _STATES * T * np.sqrt(T) * np.exp(-_KELVIN * level / T)


def doubly_ionised_share(T: Array, electrons: Array) -> Array:
    ratio = saha(_HE_II_FREE, T)
    return ratio / (ratio + electrons)


class Recombination:
    """The history against the photon temperature T, for ``hydrogen`` nuclei per m³ and K³.

    ``helium`` is the number of its nuclei for each of hydrogen, and ``hubble`` is H(T). It is
    followed only as far as it is asked for, since J needs under a third of it.
    """

    def __init__(self, hydrogen: float, helium: float, hubble: Callable[[Array], Array]) -> None:
        self._helium, nuclei, H = helium, hydrogen * _T**3, hubble(_T)
        coupling = _COMPTON * _T**4 / H  # times the electrons' share of all particles
        self._steps = np.column_stack([_T, nuclei, H, coupling])
        # The state: ln(ions / atoms) for H and for He, and the lag 1 - T_matter / T.
        electrons = nuclei[:_FIRST] * (1 + helium)
        self._state = (
            np.log(saha(_H_FREE, _T[:_FIRST]) / electrons).tolist(),
            np.log(4 * saha(_HE_FREE, _T[:_FIRST]) / electrons).tolist(),
            (2 / coupling[:_FIRST]).tolist(),
        )
        self._history = np.empty((2, 0))

    def x_e(self, T: Array) -> Array:
        """Free electrons per hydrogen nucleus."""
        return np.exp(_interpolated(self._followed_to(T)[0], T))

    def cooling(self, T: Array) -> Array:
        """The Compton heating of matter, over that which would keep it at the photons' T."""
        return _interpolated(self._followed_to(T)[1], T)

    def _followed_to(self, wanted: Array) -> Array:
        """ln x_e and the cooling on the nodes, down to a little below all that is ``wanted``."""
        count = np.count_nonzero(0.9 * np.min(wanted, initial=_T[_FIRST]) < _T)
        if count <= (history := self._history).shape[1]:
            return history
        # On copies, since threads may share a solution
        helium, (ln_h, ln_he, lags) = self._helium, (list(values) for values in self._state)
        steps = self._steps[len(lags) : count].tolist(), _atomic_rates()[len(lags) - _FIRST :]
        for (T, n, hubble_rate, compton), (for_h, for_he) in zip(*steps, strict=False):
            from_helium = helium / (1 + math.exp(-_extrapolated(ln_he)))
            capture = _case_b(T * (1 - _extrapolated(lags)))
            ln_h.append(
                _next(ln_h, partial(_hydrogen_slope, for_h, capture, n, hubble_rate, from_helium))
            )
            if helium > 1e-15 and ln_he[-1] > _NO_HELIUM:
                slope = partial(_helium_slope, for_he, n, hubble_rate, helium, math.exp(ln_h[-1]))
                ln_he.append(_next(ln_he, slope))
            else:
                ln_he.append(2 * _NO_HELIUM)
            free = 1 / (1 + math.exp(-ln_h[-1])) + from_helium
            stiffness = 1 + compton * free / (1 + helium + free)
            lags.append((_past(lags) - _IMPLICIT) / (1 - _IMPLICIT * stiffness))

        x_e = singly = expit(ln_h) + helium * expit(ln_he)
        temperatures, nuclei, _, coupling = self._steps[: len(lags)].T
        for _ in range(8):  # each step gains more than a digit
            x_e = singly + helium * doubly_ionised_share(temperatures, nuclei * x_e)
        cooling = coupling * x_e / (1 + helium + x_e) * lags
        cooling[:_FIRST] = 1.0
        self._state, history = (ln_h, ln_he, lags), np.array([np.log(x_e), cooling])
        self._history = history
        return history


def _interpolated(values: Array, T: Array) -> Array:
    return _axis().interpolate(values, -np.minimum(np.log(T), _LN_T[0]))


def _past(y: list[float]) -> float:
    return (18 * y[-1] - 9 * y[-2] + 2 * y[-3]) / 11


def _extrapolated(y: list[float]) -> float:
    return 3 * (y[-1] - y[-2]) + y[-3]


def _next(y: list[float], slope: Callable[[float], float]) -> float:
    """The next value of a stiff equation, by secants. SciPy's root finders cost ten times more."""
    past, guess, change = _past(y), _extrapolated(y), 1e-4
    excess = guess - past - _IMPLICIT * slope(guess)
    for _ in range(60):
        guess += change
        before, excess = excess, guess - past - _IMPLICIT * slope(guess)
        change = min(max(excess * change / (before - excess), -1.0), 1.0)
        if abs(change) < 1e-7:
            return guess + change
    raise ArithmeticError("recombination could not be followed")


def _case_b(T: Same) -> Same:
    """Capture into hydrogen's excited states, in m³/s (Péquignot et al. 1991), times 1.125."""
    return 1.125 * 4.309e-19 * (T / 1e4) ** -0.6166 / (1 + 0.6703 * (T / 1e4) ** 0.53)


class _Hydrogen(NamedTuple):
    from_ground: float  # ionisations in 1/s, with the excited levels in equilibrium
    from_excited: float  # those of the second level
    modes: float  # of Lyman α, per m³


class _Helium(NamedTuple):
    saha: float
    doppler_speed: float  # times √π
    singlet_capture: float
    singlet_ionisation: float
    singlet_2p: float  # its population over that of 2s
    triplet_capture: float
    triplet_ionisation: float


@cache
def _atomic_rates() -> list[tuple[_Hydrogen, _Helium]]:
    """All that depends on T alone, at each step."""
    T, ln_T = _T[_FIRST:], _LN_T[_FIRST:] - math.log(2.7255)
    # Two Gaussians stand for the radiative transfer that a three-level atom lacks.
    transfer = 1 - 0.14 * np.exp(-(((ln_T - 7.28) / 0.18) ** 2))
    transfer += 0.079 * np.exp(-(((ln_T - 6.73) / 0.33) ** 2))
    hydrogen = (
        _case_b(T) * saha(_H_FREE, T),
        _case_b(T) * saha(_H_FREE - _H_2P, T),
        8 * math.pi * _H_2P**3 / transfer,
    )
    cold, hot = np.sqrt(T / 3), np.sqrt(T / 1.3e5)
    singlet = 10**-16.744 / (cold * (1 + cold) ** 0.289 * (1 + hot) ** 1.711)
    triplet = 10**-16.306 / (cold * (1 + cold) ** 0.239 * (1 + hot) ** 1.761)
    helium = (
        4 * saha(_HE_FREE, T),
        np.sqrt(2 * math.pi * constants.k * T / (HELIUM_TO_HYDROGEN_MASS * constants.m_p)),
        singlet,
        4 * singlet * saha(_HE_FREE - _HE_2S, T),
        3 * np.exp(-_KELVIN * (_HE_2P - _HE_2S) / T),
        triplet,
        4 / 3 * triplet * saha(_HE_FREE - _HE_TRIPLET_2P, T),
    )
    rows = zip(np.transpose(hydrogen).tolist(), np.transpose(helium).tolist(), strict=True)
    return [(_Hydrogen(*first), _Helium(*second)) for first, second in rows]


def _hydrogen_slope(
    rates: _Hydrogen,
    capture: float,
    nuclei: float,
    hubble: float,
    from_helium: float,
    ln_odds: float,
) -> float:
    """d ln(ions / atoms) / d ln T. The second level decays by two photons, or by Lyman α."""
    odds = math.exp(ln_odds)
    down = 8.2245809 + rates.modes * hubble * (1 + odds) / nuclei
    net = capture * nuclei * (odds / (1 + odds) + from_helium) - rates.from_ground / odds
    return down / (down + rates.from_excited) * net * (1 + odds) / hubble


def _helium_slope(
    rates: _Helium,
    nuclei: float,
    hubble: float,
    helium: float,
    hydrogen_odds: float,
    ln_odds: float,
) -> float:
    """The same for helium, through its singlet and its triplet states."""
    odds = math.exp(ln_odds)
    # A line photon is lost by redshifting (Sobolev), or by ionising hydrogen.
    absorbers = 3 * nuclei * helium / (1 + odds) / (8 * math.pi)
    continuum = rates.doppler_speed * nuclei / (1 + hydrogen_odds)
    depth = 1.798287e9 * absorbers / _HE_2P**3
    escape = -math.expm1(-depth / hubble) * hubble / depth
    escape += 1 / (1 + 0.36 * (depth / (1.436289e-22 * continuum)) ** 0.86)
    down = 51.3 + 1.798287e9 * escape * rates.singlet_2p
    capture = rates.singlet_capture * down / (down + rates.singlet_ionisation)

    depth = 177.58 * absorbers / _HE_TRIPLET_2P**3
    escape = -math.expm1(-depth / hubble) * hubble / depth
    escape += 1 / 3 / (1 + 0.66 * (depth / (1.484872e-22 * continuum)) ** 0.9)
    down = 177.58 * escape
    capture += rates.triplet_capture * down / (down + rates.triplet_ionisation)
    electrons = nuclei * (hydrogen_odds / (1 + hydrogen_odds) + helium * odds / (1 + odds))
    return capture * (electrons - rates.saha / odds) * (1 + odds) / hubble


@cache
def _axis() -> InterpolationAxis:
    return InterpolationAxis(-_LN_T)
