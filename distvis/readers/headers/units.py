"""The units that all readers know, however people write them.

A header may say "W/m^2/Hz/sr", "W m-2 Hz-1 sr-1" or "W_m2_Hz_sr". So a unit is recognised by its
symbols and the sizes of their powers, and the signs are taken to be the only sensible ones.
"""

import math
import re
from enum import Enum
from typing import NamedTuple

from scipy import constants

from distvis.parameters.quantities import GHZ_PER_WAVENUMBER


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


_EV, _YEAR = constants.eV, constants.Julian_year
# The symbols of each kind, in lower case, with their sizes. The kinds from "temperature" on are
# only known in order to be refused, and need no size.
_SIZES: dict[str, dict[str, float]] = {
    "energy": {"j": 1, "joule": 1, "erg": 1e-7}
    | {"ev": _EV, "kev": 1e3 * _EV, "mev": 1e6 * _EV, "gev": 1e9 * _EV, "tev": 1e12 * _EV},
    "power": {"w": 1, "watt": 1, "nw": 1e-9},
    "time": {"s": 1, "sec": 1, "second": 1, "yr": _YEAR, "year": _YEAR},
    "length": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
    | {"centimeter": 1e-2, "centimetre": 1e-2, "micron": 1e-6},
    "hertz": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
    | {"hertz": 1, "gigahertz": 1e9, "terahertz": 1e12},
    "jansky": {"jy": 1, "ujy": 1e-6, "kjy": 1e3, "mjy": math.nan}
    | {"jansky": 1, "kilojansky": 1e3, "megajansky": 1e6},
    "steradian": {"sr": 1, "ster": 1, "str": 1, "steradian": 1},
    "megaparsec": {"mpc": 1, "gpc": 1e3, "kpc": 1e-3, "pc": 1e-6},
    "h": {"h": 1},
    "temperature": dict.fromkeys(["k", "mk", "uk", "muk", "nk", "kelvin", "microkelvin"], 1),
    "mass": dict.fromkeys(["g", "kg", "msun", "mpl"], 1),
    "angle": dict.fromkeys(["arcmin", "deg", "beam"], 1),
    "share": dict.fromkeys(["%", "percent", "ppm", "ppb"], 1),
    "other": dict.fromkeys(["km", "kyr", "myr", "gyr", "rthz", "kayser", "lsun", "baryon"], 1),
}
_SYMBOLS = {
    symbol: (kind, size) for kind, sizes in _SIZES.items() for symbol, size in sizes.items()
}
# Where capitals tell milli from mega.
_EXACT_SYMBOLS = {
    "MJy": ("jansky", 1e6),
    "mJy": ("jansky", 1e-3),
    "meV": ("energy", 1e-3 * _EV),
}
_WORDS_FOR_DIVIDING = ("per", "inv", "inverse", "over")

_JANSKY = 1e-26  # in W/m²/Hz
# The kinds and powers that make up each measure, and the factor from SI to distvis's unit.
_MEASURES: list[tuple[dict[str, int], Measure, float]] = [
    ({}, Measure.NUMBER, 1),
    ({"hertz": 1}, Measure.FREQUENCY, 1e-9),
    ({"length": -1}, Measure.FREQUENCY, GHZ_PER_WAVENUMBER / 100),
    ({"jansky": 1, "steradian": -1}, Measure.INTENSITY, 1),
    ({"power": 1, "length": -2, "hertz": -1, "steradian": -1}, Measure.INTENSITY, 1 / _JANSKY),
    (
        {"energy": 1, "time": -1, "length": -2, "hertz": -1, "steradian": -1},
        Measure.INTENSITY,
        1 / _JANSKY,
    ),
    ({"power": 1, "length": -3}, Measure.POWER_PER_VOLUME, 1),
    ({"energy": 1, "time": -1, "length": -3}, Measure.POWER_PER_VOLUME, 1),
    ({"megaparsec": -1}, Measure.WAVENUMBER, 1),
    ({"h": 1, "megaparsec": -1}, Measure.WAVENUMBER_OVER_H, 1),
]

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹µμ·×", "-0123456789uu  ")
_POWER_OF_TEN = re.compile(r"(?:1(?:\.0*)?e|10\^|10(?=-))\(?([-+]?\d{1,2})\)?(?!\d)", re.I)
_SYMBOL_AND_POWER = re.compile(r"([a-z%]+)(?:\^?\(?-?([1-9])\)?)?", re.I)
_BETWEEN_SYMBOLS = re.compile(r"[\s/*._()-]*")
_MOST_WORDS = 7  # in one unit, such as "1e-23 erg s-1 cm-2 Hz-1 sr-1"


def parse_unit(text: str) -> Unit | None:
    """Return the unit that the whole of ``text`` is, or None if it is anything else."""
    plain = _plain(text)
    factor = 1.0
    power_of_ten = _POWER_OF_TEN.match(plain)
    if power_of_ten:
        factor = 10.0 ** int(power_of_ten[1])
        plain = plain[power_of_ten.end() :]
    is_divided = bool(re.search("|".join(["/", "-1", *_WORDS_FOR_DIVIDING]), plain.lower()))

    symbols = _symbols(re.sub(r"^\s*1\s*/", "", plain))
    if symbols is None or not (symbols or power_of_ten):
        return None
    other = Unit(text.strip(), Measure.OTHER, factor)
    powers = {kind: power for kind, _, power in symbols}
    if len(powers) < len(symbols):  # a kind occurs twice
        return other
    if powers == {"length": 1} and not is_divided:  # a wavelength, where 1/cm is a frequency
        return other

    for signed_powers, measure, size in _MEASURES:
        if powers == {kind: abs(power) for kind, power in signed_powers.items()}:
            for kind, symbol_size, _ in symbols:
                size *= symbol_size ** signed_powers[kind]
            return Unit(text.strip(), measure, factor * size)
    return other


def _plain(text: str) -> str:
    """Return a unit without LaTeX or superscripts, and with its symbols set apart."""
    text = re.sub(r"\\mu\s*", "u", text.translate(_SUPERSCRIPTS))
    text = re.sub(r"\\(mathrm|rm|text|cdot|times)|\\[,;! ]", " ", text)
    text = re.sub(r"[{}$]", "", text).replace("**", "^")
    text = re.sub(r"(?i)(?<=k)[_ ]?(cmb|rj)|sqrt|√", "", text)  # K_CMB is a kelvin all the same
    text = re.sub(r"(?i)\bicm\b", "1/cm", text)
    # Names in programs run symbols together, as in "hMpc", "invMpc" and "Jysr".
    text = re.sub(
        r"(?i)(?<=jy)(per)?(?=sr)|(?<=\w)(?=mpc)|(?<=inv)(?=cm)|(?<=mpc)(?=\w)", " ", text
    )
    return re.sub(r"\s*\^\s*", "^", text).strip()


def _symbols(text: str) -> list[tuple[str, float, int]] | None:
    """Return the kind, size and power of each symbol, or None if the text holds anything else."""
    leftover = re.sub(r"(?<=\))\^?-?\d", "", _SYMBOL_AND_POWER.sub("", text))
    if not _BETWEEN_SYMBOLS.fullmatch(leftover):
        return None
    # A power on a bracket, as in "(Mpc/h)^3", belongs to each symbol inside.
    outer = re.search(r"\)\^?-?(\d)$", text)
    outer_power = int(outer[1]) if outer else 1

    symbols = []
    for symbol, power in _SYMBOL_AND_POWER.findall(text):
        lower = symbol.lower()
        if lower in _WORDS_FOR_DIVIDING:
            continue
        singular = lower.removesuffix("s") if len(lower) > 3 else lower
        known = _EXACT_SYMBOLS.get(symbol) or _SYMBOLS.get(lower) or _SYMBOLS.get(singular)
        if known is None:
            return None
        kind, size = known
        symbols.append((kind, size, int(power or 1) * outer_power))
    return symbols


def leading_unit(words: list[str]) -> tuple[Unit, int] | None:
    """Return the longest unit that the words start with, and how many words it takes."""
    found = []
    for count in range(1, min(len(words), _MOST_WORDS) + 1):
        unit = parse_unit(" ".join(words[:count]).rstrip(".,;:"))
        if unit and words[count - 1].lower() not in _WORDS_FOR_DIVIDING:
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
