"""Find the units in a header, and tell what each of them measures."""

import re
from enum import Enum
from typing import NamedTuple

from distvis.parameters import units as unit_table
from distvis.parameters.units import WORDS_FOR_DIVIDING


class Measure(Enum):
    """What a unit measures. The value is the unit in which distvis works."""

    NUMBER = "a pure number"
    FREQUENCY = "GHz"
    INTENSITY = "Jy/sr"
    POWER_PER_VOLUME = "W/m^3"
    WAVENUMBER = "1/Mpc"
    WAVENUMBER_OVER_H = "h/Mpc"
    OTHER = "a unit that no reader converts"


class Unit(NamedTuple):
    """A unit as it was written, what it measures, and its size in the unit of that measure.

    The size is NaN where the spelling leaves it open, as "mjy/sr" does.
    """

    text: str
    measure: Measure
    size: float


_TARGETS = {measure: measure.value for measure in Measure if measure != Measure.OTHER} | {
    Measure.NUMBER: "",
    Measure.WAVENUMBER_OVER_H: "littleh/Mpc",
}
_MOST_WORDS = 7  # in one unit, such as "1e-23 erg s-1 cm-2 Hz-1 sr-1"


def parse_unit(text: str) -> Unit | None:
    """Return the unit that the whole of ``text`` is, or None if it is anything else."""
    unit = unit_table.parse_unit(text, loosely=True)
    if unit is None:
        return None
    for measure, target in _TARGETS.items():
        size = unit.size_in(target)
        if size is not None:
            return Unit(unit.text, measure, size)
    return Unit(unit.text, Measure.OTHER, unit.scale)


def leading_unit(words: list[str]) -> tuple[Unit, int] | None:
    """Return the longest unit that the words start with, and how many words it takes."""
    found = []
    for count in range(1, min(len(words), _MOST_WORDS) + 1):
        unit = parse_unit(" ".join(words[:count]).rstrip(".,;:"))
        if unit and words[count - 1].lower() not in WORDS_FOR_DIVIDING:
            found.append((unit, count))
    # In "GHz Jy/sr", the first word is a unit of its own.
    convertible = [
        entry for entry in found if entry[0].measure not in (Measure.OTHER, Measure.NUMBER)
    ]
    return (convertible or found)[-1] if found else None


def units_named_in(prose: str, measure: Measure) -> list[Unit]:
    """Return the units of a measure that free text names. That of a value, "15 GHz", is not one."""
    words = re.sub(r"[\[\]=:,;]|(?<![\w/^])\(|(?<=[a-z]{2})\(", " ", prose).split()
    units = []
    place = 0
    while place < len(words):
        found = leading_unit(words[place : place + _MOST_WORDS])
        if found is None:
            place += 1
            continue
        unit, count = found
        follows_a_number = place > 0 and re.fullmatch(r"[-+~]?\d[\d.e+-]*", words[place - 1])
        if unit.measure == measure and not follows_a_number:
            units.append(unit)
        place += 1 if unit.measure == Measure.OTHER else count  # "k h/Mpc" holds a unit, after all
    return units
