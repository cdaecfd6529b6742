"""The quantities that a scan holds, and the value that holds them all (docs/scans.md)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from distvis.experiments.limits.result import EXCLUDING_STATUSES, STATUSES
from distvis.experiments.verdict import UNDECIDED, VERDICTS
from distvis.parameters.addresses import EXPANSION, split_address
from distvis.scans.axes import ScanAxis

UNRELIABLE = STATUSES.index("unreliable")
IS_EXCLUDING = np.isin(STATUSES, EXCLUDING_STATUSES)  # for each status's index
NOT_COMPUTED = "The scan was stopped before it reached this point."
# Every list of messages starts with these.
FIRST_MESSAGES = ("", NOT_COMPUTED)
NO_MESSAGE, NOT_COMPUTED_MESSAGE = range(len(FIRST_MESSAGES))
_MEASURED_AMPLITUDES = ("A_s",)  # who scans a running or a tilt takes it as known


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
    "warning_codes": ScanQuantity(
        "the code of each warning, or nothing, on the same line", "i4", NO_MESSAGE, False, True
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
    "verdict": ScanQuantity(
        "whether the model, as given, is allowed", "i1", UNDECIDED, True, words=VERDICTS
    ),
    "doubt": ScanQuantity("why the verdict is undecided", "i4", NOT_COMPUTED_MESSAGE, True, True),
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
    def is_of_a_sum(self) -> bool:
        """Whether the source is a sum, whose results are no powers of any one amplitude."""
        return len(self.study["source"]) != 1

    @property
    def excludes(self) -> np.ndarray:
        """For each experiment and point, whether the limit may be drawn or quoted."""
        return IS_EXCLUDING[self.arrays["status"]]

    def is_amplitude(self, address: str) -> bool:
        """Return whether an axis's ``address`` is that of the parameter which the limits are on."""
        owner, own_name = split_address(address)
        return own_name == self.study["limit"]["parameter"] and owner.lower() != EXPANSION

    @property
    def follows_an_amplitude(self) -> bool:
        """Whether the result of most interest is a limit on an amplitude, rather than the verdict.

        That takes an amplitude which is free, and another axis for its limit to follow.
        """
        name = self.study["limit"]["parameter"]
        is_varied = [self.is_amplitude(axis.name) for axis in self.axes]
        is_free = name is not None and (any(is_varied) or name not in _MEASURED_AMPLITUDES)
        return is_free and not all(is_varied)

    @property
    def given_amplitude(self) -> str:
        """The amplitude that the verdicts are for, as in "fraction = 1e-05", if it is fixed."""
        name, unit = self.study["limit"]["parameter"], self.study["limit"]["unit"]
        selected = [description.partition(" = ")[0] for description in self.study["selected"]]
        if name is None or any(map(self.is_amplitude, [*self.study["axes"], *selected])):
            return ""
        value = self.study["source"][0]["parameters"][name]
        return f"{name} = {f'{value:.6g}' if isinstance(value, float) else value} {unit}".strip()

    @property
    def fixed_values(self) -> list[str]:
        """The ``given_amplitude``, and the value of each axis that a selection has dropped."""
        return list(filter(None, [self.given_amplitude, *self.study["selected"]]))

    def title_of(self, row: int) -> str:
        """Return the name of the experiment in a ``row``, with the confidence if it has one."""
        experiment = self.study["experiments"][row]
        level = "" if "thresholds" in experiment else f" ({100 * self.study['confidence']:g}%)"
        return f"{experiment['name']}{level}"

    def verb_of(self, row: int) -> str:
        """Return the words for what the experiment in a ``row`` excludes, or would exclude."""
        return "excluded by" if self.study["experiments"][row]["has_data"] else "within reach of"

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
