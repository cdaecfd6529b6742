"""Decide whether linear theory serves a history, and whether the full equation can."""

import enum
from typing import NamedTuple

import numpy as np

from distvis.distortions.folding import Folded
from distvis.solution.ranges import Z_MAX
from distvis.sources.caveats import Caveat, Code

TOLERATED = 0.01  # the relative error up to which linear theory serves
LARGEST_HEAT = 0.5  # the most Δρ/ρ that the full equation is solved for
SURELY_LINEAR = 5e-5  # a smaller Δρ/ρ of heat stays within TOLERATED in every cosmology


class Regime(enum.Enum):
    """Which equation a history needs, or why distvis has none for it."""

    LINEAR = enum.auto()
    NONLINEAR = enum.auto()
    TOO_MANY_PHOTONS = enum.auto()  # linear theory fails, and the solver takes no injection
    TOO_MUCH_HEAT = enum.auto()  # linear theory fails, and the release is beyond the solver
    TOO_MUCH_LATE_HEAT = enum.auto()  # the same, but only through heat that may never arrive


class Judgement(NamedTuple):
    """The ``regime``, and the estimated ``error`` of linear theory unless that is surely small."""

    regime: Regime
    error: float = 0.0

    @property
    def caveat(self) -> Caveat:
        """What to say of a linear result outside the linear regime."""
        way_on = {
            Regime.NONLINEAR: "linear=False solves the full equation",
            Regime.TOO_MANY_PHOTONS: "linear=False does not cover photons that are injected",
        }.get(self.regime, f"linear=False covers releases of up to {LARGEST_HEAT:g}")
        note = f"Linear theory is off by about {100 * self.error:.2g}%."
        return Caveat(
            note, f"linear theory is off by more than 1%; {way_on}", Code.LINEAR_THEORY_OFF
        )


def judge(folded: Folded, scale: float = 1.0, z_first: float = Z_MAX) -> Judgement:
    """Return the regime of ``scale`` times a history, for a solver that starts at ``z_first``."""
    linear_error = folded.linear_error
    if scale * folded.gross <= SURELY_LINEAR and not linear_error.crowding:
        return Judgement(Regime.LINEAR)
    error = linear_error.at(scale)
    if error <= TOLERATED:
        return Judgement(Regime.LINEAR, error)
    if injects_photons(folded):
        return Judgement(Regime.TOO_MANY_PHOTONS, error)
    if scale * heat_to_come(folded, z_first) <= LARGEST_HEAT * (1 + 1e-6):
        return Judgement(Regime.NONLINEAR, error)
    if folded.without_doubtful().linear_error.at(scale) <= TOLERATED:
        return Judgement(Regime.TOO_MUCH_LATE_HEAT, error)
    return Judgement(Regime.TOO_MUCH_HEAT, error)


def injects_photons(folded: Folded) -> bool:
    """Return whether a history has photons that the non-linear solver cannot take."""
    return any(part.injects_photons for _, part in folded.terms)


def heat_to_come(folded: Folded, z_first: float = Z_MAX) -> float:
    """Return the most Δρ/ρ that is still to be released at any time from ``z_first`` on.

    A source that removes photons counts as if it added their energy, since the solver's limit is
    on the size of a change.
    """
    z, energies = [], []
    for factor, part in folded.terms:
        for release in (part.coupled, part.doubtful):
            energy = factor * release.energy
            is_a_removal = part.is_photons and energy.sum() < 0
            z.append(release.z)
            energies.append(-energy if is_a_removal else energy)
    all_z, all_energies = np.concatenate(z), np.concatenate(energies)
    latest_first = np.argsort(all_z)
    latest_first = latest_first[all_z[latest_first] <= z_first]
    # The total at a redshift is complete only after the last of the bursts that share it.
    is_complete = np.diff(all_z[latest_first], append=np.inf) > 0
    return float(np.cumsum(all_energies[latest_first])[is_complete].max(initial=0))
