"""An estimate of how far linear theory is off, from a release alone.

A chemical potential near x_c caps the occupation number where photons are made. So the energy E in
the distortion fades with the optical depth τ as dE/dτ = -E / (1 + s E) in place of -E, where the
stiffness s is 0.5 / x_c.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import wrightomega

from distvis.cosmology import Cosmology
from distvis.distortions.release import Release
from distvis.numerics.arrays import Array
from distvis.physics.background import ELECTRON_TEMPERATURE
from distvis.physics.emission import dc_critical_frequency

STIFFNESS_TIMES_X_C = 0.5
FADING_TEMPERATURE = 6.8e5  # in K; later, a distortion has no time to reach x_c
# Without any emission, the energy in the distortion is off by E/8, and its spectrum by more.
SECOND_ORDER = 0.15
CANCELLING_SHARE = 0.1  # where heating and cooling leave less of both, errors are a share of this


class LinearError(NamedTuple):
    """The relative error of linear theory in the energy of the distortion, for any scale.

    ``crowding`` is a further relative error, which is due to photons and grows with the scale.
    """

    release: Release
    cosmology: Cosmology
    crowding: float = 0.0

    def at(self, scale: float = 1.0) -> float:
        """Return the error for ``scale`` times the release."""
        survivors = self.release.chosen(self.release.surviving != 0)
        if not len(survivors.z):
            return scale * self.crowding
        in_order = survivors.chosen(np.argsort(-survivors.z, kind="stable"))
        # Only the product of the stiffness and the energy matters, so the scale goes in here.
        stiffness = scale * _stiffness(in_order.z, self.cosmology)
        second_order = SECOND_ORDER * abs(in_order.surviving.sum())
        return float(_delay(in_order, stiffness) + scale * (second_order + self.crowding))


def _delay(release: Release, stiffness: Array) -> float:
    """The relative gain in E today from the slower fading. The bursts are in order of time."""
    boosts = release.energy / release.surviving  # 1 / J, which takes E today back to that time
    left_today = np.cumsum(release.surviving)  # of all that has been released so far
    reference = max(abs(left_today[-1]), CANCELLING_SHARE * np.abs(release.surviving).sum())

    # To first order, E today gains ∫ s E² J dτ. Here E = left_today / J, and since 1 / J = exp(τ),
    # the remaining dτ / J is the change of the boost from one burst to the next.
    boost_changes = boosts - np.append(boosts[1:], 1)
    first_order = abs((stiffness * boost_changes * left_today) @ (left_today / reference))
    # The first order fails once s E is not small, and can then be too low by up to exp(s E).
    saturation = float(np.abs(stiffness * boosts * left_today).max())
    may_matter = first_order * math.exp(min(saturation, 100)) > 0.003
    if not (saturation > 0.1 and may_matter):
        return first_order
    saturated = _energy_today(release.energy, np.log(boosts), stiffness)
    return abs(saturated - left_today[-1]) / reference


def _energy_today(energies: Array, depths: Array, stiffness: Array) -> float:
    """E today, for bursts at the optical ``depths``. Between bursts, ln E + s E falls as τ does."""
    # Bursts within 0.05 in τ act as one, at their mean depth.
    starts = np.flatnonzero(np.diff(np.round(depths / 0.05), prepend=np.inf))
    amounts, sizes = np.add.reduceat(energies, starts), np.abs(energies)
    mean_depths = np.add.reduceat(sizes * depths, starts) / np.add.reduceat(sizes, starts)
    falls = -np.diff(mean_depths, append=0)
    energy = 0.0
    for amount, fall, s in zip(amounts, falls, stiffness[starts], strict=True):
        energy += amount
        saturation = s * abs(energy)
        if saturation:  # Wright's ω solves ω + ln ω = its argument
            later_saturation = wrightomega(math.log(saturation) + saturation - fall)
            energy = math.copysign(later_saturation / s, energy)
    return energy


def _stiffness(z: Array, cosmology: Cosmology) -> Array:
    """0.5 / x_c at the redshift z, fading out where a distortion has no time to reach x_c."""
    T = cosmology.T_cmb * (1 + z)
    # Eqs. 26a and 27 of Chluba (2014) in quadrature, with the second scaled to the baryon density
    free_free_squared = 1.38e-3 * cosmology.omega_b / cosmology.T_cmb**3 * (T / 5.452e6) ** -1.344
    x_c = np.sqrt(dc_critical_frequency(T / ELECTRON_TEMPERATURE) ** 2 + free_free_squared)
    late_fading = 1 + np.square(np.square(FADING_TEMPERATURE / T))
    return STIFFNESS_TIMES_X_C / (x_c * late_fading)
