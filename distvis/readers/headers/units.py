"""Find where a heading or a comment names a unit."""

import re
from functools import lru_cache
from typing import NamedTuple

from distvis.parameters.units import ParsedUnit, parse_unit

_LONGEST_UNIT = 50  # characters
# A unit starts after a space or a mark, or within a word, as in "freqTHz" and "kMpc".
_START = re.compile(
    r"(?:^|(?<=[\s_/.*=:,(\['])|(?<=[a-z])(?=\(|[kMGT]Hz|ghz|[kM]Jy|h?[Mm]pc))(?=[\w%$\\{(])(?!over)"
    r"|(?<=[\[(])(?=/)"
)
_END = re.compile(r"(?<=[^\s_/*(\\-])(?<!per)(?=$|['\s_/,;:)\]\[]|\.(?!\d))")
# What may lead up to a unit, as in "nu in GHz", "nu, units = GHz", "nu [GHz]" and "nu/GHz".
_INTRODUCTION = re.compile(
    r"(?i)[\s,(\[]*(?P<words>\b(in units of|in|units? ?[:=]|units? of) ?)?"
    r"(/|(?<![a-z])over[ _])?\s*[\[(]?\s*$"
)
# In "15 GHz" and "converted from GHz", the unit is not that of a column.
_OF_SOMETHING_ELSE = re.compile(r"(?i)((?<![\w^.-])[\d.]*\d(e[-+]?\d+)?|from|\bnot)[ _]*$")


class Mention(NamedTuple):
    """A unit in a text, with the text before and after it.

    It is *set apart* by brackets or by words such as "in", and *declared* if those leave no doubt
    that it is meant as a unit.
    """

    unit: ParsedUnit
    before: str
    after: str
    is_set_apart: bool
    is_declared: bool


class ColumnUnit(NamedTuple):
    """A unit as it was written, the ``target`` that it converts to, and its size in that."""

    text: str
    target: str
    size: float
    is_declared: bool = False

    def equals(self, other: "ColumnUnit") -> bool:
        """Return whether the two are one unit, however they are spelt."""
        return self.target == other.target and abs(self.size / other.size - 1) < 1e-9


@lru_cache(maxsize=4096)
def mentions(text: str) -> list[Mention]:
    """Return each stretch of the text that is a unit, the longest first. They may overlap."""
    found = []
    ends = [end.start() for end in _END.finditer(text)]
    for start in (match.start() for match in _START.finditer(text)):
        if _OF_SOMETHING_ELSE.search(text[max(0, start - _LONGEST_UNIT) : start]):
            continue
        misses = 0  # the start of a unit is nearly always one itself, unlike the "1" of "1/cm"
        for end in (end for end in ends if start < end <= start + _LONGEST_UNIT):
            unit = parse_unit(text[start:end], loosely=True)
            is_in_brackets = re.fullmatch(r"\([^()]*\)?|[^(]*\)", text[start:end])  # not its own
            if unit and not is_in_brackets:
                found.append(_mention(unit, text[:start], text[end:]))
            misses += 0 if unit else 1
            if misses == 2:
                break
    return sorted(found, key=lambda mention: -len(mention.unit.text))


def _mention(unit: ParsedUnit, before: str, after: str) -> Mention:
    lead = _INTRODUCTION.search(before)
    assert lead is not None  # all its parts are optional
    # Round brackets may also hold an argument, "P(k)", or tell models apart, "rate (1e8 s)".
    is_in_round = lead[0].rstrip().endswith("(") and after.lstrip().startswith(")")
    may_be_a_label = re.match(r"[a-zA-Z]$|1[e0.]", unit.text)
    has_a_power = re.fullmatch(r"\(.*\)\^?\d", unit.text)  # as in "(Mpc/h)^3"
    is_in_square = lead[0].rstrip().endswith("[") and after.lstrip().startswith("]")
    ends_a_clause = re.match(r"\s*($|[;.)\]]|,(?! ?\d)|and\b)", after)
    is_set_apart = bool(is_in_round or is_in_square or (lead["words"] and ends_a_clause))
    is_declared = (is_set_apart and not (is_in_round and may_be_a_label)) or bool(has_a_power)
    before = before[: lead.start()]
    if unit.text.endswith("pc"):  # k*Mpc is k in 1/Mpc
        before = before.removesuffix("*")
    return Mention(unit, before, after, is_set_apart, is_declared)


def converted(mention: Mention, targets: tuple[str, ...]) -> ColumnUnit | None:
    """Return the unit that is mentioned, if it can be converted to one of the ``targets``."""
    unit = mention.unit
    # A positive power of ten could mean "in units of" or "multiplied by", and a bare one anything.
    if not unit.factors and (unit.scale > 1 or not mention.is_set_apart):
        return None
    for target in targets:
        size = unit.size_in(target)
        if size is not None:
            return ColumnUnit(unit.text, target, size, mention.is_declared)
    return None


def is_exact(mention: Mention, target: str) -> bool:
    """Return whether a unit that converts to ``target`` has no other reading.

    "sr/kJy" and "[Mpc]" are upside down, while the "kJy_sr" of a name can show no signs at all.
    """
    unit = mention.unit
    if not unit.factors:
        return mention.is_declared
    divisors = [place for place, factor in enumerate(unit.factors) if factor.power < 0]
    if not divisors and (not mention.is_set_apart or "_" in unit.text):
        return True
    # In "W/m^2 Hz sr", all that follows the slash divides.
    first = min(divisors, default=len(unit.factors))
    below = [factor._replace(power=-abs(factor.power)) for factor in unit.factors[first:]]
    return any(
        unit._replace(factors=factors).size_in(target, signs_count=True) is not None
        for factors in (unit.factors, (*unit.factors[:first], *below))
    )
