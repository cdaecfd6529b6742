"""Decide whether linear theory serves a history, and whether the full equation can."""

import enum
from typing import NamedTuple

from distvis.distortions.extent import LARGEST_HEAT, Extent, is_covered, still_to_come
from distvis.distortions.folding import Folded
from distvis.solution.ranges import Z_MAX
from distvis.sources.caveats import Caveat, Code

TOLERATED = 0.01  # the relative error up to which linear theory serves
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


def judge(folded: Folded, scale: float = 1.0, z_waves: float | None = None) -> Judgement:
    """Return the regime of ``scale`` times a history. ``z_waves`` is as in ``solved_in_full``."""
    linear_error = folded.linear_error
    if scale * folded.gross <= SURELY_LINEAR and not linear_error.crowding:
        return Judgement(Regime.LINEAR)
    error = linear_error.at(scale)
    if error <= TOLERATED:
        return Judgement(Regime.LINEAR, error)
    if injects_photons(folded):
        return Judgement(Regime.TOO_MANY_PHOTONS, error)
    if z_waves is None:
        z_waves = Extent(folded).z_waves(scale)
    if is_covered(scale * heat_to_come(folded, z_waves)):
        return Judgement(Regime.NONLINEAR, error)
    if folded.without_doubtful().linear_error.at(scale) <= TOLERATED:
        return Judgement(Regime.TOO_MUCH_LATE_HEAT, error)
    return Judgement(Regime.TOO_MUCH_HEAT, error)


def injects_photons(folded: Folded) -> bool:
    """Return whether a history has photons that the non-linear solver cannot take."""
    return any(part.injects_photons for _, part in folded.terms)


def heat_to_come(folded: Folded, z_waves: float = Z_MAX) -> float:
    """Return the most Δρ/ρ that the non-linear solver has still to release at any time."""
    releases = [
        (part.followed(z_waves).times(factor), part.is_photons) for factor, part in folded.terms
    ]
    return float(still_to_come(releases).max(initial=0))
