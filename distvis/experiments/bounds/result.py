"""The bounds on a parameter, as numbers and as sentences."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from distvis.experiments.bounds.grid import SearchGrid
from distvis.experiments.bounds.search import DECADES_TOWARDS_ZERO

# "bound": the signal crosses its limit. "search": ``within`` ends. "reach": what is known ends.
Ending: TypeAlias = Literal["bound", "search", "reach"]
_WHERE = {"search": "where the search ends", "reach": "beyond which the verdict is undecided"}


class Interval(NamedTuple):
    """The values from ``low`` to ``high`` that share a verdict.

    Attributes
    ----------
    low, high : float
        Its ends. For whole numbers both belong to it.
    verdict : {"allowed", "excluded", "undecided"}
        The verdict.
    low_end, high_end : {"bound", "search", "reach"}
        What each end is: a bound, an end of the search, or the end of what can be decided.
    reasons : tuple of str
        Why it is undecided, if it is.
    """

    low: float
    high: float
    verdict: str
    low_end: Ending
    high_end: Ending
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Bounds:
    """Where along one parameter a model is excluded. Printing it gives sentences for a paper.

    Attributes
    ----------
    parameter, unit : str
        The parameter, and the unit of all values.
    intervals : tuple
        All intervals in rising order, each with its ``low`` and ``high``, its ``verdict``, the
        ``reasons`` if that is "undecided", and a ``low_end`` and ``high_end``, which are "bound",
        "search" for an end of ``within``, or "reach" for the end of what can be decided.
    notes : tuple of str
        What the verdicts leave out or assume, and where.
    trials : int
        The number of values that were tried.
    """

    parameter: str
    unit: str
    intervals: tuple[Interval, ...]
    notes: tuple[str, ...]
    trials: int
    _grid: SearchGrid = field(compare=False)
    _authority: str  # such as "At 95% confidence, COBE/FIRAS excludes"
    _model: str

    @property
    def excluded(self) -> list[tuple[float, float]]:
        """The intervals in which the model is excluded. Only the ``edges`` are bounds."""
        return self._with_verdict("excluded")

    @property
    def allowed(self) -> list[tuple[float, float]]:
        """The intervals in which the model is allowed."""
        return self._with_verdict("allowed")

    @property
    def undecided(self) -> list[tuple[float, float]]:
        """The intervals in which distvis cannot tell. ``intervals`` has the reasons."""
        return self._with_verdict("undecided")

    @property
    def edges(self) -> list[float]:
        """The bounds: each end of an excluded interval where the signal meets its limit."""
        return [
            value
            for one in self.intervals
            for value, ending in ((one.low, one.low_end), (one.high, one.high_end))
            if one.verdict == "excluded" and ending == "bound"
        ]

    @property
    def within(self) -> tuple[float, float]:
        """The lowest and the highest value of the search."""
        return self._grid.values[0], self._grid.values[-1]

    @property
    def sentence(self) -> str:
        """What is excluded, in one sentence."""
        parts = [self._exclusion(one) for one in self.intervals if one.verdict == "excluded"]
        if not parts:
            parts = [f"no value of {self.parameter} {self._span(*self.within)}"]
            if self.undecided:
                parts[0] += " at which a verdict can be given"
        return f"{self._authority} {' and '.join(parts)}, for {self._model}."

    @property
    def resolution(self) -> str:
        """How finely the range was searched, in one sentence."""
        grid, span = self._grid, self._span(*self.within)
        if grid.is_complete:
            return f"The search tried every whole number {span}."
        if grid.is_logarithmic:
            steps = f"steps of a factor of {grid.step:.3g}"
        else:
            steps = f"steps of {self._with_unit(short(grid.step, 3))}"
        if 0 in grid.values and not grid.is_whole:
            steps += f", and finer ones over up to {DECADES_TOWARDS_ZERO} decades towards 0"
        return f"The search ran {span} in {steps}; a narrower interval may be missed."

    def sentences(self) -> list[str]:
        """Return the ``sentence``, then what is undecided and why, then the ``resolution``."""
        undecided = [
            f"It is undecided {self._span(one.low, one.high)}. {' '.join(one.reasons)}"
            for one in self.intervals
            if one.verdict == "undecided"
        ]
        return [self.sentence, *undecided, self.resolution]

    def to_dict(self) -> dict[str, object]:
        """Return the bounds as plain lists and numbers, ready for JSON."""
        return {
            "parameter": self.parameter,
            "unit": self.unit,
            "within": list(self.within),
            "excluded": [list(pair) for pair in self.excluded],
            "allowed": [list(pair) for pair in self.allowed],
            "undecided": [list(pair) for pair in self.undecided],
            "edges": self.edges,
            "intervals": [one._asdict() | {"reasons": list(one.reasons)} for one in self.intervals],
            "step": self._grid.step,
            "step_is_a_factor": self._grid.is_logarithmic,
            "sentence": self.sentence,
            "resolution": self.resolution,
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        return " ".join(self.sentences())

    def __repr__(self) -> str:
        parts = [f"{one.verdict} {self._span(one.low, one.high)}" for one in self.intervals]
        return f"<Bounds on {self.parameter}: {'; '.join(parts)}>"

    def _with_verdict(self, verdict: str) -> list[tuple[float, float]]:
        return [(one.low, one.high) for one in self.intervals if one.verdict == verdict]

    def _exclusion(self, interval: Interval) -> str:
        """An excluded interval in words. Only a bound gets a sign of inequality."""
        name, low, high = self.parameter, self._value(interval.low), self._value(interval.high)
        below, above = ("≤", "≥") if self._grid.is_whole else ("<", ">")
        low_end, high_end = interval.low_end, interval.high_end
        if interval.low == interval.high and low_end == high_end == "bound":
            return f"{name} = {low}"
        if low_end == high_end == "bound":
            return f"{low} {below} {name} {below} {high}"
        if low_end == "bound":
            return f"{name} {above} {low} (up to {high}, {_WHERE[high_end]})"
        if high_end == "bound":
            return f"{name} {below} {high} (down to {low}, {_WHERE[low_end]})"
        if low_end == high_end == "search":
            return f"every {name} that was searched ({low} to {high})"
        return f"every {name} from {low} ({_WHERE[low_end]}) to {high} ({_WHERE[high_end]})"

    def _span(self, low: float, high: float) -> str:
        if low == high:
            return f"at {self._value(low)}"
        return f"from {self._value(low)} to {self._value(high)}"

    def _value(self, value: float) -> str:
        """A value with four digits, or with as many more as tell all the ends apart."""
        if self._grid.is_whole:
            return self._with_unit(f"{value:.0f}")
        ends = {end for one in self.intervals for end in (one.low, one.high)}
        digits = 4
        while len({short(end, digits) for end in ends}) < len(ends):
            digits += 1
        return self._with_unit(short(value, digits))

    def _with_unit(self, text: str) -> str:
        return with_unit(text, self.unit)


def with_unit(number: str, unit: str) -> str:
    """Return a ``number`` with its ``unit``, as in "3 s" or "3/Mpc"."""
    return number + unit[1:] if unit.startswith("1/") else f"{number} {unit}".strip()


def short(value: float, digits: int) -> str:
    """A number as a paper might give it: 1.526e9, and not 1.526e+09."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa
