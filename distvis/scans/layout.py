"""The quantities that a scan holds, and the value that holds them all (docs/scans.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from distvis.experiments.limits.result import EXCLUDING_STATUSES, STATUSES
from distvis.scans.axes import ScanAxis

UNRELIABLE = STATUSES.index("unreliable")
EXCLUDING_CODES = [STATUSES.index(status) for status in EXCLUDING_STATUSES]
NOT_COMPUTED = "The scan was stopped before it reached this point."
# Every list of messages starts with these.
FIRST_MESSAGES = ("", NOT_COMPUTED)
NO_MESSAGE, NOT_COMPUTED_MESSAGE = range(len(FIRST_MESSAGES))


class ScanQuantity(NamedTuple):
    """One array of a scan.

    Attributes
    ----------
    meaning : str
        What it is, in words.
    dtype : str
        Its type in memory.
    blank : float
        Its value at a point that has not been computed.
    per_experiment : bool
        Whether its first dimension counts the experiments.
    is_message : bool
        Whether it holds indices into the list of messages, so that each text is held once.
    words : tuple of str
        If it holds indices into a fixed list of words, those words.
    """

    meaning: str
    dtype: str
    blank: float
    per_experiment: bool = False
    is_message: bool = False
    words: tuple[str, ...] = ()


# Files, selections and xarray follow this list. A file may lack a quantity that was added later.
QUANTITIES = {
    "mu": ScanQuantity("chemical potential mu, in linear theory", "f8", np.nan),
    "y": ScanQuantity("Compton parameter y, in linear theory", "f8", np.nan),
    "energy": ScanQuantity("energy released, Delta rho / rho", "f8", np.nan),
    "failure": ScanQuantity(
        "why the point has no results", "i4", NOT_COMPUTED_MESSAGE, False, True
    ),
    "warnings": ScanQuantity(
        "the point's warnings, one on each line", "i4", NO_MESSAGE, False, True
    ),
    "limit": ScanQuantity("upper limit on the amplitude; see status", "f8", np.nan, True),
    "factor": ScanQuantity("upper limit as a factor on the source; see status", "f8", np.nan, True),
    "status": ScanQuantity(
        "how far the limit can be trusted", "i1", UNRELIABLE, True, words=STATUSES
    ),
    "linear": ScanQuantity("0 if the limit comes from the non-linear equation", "i1", 1, True),
    "reason": ScanQuantity(
        "why the status is unreliable or none", "i4", NOT_COMPUTED_MESSAGE, True, True
    ),
    "notes": ScanQuantity("the limit's notes, one on each line", "i4", NO_MESSAGE, True, True),
}


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a scan holds.

    Attributes
    ----------
    axes : list of ScanAxis
        The axes, in the order of the arrays' dimensions.
    arrays : dict of str to array
        The quantities of ``QUANTITIES``. A status is an index into ``STATUSES``.
    messages : list of str
        The texts that the arrays of messages point to.
    study : dict
        The record of what was computed, in plain values that JSON can hold.
    """

    axes: list[ScanAxis]
    arrays: dict[str, np.ndarray]
    messages: list[str]
    study: dict[str, Any]

    @property
    def experiments(self) -> list[str]:
        """The names of the experiments."""
        return [experiment["name"] for experiment in self.study["experiments"]]

    @property
    def excludes(self) -> np.ndarray:
        """For each experiment and point, whether the limit may be drawn or quoted."""
        return np.isin(self.arrays["status"], EXCLUDING_CODES)

    @cached_property
    def _message_array(self) -> np.ndarray:
        return np.array(self.messages, object)

    def texts_of(self, name: str) -> Sequence[str]:
        """Return the texts that the quantity ``name`` points to, or none if it holds numbers."""
        return self.messages if QUANTITIES[name].is_message else QUANTITIES[name].words

    def decoded(self, name: str, stored: np.ndarray) -> np.ndarray:
        """Return ``stored`` values of the quantity ``name`` as users see them, with texts."""
        if QUANTITIES[name].is_message:
            return self._message_array[stored]
        if QUANTITIES[name].words:
            return np.array(QUANTITIES[name].words)[stored]
        return stored.astype(bool) if name == "linear" else stored

    def dimension_of(self, axis: ScanAxis) -> str:
        """Return the name of an ``axis`` in a file, where it must differ from every quantity's."""
        is_taken = axis.name in (*QUANTITIES, "experiment", "message")
        return f"{axis.name}_axis" if is_taken else axis.name

    def dimensions(self, name: str) -> tuple[str, ...]:
        """Return the names of the dimensions of the quantity ``name``."""
        grid = tuple(map(self.dimension_of, self.axes))
        return ("experiment", *grid) if QUANTITIES[name].per_experiment else grid

    def labels(self, name: str) -> dict[str, str]:
        """Return the netCDF attributes of the quantity ``name``."""
        unit = self.study["limit"]["unit"] if name == "limit" else ""
        return {"long_name": QUANTITIES[name].meaning, "units": unit or "1"}
