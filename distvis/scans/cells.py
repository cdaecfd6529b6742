"""The cells of a scan's grid, and what the points at their corners say about all that is inside."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from distvis.experiments.verdict import ALLOWED, UNDECIDED
from distvis.scans.layout import IS_EXCLUDING, NO_MESSAGE, UNRELIABLE, Contents

_STATUS_CHANGES = "The status changes between the neighbouring points of the scan."
_SIGN_CHANGES = "The signal changes its sign between the neighbouring points of the scan."
_AMPLITUDE_VANISHES = (
    "An amplitude reaches 0 between the neighbouring points of the scan, and the signal is not "
    "proportional to it; scan values of one sign."
)
_UNDECIDED_BETWEEN = "No reliable limit joins the neighbouring points of the scan."
_TOO_COARSE = (
    "The signal changes too steeply between the neighbouring points of the scan to tell where it "
    "meets its limit; scan a finer or a logarithmic grid, or use bounds."
)
# The Δρ/ρ that a unit of μ and a unit of y stand for, roughly, to weigh the two against each other
ENERGY_OF_MU, ENERGY_OF_Y = 1 / 1.4, 4


class Cells:
    """Some cells of the grid of a scan's ``contents``. A cell lies between neighbouring points.

    The last dimension of every array counts the cells. Before it come the experiments, if the
    array is about their limits.

    Attributes
    ----------
    ends : list of array of int
        For each axis, a row with the index of each cell's lower end, and one for its upper end.
        They agree where a cell has no width, and the second row is left out if none has any.
    is_a_point : array of bool
        Where a cell is just a point of the scan, so that nothing is interpolated.
    hides_a_zero : array of bool
        Where a cell holds the 0 of an amplitude such as a mixing, whose signal is no straight
        line through that point, and so cannot be interpolated.
    """

    def __init__(self, contents: Contents, ends: list[np.ndarray]) -> None:
        self.contents, self.ends = contents, ends
        self._corner_indices = corner_indices(ends)
        self._corners: dict[str, np.ndarray] = {}
        count = ends[0].shape[1] if ends else 1
        self.is_a_point, self.hides_a_zero = np.ones(count, bool), np.zeros(count, bool)
        for axis, indices in zip(contents.axes, ends, strict=True):
            lower, upper = indices[0], indices[-1]
            self.is_a_point &= lower == upper
            if axis.power not in (0, 1):
                self.hides_a_zero |= np.sign(axis.values[lower]) != np.sign(axis.values[upper])

    def corners(self, name: str) -> np.ndarray:
        """Return the quantity ``name`` at each corner, along the first dimension."""
        if name not in self._corners:
            array = self.contents.arrays[name]
            # A scan without axes has one cell, with one corner.
            found = array[(..., *self._corner_indices)] if self.ends else array[..., None, None]
            self._corners[name] = found.swapaxes(0, -2)  # the corners go before any experiments
        return self._corners[name]

    @cached_property
    def has_a_pole(self) -> np.ndarray:
        """Where the signal passes 0 between corners with limits, so that the limit diverges."""
        # At an amplitude of 0 the limit is given for positive ones, which is no change of sign.
        limits = np.where(np.isinf(self.corners("factor")), 0, self.corners("limit"))
        has_both_signs = (limits < 0).any(axis=0) & (limits > 0).any(axis=0)
        # μ and y also turn as a line moves through the channels, so the energy must turn with
        # them. In a sum it need not, since heat that has thermalized may outweigh the rest.
        is_opposite = self._is_turned
        if not self.contents.is_of_a_sum:
            energy_signs = np.sign(self.corners("energy"))
            is_opposite = is_opposite & (energy_signs != energy_signs[0])
        has_limits = IS_EXCLUDING[self.corners("status")].all(axis=0)
        return has_limits & (has_both_signs | is_opposite.any(axis=0) | self.hides_a_zero)

    @cached_property
    def _may_vanish(self) -> np.ndarray:
        """Where the signal could be far smaller than at any corner."""
        return np.asarray(self.has_a_pole | self._is_turned.any(axis=0))

    @cached_property
    def _is_turned(self) -> np.ndarray:
        """At which corners μ and y together are opposite to those at the first."""
        mu, y = ENERGY_OF_MU * self.corners("mu"), ENERGY_OF_Y * self.corners("y")
        return np.asarray(mu * mu[0] + y * y[0] < 0)

    @cached_property
    def has_a_smooth_factor(self) -> np.ndarray:
        """Where the factor measures the signal at every corner, and also between them."""
        verdicts, statuses = self.corners("verdict"), self.corners("status")
        # A factor above the largest possible one is no limit, but still measures the signal.
        # An infinite one does so only if nothing is released, and otherwise gives no hint of
        # where the edge lies.
        is_known = np.isfinite(self.corners("factor")) | (self.corners("energy") == 0)[:, None]
        is_measured = IS_EXCLUDING[statuses] | (
            (statuses != UNRELIABLE) & (verdicts == ALLOWED) & is_known
        )
        return np.asarray(is_measured.all(axis=0) & ~self._may_vanish)

    @cached_property
    def has_one_verdict(self) -> np.ndarray:
        """Where all corners have the same verdict."""
        verdicts = self.corners("verdict")
        return np.asarray((verdicts == verdicts[0]).all(axis=0))

    @cached_property
    def is_allowed(self) -> np.ndarray:
        """Where all corners are allowed."""
        return np.asarray((self.corners("verdict") == ALLOWED).all(axis=0))

    @cached_property
    def has_doubt(self) -> np.ndarray:
        """Where any corner is undecided."""
        return np.asarray((self.corners("verdict") == UNDECIDED).any(axis=0))

    @cached_property
    def status(self) -> np.ndarray:
        """The status inside, as an index into ``STATUSES``."""
        is_broken = self._status_changes | self.has_a_pole
        return np.where(is_broken, UNRELIABLE, self.corners("status")[0])

    @cached_property
    def _status_changes(self) -> np.ndarray:
        statuses = self.corners("status")
        return np.asarray((statuses != statuses[0]).any(axis=0))

    @cached_property
    def reason(self) -> np.ndarray:
        """Why the status is unreliable or none."""
        stored = self._first_message("reason")
        reason = np.where(self.has_a_pole, self._why_it_vanishes, stored)
        if not self._status_changes.any():
            return reason
        explained = np.where(stored == "", _STATUS_CHANGES, f"{_STATUS_CHANGES} " + stored)
        return np.where(self._status_changes, explained, reason)

    def doubt(self, is_too_coarse: np.ndarray) -> np.ndarray:
        """Return why a verdict inside would be undecided."""
        stored = self._first_message("doubt")
        otherwise = np.where(is_too_coarse, _TOO_COARSE, _UNDECIDED_BETWEEN)
        otherwise = np.where(self._may_vanish, self._why_it_vanishes, otherwise)
        return np.where(stored == "", otherwise, stored)

    @cached_property
    def failure(self) -> np.ndarray:
        """Why there are no results inside."""
        stored = self._first_message("failure")
        return np.where(self.hides_a_zero & (stored == ""), _AMPLITUDE_VANISHES, stored)

    @cached_property
    def warnings(self) -> np.ndarray:
        """The warnings of all corners together, each once."""
        joined = []
        for texts in self.contents.decoded("warnings", self.corners("warnings")).T.tolist():
            lines = [line for text in texts for line in text.splitlines()]
            joined.append("\n".join(dict.fromkeys(lines)))
        return np.array(joined, object)

    @property
    def _why_it_vanishes(self) -> np.ndarray:
        return np.where(self.hides_a_zero, _AMPLITUDE_VANISHES, _SIGN_CHANGES)

    def _first_message(self, name: str) -> np.ndarray:
        """The text of the quantity ``name`` at the first corner that has one."""
        first, *others = self.corners(name)
        for numbers in others:
            first = np.where(first == NO_MESSAGE, numbers, first)
        return self.contents.decoded(name, first)


def corner_indices(ends: Sequence[np.ndarray]) -> list[Any]:
    """Return each axis's index at every combination of the ``ends``. The first changes slowest.

    The ends (0, 1) and (5, 6) give (0, 0, 1, 1) and (5, 6, 5, 6), the four corners of a square.
    """
    counts = [len(indices) for indices in ends]
    choices = np.indices(counts)
    return [indices[chosen.ravel()] for indices, chosen in zip(ends, choices, strict=True)]
