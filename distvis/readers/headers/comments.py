"""Look through a file's comments for what bears on a column.

Comments are free text, so not all of them can be understood. One that gives a column's unit, and
no more, is believed. One that may give a unit or a factor is handed back for a warning.
"""

import re

from distvis.readers.headers.names import FACTOR, understand, words_of
from distvis.readers.headers.units import ColumnUnit, converted, is_exact, mentions
from distvis.readers.headers.vocabulary import EXPANSION_FACTOR, KINDS, VALUES, ColumnKind

_BETWEEN_CLAUSES = re.compile(r"(?:[,;.] +| and )(?![^\[(]*[\])])")
_BESIDE_A_LABEL = re.compile(r"(?i) (?:vs\.?|versus|against|as a function of|for|from|with|at) ")
_OPERATOR = re.compile(
    r" ?(?:[*×·/^]|(?<![eE])\+|x(?= ?\d)| x |\b(?:over|times|sqrt)\b) ?"
    r"|(?<=[e^]\d) |(?<=[e^]\d\d) "  # the space of "1e9 P" multiplies
)
_SCALED = (
    r"(multiplied|(re)?scaled|divided|normali[sz]ed)( by| to)?|\bunits?( of|(?= \d))"
    r"|(thousand|million|billion)(th)?s of"
)
_BY_A_NUMBER = rf"({_SCALED}|times)( a factor( of)?)? (?!1(?![\d.e]))\d|{FACTOR}"
_ABOUT_ALL_COLUMNS = r"^(in )?units?\b|\b(values|numbers|data|columns?|everything)\b"


def _clauses(comment: str) -> list[str]:
    return _BETWEEN_CLAUSES.split(re.sub(r"(?i)^(note|units?) ?:", "", comment))


def stated_units(comments: list[str], kind: ColumnKind) -> list[ColumnUnit]:
    """Return the units that clauses such as "the errors are in kJy/sr" give to this kind."""
    units = []
    for clause in (clause for comment in comments for clause in _clauses(comment)):
        said = understand(clause, kind)
        if said.is_named and said.is_whole and said.unit:
            is_a_value = re.match(r"1[e0.]", said.unit.text) and not said.unit.is_declared
            units += [] if is_a_value else [said.unit._replace(is_declared=False)]
    return units


def names_another_unit(text: str, kind: ColumnKind, used: ColumnUnit) -> bool:
    """Return whether the text names a unit that suits the kind, other than the one ``used``."""
    seen = ""
    for mention in mentions(text):
        if mention.unit.text in seen:  # "Mpc" is only a part of "h/Mpc"
            continue
        unit = converted(mention, kind.units)
        if unit and unit.target and is_exact(mention, unit.target) and not unit.equals(used):
            return True
        if unit or " " not in mention.unit.text:
            seen += f" {mention.unit.text}"
    return False


def may_rescale(comment: str, kind: ColumnKind) -> bool:
    """Return whether a comment may say that a column of this kind has a factor, or is another."""
    if kind.alarm and re.search(kind.alarm, words_of(comment), re.I):
        return True
    labels = (label for clause in _clauses(comment) for label in _BESIDE_A_LABEL.split(clause))
    if any(_is_scaled_label(label.strip(), kind) for label in labels):
        return True
    # A clause such as "f = 3 x 1e-5" or "converted from W/m^3" tells how the file was made.
    for clause in _BETWEEN_CLAUSES.split(re.sub(r"(?i)(units?) ?=", r"\1 ", comment)):
        said, words = understand(clause, kind), words_of(clause).lower()
        if said.is_whole and said.unit and not (said.is_named or said.unit.target):
            return True  # "in units of 1e-12" does not say of which column
        if not said.unknown or re.search(r"=|\bfrom\b", words):
            continue
        if re.search(_ABOUT_ALL_COLUMNS, words) and re.search(_BY_A_NUMBER, words):
            return True
        is_scaled = re.search(rf"{_SCALED}|{_BY_A_NUMBER}|log10|logarithm\b", words)
        is_relative = re.search(r"(?i)(relative|ratio) to|^relative$", said.unknown)
        if said.is_named and (is_scaled or is_relative or said.has_foreign_unit):
            return True
    return False


def _is_scaled_label(text: str, kind: ColumnKind) -> bool:
    """Return whether the text is only a formula with this kind in it, or only an unknown unit.

    That is told by its form, as of "P/A_s" or "in units of A_s". Unknown words make a title.
    """
    if re.fullmatch(r"(?i)(in )?units of \S+", text):
        return not any(understand(text, other).is_whole for other in KINDS)
    operands = _OPERATOR.split(text)
    is_a_phrase = re.search("[ =]", "".join(operands))
    is_a_path = re.search(r"\.[a-z]|(/.*){3}", text)
    are_words = all(re.fullmatch("[a-zA-Z][a-z]{3,}", operand) for operand in operands)
    if len(operands) < 2 or is_a_phrase or is_a_path or are_words:
        return False
    if any(understand(text, other).is_whole for other in (kind, *VALUES, EXPANSION_FACTOR)):
        return False
    numerator = text.rpartition("/")[0]  # a name such as "dQ/dz" has an operator of its own
    return any(_is_name_of(part, kind) for part in [*operands, numerator])


def _is_name_of(text: str, kind: ColumnKind) -> bool:
    said = understand(text, kind)
    return said.is_named and said.is_whole


def starts_with(comment: str, kinds: list[ColumnKind]) -> bool:
    """Return whether a comment starts with one of these kinds, as "time and heating rate" does."""
    return any(_is_name_of(_clauses(comment)[0], kind) for kind in kinds)
