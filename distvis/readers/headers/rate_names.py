"""Work out from a column's description which heating rate it holds, if any."""

import re
from enum import Enum
from typing import NamedTuple

from distvis.readers.headers.descriptions import Description
from distvis.readers.headers.names import (
    ColumnQuantity,
    has_factor,
    quantity_of,
    speaks_of_a_factor,
)
from distvis.readers.headers.units import Measure


class RateKind(Enum):
    """The kinds of rate. The values of the first two are those of the option ``per``."""

    PER_Z = "z"
    PER_LN_Z = "lnz"
    POWER = "a power per volume"
    UNSTATED = "the header does not say"
    UNUSABLE = "the header says that it is none of these"


DIMENSIONLESS = (RateKind.PER_Z, RateKind.PER_LN_Z)
MAY_BE_ANOTHER = "may be another quantity"


class Meaning(NamedTuple):
    """What a column holds.

    Attributes
    ----------
    kind : RateKind
        The kind of rate.
    scale : float
        The factor that turns the numbers into pure ones, or into W/m³.
    objection : str
        Why the column is unusable or, for any other kind, why it may be. Empty if all is well.
    is_guess : bool
        Whether the kind was only inferred, so that the user's ``per`` overrules it.
    """

    kind: RateKind
    scale: float = 1.0
    objection: str = ""
    is_guess: bool = False


# The lower half of a derivative, in a name whose punctuation has become spaces.
_BY_REDSHIFT = re.compile(
    r"(?P<top>.+?) ?(?:/ ?d ?|(?<![a-z])d |d|per ?(?:unit )?)"
    r"(?P<by>(?:ln|log ?10|log)? ?(?:z|redshift)|ln ?a(?![a-z]))(?P<tail>.*)"
)
_BY_TIME_OR_SCALE_FACTOR = re.compile(
    r"(/ ?d ?|(?<![a-z])d(q|e|rho|v) ?d ?)(t|a|ln ?t)(?![a-z])|per (unit )?(time|sec)"
)
# The upper half: what is surely not heat, and what may be heat that is not divided by ρ_γ.
_NOT_HEAT = re.compile(r"d ?(mu|μ|n|x ?e)")
_PERHAPS_NOT_RELATIVE = re.compile(r"(?<![a-z])d ?(e|rho|ρ|u|y|t|p|s)(?![a-z])|drho|energy")
_RELATIVE = re.compile(r"/ ?(rho|ρ|e(?![a-z]))|ln|frac|rel")

# Words that make a name without a derivative doubtful, unless it also has one of _HEAT_WORDS.
_OTHER_WORDS = re.compile(
    r"(?<![a-z])(energy|rho|ρ|density)|^(mu|e|p|n|j|h|x_?e|f_?eff)(\(z\)|_[a-z]+)?$"
)
_HEAT_WORDS = re.compile(r"rate|heat|releas|inject|deposit|frac|=|[/_] ?(rho|ρ)")
# Words that make any name doubtful.
_WARNING_WORDS = re.compile(
    r"(?<![a-z])(power(?!.?law)|lumin|[eq]_?dot|cumul|integrated|sqrt|scaled|err|uncert"
    r"|(log|log10|cgs|si|erg|watts?|percent)(?![a-z]|.spac|.norm))|%"
    r"|^(rate|heat\w*|q|dq.?dz)[ _]?(1e|10\^)"
)
# Square brackets that hold no unit with a dimension: "[1/z]", "[rho_gamma]", "[decay]".
_NO_DIMENSION = re.compile(r"\bz\b|redshift|rho|ρ|=|^\[[a-z -]{5,}\]")


def meaning_of(column: Description, all_columns: list[Description]) -> Meaning:
    """Return what the ``column`` holds. The file's other columns tell CLASS's outputs apart."""
    from_class = _meaning_in_class_output(column, [other.name for other in all_columns])
    if from_class:
        return from_class
    for words in (column.name, column.definition):
        if quantity_of(words) == ColumnQuantity.LOGARITHM:
            return Meaning(RateKind.UNUSABLE, objection="is a logarithm")
        if has_factor(words) and "=" not in words:
            return Meaning(RateKind.UNUSABLE, objection="has a factor on it")

    meaning = _meaning_of_words(column)
    if column.unit is not None:
        return _with_unit(meaning, column)
    if meaning.objection:
        return meaning
    further_words = f"{column.definition} {column.aside}"
    if "=" not in further_words and (speaks_of_a_factor(further_words) or has_factor(column.aside)):
        return meaning._replace(objection="may have a factor on it")
    if column.has_unknown_unit and not _NO_DIMENSION.search(column.aside):
        return meaning._replace(objection="may have an unknown unit")
    return meaning


def _meaning_in_class_output(column: Description, names: list[str]) -> Meaning | None:
    """The meaning of a column that the Boltzmann code CLASS wrote, or None for any other.

    CLASS marks each of its rates with "[-]", also those in W/m³. Its file of injected power has a
    column IonH, for the ionisation of hydrogen. Its file of heating rates has Heat, which is per z,
    and LHeat, which is per ln z.
    """
    is_injection_file = "ionh" in names
    if not column.written.endswith("[-]"):
        return None
    if column.name == "photon heating":
        return Meaning(RateKind.POWER)
    if column.name == "heat" and (is_injection_file or column.definition.startswith("de/dt")):
        return Meaning(RateKind.POWER)
    if is_injection_file:
        return Meaning(RateKind.UNUSABLE, objection="is energy that does not become heat")
    if (
        column.name in ("heat", "lheat")
        and derivative_in(column.definition).kind == RateKind.UNSTATED
    ):
        kind = RateKind.PER_Z if column.name == "heat" else RateKind.PER_LN_Z
        return Meaning(kind, is_guess="lheat" not in names)
    return None


def _meaning_of_words(column: Description) -> Meaning:
    """Return what the column holds by its words alone, whatever its unit."""
    by_name, by_definition = derivative_in(column.name), derivative_in(column.definition)
    if by_definition.kind in DIMENSIONLESS and not by_definition.objection:
        return by_definition
    for meaning in (by_name, by_definition):
        if meaning.kind != RateKind.UNSTATED or meaning.objection:
            return meaning
    by_aside = derivative_in(f"rate {column.aside}")  # as in "rate (per ln z)"
    if by_aside.kind in DIMENSIONLESS and not re.search(r"from|not", column.aside):
        return by_aside._replace(is_guess=True)

    is_time_or_temperature = column.quantity in (ColumnQuantity.TIME, ColumnQuantity.TEMPERATURE)
    has_other_words = is_time_or_temperature or _OTHER_WORDS.search(column.name)
    # A definition is prose, so only its first word counts.
    has_warning_words = _WARNING_WORDS.search(column.name) or _WARNING_WORDS.match(
        column.definition
    )
    if has_warning_words or (has_other_words and not _HEAT_WORDS.search(column.name)):
        return Meaning(RateKind.UNSTATED, objection=MAY_BE_ANOTHER)
    return Meaning(RateKind.UNSTATED)


def derivative_in(words: str) -> Meaning:
    """Return the meaning of words in lower case such as "(1+z) dq/dz", if they are a derivative."""
    # d ln(1+z) counts as d ln z. Any other 1 + z is a factor, and so is a z in front. Each factor
    # is replaced by a capital Z, which cannot be confused with the lower-case words.
    one_plus_z = r"\( ?(?:1 ?\+ ?z|z ?\+ ?1) ?\)"
    text = re.sub(rf"(\bd|ln|log|log10) ?{one_plus_z}", r"\1z", words)
    text = re.sub(rf"{one_plus_z}|^z(?=[ *]*d|\*)", " Z ", text)
    divides_by_z = bool(re.search(r"/ ?[(\[][^)\]]*Z", text))  # as in dq/(dz (1+z))
    text = " ".join(re.sub(r"[_*,;.()\[\]|]", " ", text).split())

    found = _BY_REDSHIFT.fullmatch(text)
    if not found:
        if not _BY_TIME_OR_SCALE_FACTOR.search(text):
            return Meaning(RateKind.UNSTATED)
        # A factor of H or 1 + z may turn it into a rate per redshift, as in dQ/dt / H. The h of
        # CLASS's "dep_h", for the energy deposited as heat, is no such factor.
        if re.search(r"Z|(?<![a-z])h(?![a-z])", re.sub(r"dep h", "", text)):
            return Meaning(RateKind.UNSTATED, objection="may be a rate per time")
        return Meaning(RateKind.UNUSABLE, objection="is not a rate per redshift")

    top, by, tail = found["top"], found["by"].replace(" ", ""), found["tail"]
    if by.startswith("log10"):
        return Meaning(RateKind.UNUSABLE, objection="is a rate per decade")
    if _NOT_HEAT.fullmatch(top):
        return Meaning(RateKind.UNUSABLE, objection="is the rate of another quantity than heat")
    if by.startswith("log"):
        return Meaning(RateKind.UNSTATED, objection="may be a rate per decade")

    kind = RateKind.PER_LN_Z if by.startswith("ln") else RateKind.PER_Z
    if "Z" in text:
        is_simple_factor = text.count("Z") == 1 and not re.search(r"/ ?Z|Z ?[\^\d²³⁴]", text)
        if kind == RateKind.PER_LN_Z or divides_by_z or not is_simple_factor:
            return Meaning(RateKind.UNSTATED, objection="may have other powers of 1 + z in it")
        kind = RateKind.PER_LN_Z

    if _PERHAPS_NOT_RELATIVE.search(top) and not _RELATIVE.search(f"{top} {tail}"):
        return Meaning(kind, objection="may not be heat divided by the photons' energy density")
    if _WARNING_WORDS.search(text):
        return Meaning(kind, objection=MAY_BE_ANOTHER)
    return Meaning(kind)


def _with_unit(meaning: Meaning, column: Description) -> Meaning:
    """Return the ``meaning`` that the column's words have, now that its unit is counted too."""
    assert column.unit is not None
    text, measure, size = column.unit
    words = f"{column.name} {column.definition} {column.aside}"

    if measure == Measure.POWER_PER_VOLUME and meaning.kind not in DIMENSIONLESS:
        if "comoving" in words:
            return Meaning(RateKind.UNUSABLE, objection="is per comoving volume")
        if re.search(r"d(ln|log)", words):
            return Meaning(RateKind.UNUSABLE, objection="is not a rate per time alone")
        return Meaning(RateKind.POWER, size, is_guess=not column.unit_is_certain)
    if meaning.kind == RateKind.UNUSABLE:
        return meaning
    # A positive power of ten could mean "in units of" or "multiplied by".
    if measure == Measure.NUMBER and size <= 1:
        if column.unit_is_certain:
            return meaning._replace(scale=size)
        return meaning._replace(scale=size, objection=f"is taken to be in units of {text}")
    if column.unit_is_certain:
        return Meaning(RateKind.UNUSABLE, objection=f"is in units of {text}")
    return meaning._replace(objection=f"may be in units of {text}")
