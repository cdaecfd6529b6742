"""The words in which people name columns. All readers share this one vocabulary.

A word that is missing here costs a needless warning, and a word too many can cost a wrong number.
So list only words that leave the meaning of the numbers as it is.

The patterns match whole words, in either case. They see a name without its unit, with Greek
letters spelt out, and with spaces in place of brackets and underscores.
"""

from typing import NamedTuple


class ColumnKind(NamedTuple):
    """A quantity that a column can hold."""

    title: str  # what a message calls it
    names: str  # the pattern of its names
    qualifiers: str = ""  # that of words which may stand beside a name, and change nothing
    units: tuple[str, ...] = ("",)  # what it is converted to; without a unit it is in the first
    excluded: str = ""  # the pattern of what shows, in the rest of a name, that it is another
    alarm: str = ""  # the pattern of what suggests that, in a comment
    with_a_name: str = ""  # qualifiers that need a name: "I [Jy/sr]" is no noise
    with_a_unit: str = ""  # qualifiers that need a unit: "freq_bin" may only number the rows


# These may stand beside any name.
FILLERS = (
    r"the|an?(?= [a-z]{3})|of|in|is|are|and|vs|versus|each|all|its|their|given|measured|expressed"
    r"|units?|val(ue)?s?|arr(ay)?|grid|list|data|column|log.?spaced"
)
# These are true only of a pure number. A "dimensionless frequency" is not in GHz.
DIMENSIONLESS = r"dimensionless|unitless"
_ARITHMETIC = r"(?<!\bw)/|\*(?!$)|×|sqrt"  # the slash of "w/o dust" divides nothing
_NOT_FIRST = r"(?<=.)"

REDSHIFT = ColumnKind(
    "the redshift",
    names=r"red.?shifts?|z(s|z|red|h|i|inj|dep|vals?|values|arr|array|grid)?",
    qualifiers=r"h|i|inj(ection)?|dep(osition)?|cosmological|cent(er|re|ral)|mid",
    excluded=r"^[/*] ?[\dz]",
)
WAVENUMBER_IN_WORDS = r"wave.?numbers?"
K_OVER_H = r"k ?(/|over)? ?h"  # says by itself that k is in h/Mpc, as do "kh" and "k [h]"
WAVENUMBER = ColumnKind(
    "the wavenumber",
    names=rf"{WAVENUMBER_IN_WORDS}|wave.?vectors?|modes?|{K_OVER_H}"
    r"|k(s|k|vals?|values|arr|array|grid|list|com|modes?)?",
    qualifiers=r"com(oving)?|fourier",
    units=("1/Mpc", "littleh/Mpc"),
    excluded=rf"^\^ ?[23]|{_ARITHMETIC}",
)

_FREQUENCY = rf"nu ?0|nus?|f|freqs?|frequenc(y|ies)|{WAVENUMBER_IN_WORDS}"
_BAND = r"(chan(nel)?s?|bands?|bins?)"
FREQUENCY = ColumnKind(
    "the frequency",
    names=_FREQUENCY,
    qualifiers=rf"{_BAND}(?!$)|of (the |each )?{_BAND}|c|cen|ctr|cent(ers?|res?|ral)"
    r"|mid(dle|point)?|mean|eff(ective)?|nominal|obs(erv(ed|ing))?",
    units=("GHz",),
    excluded=rf"width|angular|{_ARITHMETIC}",
    with_a_unit=_BAND,
)
WIDTH = ColumnKind(
    "the bands' width",
    names=r"(band|half|chan|channel|bin|freq|full)?widths?|bw|fwhm|(d|delta) ?(nu|f|freq)",
    units=("GHz",),
)
LOWER_EDGE = ColumnKind(
    "the bands' lower edge",
    names=r"(nu|f|freq)?(lo|low|lower|lowest|min|minimum|start|begin|left|from|bottom)",
    qualifiers=rf"{_FREQUENCY}|{_BAND}|obs(erv(ed|ing))?|edges?|bound(ary)?|limit|cut.?o(ff|n)",
    units=("GHz",),
)
UPPER_EDGE = LOWER_EDGE._replace(
    title="the bands' upper edge",
    names=r"(nu|f|freq)?(hi|high|higher|highest|up|upper|max|maximum|stop|end|right|to|top)",
)

_RHO = r"rho ?(gamma|gam|g|cmb|rad|r|photons?|ph)?"
_HEAT = rf"(delta ?|d ?)?(q|e|{_RHO}) ?(/|over) ?({_RHO}|e)|ln ?{_RHO}|q"
_D_HEAT = rf"(1 ?/ ?{_RHO}[ *]*)?d ?({_HEAT})"
_BY = r"(/ ?d|d|per( unit)?) ?"
_BY_Z, _BY_LN_Z = rf"{_BY}(z|1\+z|redshift)", rf"{_BY}ln ?(z|1\+z|redshift|a)"
_OF_HEAT = (
    r"tot(al)?|net|exotic|eff(ective)?|inj(ect(ed|ion))?|dep(osit(ed|ion))?|released?|photons?|cmb"
    rf"|decay|ann(ihilation)?|acoustic|positive|rate|{_NOT_FIRST}z"
)
RATE = ColumnKind(
    "the heating rate",
    names=rf"(1\+z[ *]*|z ?\* ?){_D_HEAT} ?{_BY_Z}|{_D_HEAT} ?({_BY_Z}( ?\* ?1\+z)?|{_BY_LN_Z})"
    rf"|{_D_HEAT}(?=.*({_BY_Z}|{_BY_LN_Z}))|l?heat(ing)?|q|energy (release|injection)"
    r"|(?<!decay )(?<!hubble )(?<!expansion )rates?",
    qualifiers=rf"{_OF_HEAT}|{_BY_Z}|{_BY_LN_Z}|fractional|relative( to)?|1/z$"
    rf"|(/|over|(divided|normali[sz]ed) (by|to)) ?{_RHO}|{_NOT_FIRST}{_RHO}$",
    # Per decade; CLASS's energy that is no heat; of another quantity;
    # per time, unless H or 1 + z may turn that into per redshift.
    excluded=r"d ?log ?10|^(ion ?he?|lya)$|^d ?(mu|n|x ?e)( ?/|d|$)"
    r"|^(?!.*(\bh\b|1\+z)).*(/ ?d|\bd(q|e|rho|v) ?d) ?(t|a|ln ?t)\b",
)
POWER = ColumnKind(
    "a power per volume",
    names=r"d ?(e|q|u|rho)( ?/? ?d ?[tv]){1,2}|[eq] ?dot|power|heat(ing)?|rates?|q|p",
    qualifiers=rf"{_OF_HEAT}|h|energy|density|volumetric|physical|(per|and)( unit)? (volume|time)",
    units=("W/m^3",),
    excluded=r"comoving|d ?(ln|log)",
)
NOISE = ColumnKind(
    "the 1σ noise",
    names=r"((1|one)[ -]?)?sig(mas?)?|noises?|err(ors?|s)?|sens(itivit(y|ies))?|rms|sd"
    r"|std( ?dev|ev|err)?|standard (deviation|error)|unc(ert(aint(y|ies))?)?|(d|delta) ?i ?(nu)?",
    qualifiers=r"((per|/) ?)?(chan(nel)?|band|bin)s?|level|instrument(al)?|white|stat"
    rf"|statistical|68 ?%( cl)?|{_NOT_FIRST}nu",
    with_a_name=r"tot(al)?|i|intensity|spectrum|monopole",
    units=("Jy/sr",),
    excluded=rf"\b(i|inv ?|co)?var(iance)?\b|weight|snr|\^ ?2|{_ARITHMETIC}",
    alarm=r"(?<![\d.e-])(?!1[ -]?sig)(\d[\d.]*|two|three|five|ten)[ -]?sigma|9\d[\d.]* ?%|variance"
    r"|(units? =?|^in ) ?(u|m|n|mu)?k(elvin)?\b",
)
_P = r"(math|cal ?)?p ?(zeta|r|s)? ?k?"
SPECTRUM = ColumnKind(
    "the dimensionless curvature spectrum",
    names=rf"k ?\^?3[ *]*({_P})? ?/ ?2[ *]*pi ?\^?2[ *]*({_P})?|{_P}|pps|^a ?s$"
    r"|delta ?(zeta|r|s)? ?(\^?2|sq(uared)?)|power|(power)?spec(trum)?|p?scalars?|amplitude",
    qualifiers=rf"prim(ordial)?|curv(ature)?|perturbations?|comoving|{_NOT_FIRST}(zeta|rr?|s|k)",
    excluded=r"\bp?(tens|iso|err|sigma|matter|transfer)|^omega|mpc|\b(bi|cdi|nid|niv)\b"
    rf"|^(p?k?(t|h|m|lin|nl|gw)|r|n ?s)$|{_ARITHMETIC}",
    alarm=r"matter power|mpc(/h)? ?\^?3",
)

# The whole names of a column that numbers the rows, and those that programs give to any column.
INDEX = r"unnamed: ?0|index|idx?|i|no?|row"
PLACEHOLDER = r"values?|(col(umn)?|v(ar)?|f|x|unnamed:)?[ _]?\d{1,2}"

# What else a table can run along.
TIME = ColumnKind(
    "a time",
    names=r"(?-i:t)|tau|eta|ages?|times?|conformal|sec(ond)?s?|years?",
    qualifiers=r"cosmic|proper|physical|lookback",
    units=("s",),
)
TEMPERATURE = ColumnKind(
    "the temperature",
    names=r"(k ?b? ?|d|delta ?)?(?-i:T)(cmb|gamma|gam|g|r)?|kt|temp(erature)?|ne[tp]",
    qualifiers=r"cmb|gamma|gam|g|r|rad(iation)?|photons?|rj|b",
    units=("K",),
)
# As the axis of an expansion, it cannot be a step in the temperature, nor that of the neutrinos.
PHOTON_TEMPERATURE = TEMPERATURE._replace(
    title="the photons' temperature",
    names=r"(k ?b? ?)?(?-i:T)(cmb|gamma|gam|g|r)?|kt|temp(erature)?",
    qualifiers=r"cmb|gamma|gam|g|r|rad(iation)?|photons?|plasma|sm",
    excluded=rf"^(nu|neutrinos?|dark|d|delta)$|{_ARITHMETIC}",
)
_H = r"h(ubble)?"
HUBBLE = ColumnKind(
    "the expansion rate H",
    names=r"hubble|expansion rate|(?-i:H(z|T)?|h(?= z))",
    qualifiers=rf"rate|parameter|tot(al)?|physical|of|{_NOT_FIRST}(z|(?-i:a|T))",
    units=("1/s",),
    excluded=rf"conf|prime|dot|^a$|^0$|'|\^ ?2|{_ARITHMETIC}",
)
_STANDARD_H = rf"{_H} ?(std|standard|sm|l(ambda)? ?cdm|fid(ucial)?|ref(erence)?)"
EXPANSION_FACTOR = ColumnKind(
    "the factor on H",
    names=rf"{_H}( [zat])? ?(/|over) ?{_STANDARD_H}|(?<!scale )(?<!growth )factor"
    rf"|speed.?up( factor)?|{_H} ratio",
    qualifiers=rf"(on )?{_H}|{_NOT_FIRST}(z|(?-i:a|T))",
    excluded=rf"scale|growth|[-+] ?1|\^ ?2|{_ARITHMETIC}",
)
ENERGY = ColumnKind("an energy", r"e|x|energy|cumulative|integrated", units=("eV",))
MASS = ColumnKind("a mass", r"(m|mass)( [a-y]+)?", units=("g",))
ONE_PLUS_Z = ColumnKind(
    "1 + z", r"1\+z|zp1|opz|(one|1) ?plus ?z|z ?plus ?(one|1)|(?-i:(1|a ?0) ?/ ?a)", "z|redshift"
)
SCALE_FACTOR = ColumnKind(
    "the scale factor",
    r"(?-i:a)( ?/ ?a ?0)?( ?= ?1 ?/ ?1\+z)?|1 ?/ ?1\+z|(scale|expansion).?factor",
)
# A plain "log" may have either base, so it is in none of these.
LN_A = ColumnKind("ln a", r"ln ?((?-i:a)( ?/ ?a ?0)?|scale.?factor)")
LOG10_A = ColumnKind("log10 a", r"log ?10 ?((?-i:a)( ?/ ?a ?0)?|scale.?factor)")
LN_ONE_PLUS_Z = ColumnKind("ln(1 + z)", r"ln 1\+z")
LOG10_ONE_PLUS_Z = ColumnKind("log10(1 + z)", r"log ?10 1\+z")
OTHER_AXES = (
    TIME,
    TEMPERATURE,
    MASS,
    ONE_PLUS_Z,
    SCALE_FACTOR,
    ColumnKind("a number of e-folds", r"(n ?)?e.?folds?"),
    ColumnKind("a length", r"r|radius|lambda|wave.?lengths?", units=("m",)),
    ColumnKind("an angular frequency", r"omega"),
    ColumnKind("a multipole", r"l|ell|multipole"),
)
AXES = (REDSHIFT, WAVENUMBER, FREQUENCY, *OTHER_AXES)
VALUES = (RATE, POWER, NOISE, SPECTRUM)
_BACKGROUND = ColumnKind("another quantity", r"mu|n|j|h|rho|density|x ?e|f ?eff", r"z")
KINDS = (*AXES, *VALUES, LOWER_EDGE, UPPER_EDGE, ENERGY, _BACKGROUND)
