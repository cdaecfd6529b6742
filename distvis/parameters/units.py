"""The one table of units, and the one parser for them. A new unit is a line in ``_SYMBOLS``.

A value such as "30 keV" must spell its unit exactly. A file's header is read loosely, since it may
say "W/m^2/Hz/sr", "w m-2 hz-1 sr-1" or "W_m2_Hz_sr": there, capitals do not count, and the signs of
the powers are taken to be the only sensible ones.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

# These are exact by definition. They are written out because a lookup may not import SciPy.
_SPEED_OF_LIGHT = 299792458.0  # m/s
_ELECTRONVOLT = 1.602176634e-19  # J
_BOLTZMANN = 1.380649e-23  # J/K
_PLANCK = 6.62607015e-34  # J s
_YEAR = 365.25 * 86400  # s
_PARSEC = 149597870700 * 648000 / math.pi  # m
GHZ_PER_WAVENUMBER = _SPEED_OF_LIGHT / 1e7  # for one in 1/cm

_SMALL_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2}
_PREFIXES = _SMALL_PREFIXES | {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}

# Each line has a symbol, the prefixes that it takes, its kind, and its size within that kind.
_SYMBOLS = [
    ("s", "m", "time", 1.0),
    ("min", "", "time", 60.0),
    ("h", "", "time", 3600.0),
    ("d", "", "time", 86400.0),
    ("day", "", "time", 86400.0),
    ("yr", "kMG", "time", _YEAR),
    ("eV", "numkMGT", "energy", _ELECTRONVOLT),
    ("J", "", "energy", 1.0),
    ("erg", "", "energy", 1e-7),
    ("W", "n", "power", 1.0),
    ("g", "k", "mass", 1.0),
    ("Msun", "", "mass", 1.98841e33),
    ("G", "nu", "magnetic field", 1e-4),
    ("T", "", "magnetic field", 1.0),
    ("m", "numck", "length", 1.0),
    ("pc", "kMG", "distance", 1.0),  # a kind of its own, since 1/cm is a frequency and 1/Mpc is not
    ("b", "fpnum", "cross-section", 1.0),
    ("barn", "", "cross-section", 1.0),
    ("Hz", "kMGT", "frequency", 1.0),
    ("K", "num", "temperature", 1.0),
    ("Jy", "umkM", "flux density", 1.0),
    ("sr", "", "solid angle", 1.0),
    ("littleh", "", "Hubble parameter", 1.0),
]

# What else a quantity in the first unit may be given in, and the size of that in the first.
EQUIVALENTS = {
    "GHz": {"1/cm": GHZ_PER_WAVENUMBER},
    **{
        f"{prefix}eV": {"kg": _SPEED_OF_LIGHT**2 / _ELECTRONVOLT / _PREFIXES.get(prefix, 1.0)}
        for prefix in ("", *"numkMGT")
    },
    "cm2": {"b": 1e-24},
    "cm^2": {"b": 1e-24},
}
# A file's header may also use these. A parameter in K, say, takes no energy.
_EQUIVALENTS_IN_HEADERS = EQUIVALENTS | {
    "K": {"eV": _ELECTRONVOLT / _BOLTZMANN},
    "Jy/sr": {"W/(m^2 Hz sr)": 1e26, "J/(s m^2 Hz sr)": 1e26},
    "W/m^3": {"J/(s m^3)": 1.0},
    "1/s": {
        "km/(s Mpc)": 1e-3 / _PARSEC,
        "1/Mpc": _SPEED_OF_LIGHT / (1e6 * _PARSEC),
        "eV": 2 * math.pi * _ELECTRONVOLT / _PLANCK,
    },
}

# How headers spell some symbols, in lower case.
_SPELLINGS = (
    {"sec": "s", "second": "s", "year": "yr", "joule": "J", "watt": "W", "mev": "MeV"}
    | {"centimeter": "cm", "centimetre": "cm", "micron": "um", "g": "g", "h": "littleh"}
    | {"hertz": "Hz", "gigahertz": "GHz", "terahertz": "THz"}
    | {"jansky": "Jy", "kilojansky": "kJy", "megajansky": "MJy"}
    | {
        "ster": "sr",
        "str": "sr",
        "steradian": "sr",
        "kelvin": "K",
        "muk": "uK",
        "microkelvin": "uK",
    }
)
# In a header these are words or quantities, as in "z_min" and "T_b".
_NO_SYMBOLS_IN_HEADERS = (
    *("min", "d", "day", "ms", "t", "ng", "ug"),
    *("b", "fb", "pb", "nb", "ub", "mb"),
)
# These are known in a header only so that they can be refused.
_NEVER_CONVERTED = (
    *("mpl", "arcmin", "deg", "beam", "%", "percent", "ppm", "ppb"),
    *("sqrt", "rthz", "kayser", "lsun", "baryon"),
)
_WORDS_FOR_DIVIDING = ("per", "inv", "inverse", "over")

_KINDS_AND_SIZES = {
    prefix + symbol: (kind, _PREFIXES.get(prefix, 1.0) * size)
    for symbol, prefixes, kind, size in _SYMBOLS
    for prefix in ("", *prefixes)
}
_IN_LOWER_CASE = (
    {symbol.lower(): entry for symbol, entry in _KINDS_AND_SIZES.items()}
    | {spelling: _KINDS_AND_SIZES[symbol] for spelling, symbol in _SPELLINGS.items()}
    | {word: (word, 1.0) for word in _NEVER_CONVERTED}
    | {"mjy": ("flux density", math.nan)}  # milli or mega
)

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹µμ·×", "-0123456789uu  ")
_POWER_OF_TEN = re.compile(r"(?:1(?:\.0*)?e|10\^|10(?=-))\(?([-+]?\d{1,2})\)?(?!\d)", re.I)
# A mass in eV is one in eV/c², however that is written: "/c2", "/c^2" or "c^-2".
_OVER_C_SQUARED = re.compile(r"(?<=eV)(?:\s*/\s*c\^?2|[\s*]+c\^?-2)\b")
_POWER = r"(?:\^?(?P<power>-?[1-9]|\(-?[1-9]\)))?"
_PIECE = re.compile(rf"(?P<symbol>[a-zA-Z%]+|\)){_POWER}|(?P<sign>[/(])|[\s*._-]")


class _Factor(NamedTuple):
    """One symbol of a unit, with its power."""

    kind: str
    size: float
    power: int


class ParsedUnit(NamedTuple):
    """A unit as it was written, the power of ten in front of it, and its symbols."""

    text: str
    scale: float
    factors: tuple[_Factor, ...]
    is_loose: bool

    def size_in(self, target: str, *, signs_count: bool = False) -> float | None:
        """Return the unit's size in the unit ``target``, or None if it measures something else.

        The size is NaN where a loose spelling leaves it open, as "mjy/sr" does. A loose unit's
        signs count only on request, and for a lone length or time: "cm" is never 1/cm.
        """
        kinds = [factor.kind for factor in self.factors]
        is_repeated = len(set(kinds)) < len(kinds)
        signs_count |= not self.is_loose or is_repeated or kinds in (["length"], ["time"])
        equivalents = _EQUIVALENTS_IN_HEADERS if self.is_loose else EQUIVALENTS
        for form, size_of_form in {target: 1.0, **equivalents.get(target, {})}.items():
            wanted = parse_unit(form) if form else ParsedUnit("", 1.0, (), False)
            if wanted is None or _powers(self, signs_count) != _powers(wanted, signs_count):
                continue
            size = size_of_form * self.scale / wanted.scale
            for own, other in zip(sorted(self.factors), sorted(wanted.factors), strict=True):
                size *= (own.size / other.size) ** other.power
            rounded = float(f"{size:.10g}")  # so that a keV is 1000 eV to the last digit
            return rounded if math.isclose(rounded, size, rel_tol=1e-15) else size
        return None


def _powers(unit: ParsedUnit, with_signs: bool) -> list[tuple[str, int]]:
    return [(kind, power if with_signs else abs(power)) for kind, _, power in sorted(unit.factors)]


@lru_cache(maxsize=1024)
def parse_unit(text: str, *, loosely: bool = False) -> ParsedUnit | None:
    """Return the unit that the whole of ``text`` is, or None if it is anything else."""
    plain = text.translate(_SUPERSCRIPTS).replace("**", "^").strip()
    if loosely:
        plain = _without_markup(plain)
    elif re.search(r"[._]|-(?!\d)", plain) or plain.count("(") != plain.count(")"):
        return None
    else:
        plain = _OVER_C_SQUARED.sub("", plain)
    scale = 1.0
    power_of_ten = _POWER_OF_TEN.match(plain)
    if power_of_ten:
        scale = 10.0 ** int(power_of_ten[1])
        plain = plain[power_of_ten.end() :]
    factors = _factors(re.sub(r"^\s*1\s*/", "/", plain), loosely)
    if factors is None or not (factors or power_of_ten):
        return None
    return ParsedUnit(text.strip(), scale, tuple(factors), loosely)


def units_like(target: str) -> list[str]:
    """Return the usual units that a value in the unit ``target`` can be given in."""
    candidates = [text for symbol in _KINDS_AND_SIZES for text in (symbol, f"1/{symbol}")]
    units = filter(None, map(parse_unit, candidates))
    return [unit.text for unit in units if unit.size_in(target)] or [target]


def _without_markup(text: str) -> str:
    """Return a unit without LaTeX, and with its symbols set apart."""
    text = re.sub(r"\\mu\s*", "u", text)
    text = re.sub(r"\\(mathrm|rm|text|cdot|times)|\\[,;! ]", " ", text)
    text = re.sub(r"\\?sqrt|√", " sqrt ", re.sub(r"[{}$]", "", text))
    text = re.sub(r"(?i)(?<=k)[_ ]?(cmb|rj)", "", text)  # K_CMB is a kelvin all the same
    text = re.sub(r"(?i)\bicm\b", "1/cm", text)
    text = re.sub(r"(?i)(cm|pc)[_ ]?inv(erse)?\b", r"\1^-1", text)
    # Names in programs run symbols together, as in "hMpc", "invMpc" and "Jysr".
    text = re.sub(
        r"(?i)(?<=jy)(per)?(?=sr)|(?<=\w)(?=mpc)|(?<=inv)(?=cm|[kg]?pc)|(?<=mpc)(?=[a-z])",
        " ",
        text,
    )
    return re.sub(r"\s*\^\s*", "^", text).strip()


def _factors(text: str, loosely: bool) -> list[_Factor] | None:
    """Return the symbols of a unit with their powers, or None if the text holds anything else."""
    if _PIECE.sub("", text):
        return None
    factors: list[_Factor] = []
    open_brackets = []  # for each, the place of its first factor, and the sign in front of it
    sign = 1  # of the next symbol or bracket
    for piece in _PIECE.finditer(text):
        symbol, power = piece["symbol"], int((piece["power"] or "1").strip("()"))
        if piece["sign"] == "/" or (loosely and (symbol or "").lower() in _WORDS_FOR_DIVIDING):
            sign = -1
        elif piece["sign"] == "(":
            open_brackets.append((len(factors), sign))
            sign = 1
        elif symbol == ")":
            start, outer_sign = open_brackets.pop() if open_brackets else (0, 1)
            factors[start:] = [
                inner._replace(power=inner.power * power * outer_sign) for inner in factors[start:]
            ]
        elif symbol:
            known = _loosely_spelt(symbol) if loosely else _KINDS_AND_SIZES.get(symbol)
            if known is None:
                return None
            is_divided_twice = loosely and sign < 0 and power < 0  # "1/cm-1" still means 1/cm
            factors.append(_Factor(*known, power if is_divided_twice else sign * power))
            sign = 1
    return factors


def _loosely_spelt(symbol: str) -> tuple[str, float] | None:
    """Return the kind and size of a symbol in a header."""
    lower = symbol.lower()
    if symbol in ("MJy", "mJy", "meV"):  # only capitals tell milli from mega
        return _KINDS_AND_SIZES[symbol]
    singular = lower.removesuffix("s") if len(lower) > 3 else lower
    if singular in _NO_SYMBOLS_IN_HEADERS:
        return None
    return _IN_LOWER_CASE.get(lower) or _IN_LOWER_CASE.get(singular)
