"""The names that people give to columns. All readers share this one vocabulary."""

import re
from enum import Enum


class ColumnQuantity(Enum):
    """What a column holds, by its name. The value is how a message says so."""

    LOGARITHM = "a logarithm"
    FUNCTION_OF_Z = "a function of z"
    RATE = "a rate"
    REDSHIFT = "a redshift"
    WAVENUMBER = "a wavenumber"
    FREQUENCY = "a frequency"
    ANGULAR_FREQUENCY = "an angular frequency"
    TIME = "a time"
    TEMPERATURE = "a temperature"
    SCALE_FACTOR = "the scale factor"
    LENGTH = "a length"
    MASS = "a mass"
    MULTIPOLE = "a multipole"
    ENERGY = "an energy"
    NOISE = "a noise"
    SPECTRUM = "a power spectrum"
    UNKNOWN = "unknown"


# What a table can run along, and what it can give at each step.
AXES = frozenset(ColumnQuantity) - {
    ColumnQuantity.RATE,
    ColumnQuantity.NOISE,
    ColumnQuantity.SPECTRUM,
    ColumnQuantity.UNKNOWN,
}
VALUES = frozenset({ColumnQuantity.RATE, ColumnQuantity.NOISE, ColumnQuantity.SPECTRUM})

_END = r"(?![a-z]|-[a-z]{3})"  # of a word; "k-essence" does not start with the word "k"
_LOG = r"(lg|ln|log)(10|2)?"
_NOT_OF_A_VALUE = r"(?!\d*.?(spac|grid|normal|bin|step|uniform|sampl|interp|file))"  # "log-spaced"

# Each pattern must match at the start of a name in lower case. The first that does, counts.
_PATTERNS = {
    ColumnQuantity.LOGARITHM: (
        rf"{_LOG}{_NOT_OF_A_VALUE}([a-z]{{0,2}}{_END}|rate|heat|dq|reds|freq|noise|sig|pow)"
        rf"|.*[\[(]{_LOG}[\])]$|(n_?)?e.?folds?$"
    ),
    ColumnQuantity.FUNCTION_OF_Z: (
        r"(redshift ?|z )?[\[(]?(1 ?\+ ?z|z ?\+ ?1)[\])]?$|z ?[/*] ?(\d|z)"
        r"|(zp1|opz|(one|1)_?plus_?z|z_?plus_?(one|1))$"
    ),
    ColumnQuantity.RATE: rf".*/ ?d(?!e[glt])|d\w+d_?(ln_?)?z|l?heat|rate|q{_END}|q_?dot",
    ColumnQuantity.REDSHIFT: (
        rf"z(s|z|red|h|i|inj|dep|vals?|values|arr|array|grid)?{_END}|(.* )?red_?shift"
    ),
    ColumnQuantity.WAVENUMBER: (
        rf"k(?!_?b? ?t{_END})(s|k|h|h?mpc|vals?|values|arr|array|grid|list|com|modes?)?{_END}"
        rf"|(comoving[ _])?(wave.?(n|vec)|modes?{_END}|k{_END}$)"
    ),
    ColumnQuantity.FREQUENCY: rf"(nus?|ν){_END}|(?!ang)(.*[ _])?freq",
    ColumnQuantity.ANGULAR_FREQUENCY: r"(omega|ω)$|ang.*freq",
    ColumnQuantity.TIME: (
        rf"(t|tau|eta|(\w+[ _])?(age|time)s?|seconds|years?){_END}(?![ _]?(=|\d))|conformal$"
    ),
    ColumnQuantity.TEMPERATURE: (
        rf"(k_?b? ?t|t(cmb|gamma|gam|g|e|r)|(\w+[ _])?temp(erature)?){_END}"
    ),
    ColumnQuantity.SCALE_FACTOR: r"a$|a ?/ ?a|(.*[ _])?(scale|expansion).?fac",
    ColumnQuantity.LENGTH: rf"(r|radius|lambda|λ){_END}|wave.?l",
    ColumnQuantity.MASS: r"(m|mass)(_[a-z]+)?$",
    ColumnQuantity.MULTIPOLE: r"(l|ell)$|multipole",
    ColumnQuantity.ENERGY: r"(e|energy)$",
    ColumnQuantity.NOISE: (
        r"(.*[^a-z])?(noise|sig(?!n)|σ|err|sens|rms|std|unc)|(d|δ|delta)[_ ]?i(?![a-z])"
    ),
    ColumnQuantity.SPECTRUM: (
        r"(math)?(cal)? ?(p(?![a-z]{2})|p(zeta|ps)|𝒫|delta|δ)|a_?s$"
        r"|.*(power|spec|scalar|curv|primord|ampl)"
    ),
}


def plain(name: str) -> str:
    """Return a name in lower case, without LaTeX's marks or an article in front."""
    name = re.sub(r"\\frac\{(.*?)\}\{(.*)\}", r"\1/\2", name.lower())
    name = re.sub(r"\\(mathrm|rm|text|left|right)(?![a-z])|\\[,;!]|[\\{}$]", "", name)
    return re.sub(r"^(the|an?) (?=[a-z]{3})", "", name.strip())


def quantity_of(name: str) -> ColumnQuantity:
    """Return what a plain name, without its unit, says that the column holds."""
    for quantity, pattern in _PATTERNS.items():
        if re.match(pattern, name):
            return quantity
    return ColumnQuantity.UNKNOWN


def is_placeholder(name: str) -> bool:
    """Return whether programs give this name to any column, as R does "V1". No name is one too."""
    return bool(re.fullmatch(r"[xy]?|values?|(col(umn)?|v(ar)?|f|x|unnamed:)?[ _]?\d+", name))


def is_index(name: str) -> bool:
    """Return whether this is a usual name for the numbers of the rows."""
    return bool(re.fullmatch(r"unnamed: ?0|index|idx?|i|no?|row", name))


def has_factor(name: str) -> bool:
    """Return whether a name multiplies or divides its quantity by a power of ten."""
    power_of_ten = r"(1(\.0*)?e[-+]?\d+|10(\^|\*\*)\(?[-+]?\d+\)?|1000+)"
    times = r"([*×/·]|times|(?<![a-wyz])x)"  # "x", unless it ends a word such as "max"
    return bool(re.search(rf"^{power_of_ten} ?({times}| |d)|{times} ?{power_of_ten}", name))


def is_formula(name: str) -> bool:
    """Return whether a name stands for a function or a multiple of its quantity."""
    function = rf"(?<![a-z])({_LOG}{_NOT_OF_A_VALUE}{_END}|sqrt)"
    # The slashes of "w/o dust" and "noise/channel" divide nothing.
    operator = r"(?<!\bw)/(?! ?(chan|bin))|[×%]|(?<!\*)\*(?!\*)(?!$)"
    is_logarithm = quantity_of(name) == ColumnQuantity.LOGARITHM
    return is_logarithm or has_factor(name) or bool(re.search(f"{function}|{operator}", name))


def speaks_of_a_factor(prose: str) -> bool:
    """Return whether free text in lower case says that something was scaled by a number."""
    scaled = (
        r"(multiplied|(re)?scaled|divided) by( a factor( of)?)?|units? ?(of|[:=])|times|[a-z] [x×*]"
    )
    return bool(re.search(rf"({scaled}) ?(?!1(?![\d.e]))\d", prose))
