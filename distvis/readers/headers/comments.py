"""Look through a file's comments for what bears on a column.

Comments are free text, so not all of them can be understood. One that gives a column's unit, and
no more, is believed. One that may give a unit or a factor is handed back for a warning.
"""

import re

from distvis.readers.headers.header import BACKGROUND
from distvis.readers.headers.name_lines import SETTING
from distvis.readers.headers.names import FACTOR, understand, words_of
from distvis.readers.headers.units import ColumnUnit, converted, is_exact, mentions
from distvis.readers.headers.vocabulary import ONE_PLUS_Z, SCALE_FACTOR, ColumnKind

_BETWEEN_CLAUSES = re.compile(r"(?:[,;.] +| and )(?![^\[(]*[\])])")
_VERSUS = re.compile(r"(?i) (?:vs\.?|versus|against|as a function of) ")
_SCALED = (
    r"(multiplied|(re)?scaled|divided|normali[sz]ed)( by| to)?|\bunits?( of|(?= \d))"
    r"|(thousand|million|billion)(th)?s\b|\brelative\b|\bratio (to|of)"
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
        if said.is_named and (is_scaled or said.fault):
            return True
    return False


def unknown_in_label(comment: str, kinds: list[ColumnKind]) -> str:
    """Return what is not understood in a comment that may be the name of one of these kinds."""
    for clause in _clauses(comment):
        for part in _VERSUS.split(clause):
            label = BACKGROUND.sub("", part)
            readings = [understand(label, kind) for kind in kinds]
            if any(said.is_whole for said in readings) or _is_a_title(label, comment, kinds):
                continue
            return min((said.unknown for said in readings if said.is_named), key=len, default=label)
    return ""


def _is_a_title(label: str, comment: str, kinds: list[ColumnKind]) -> bool:
    """Return whether a part of a comment is a title or a setting, and so the name of nothing."""
    if "=" in label or SETTING.match(label) or not re.search(r"[^\W\d_]", label):
        return True
    is_like_z = any(understand(label, kind).is_whole for kind in (ONE_PLUS_Z, SCALE_FACTOR))
    is_a_scale = re.match(rf"(in )?({_SCALED}|{_BY_A_NUMBER})", words_of(label).lower())
    is_a_unit = any(not mention.before and not mention.after for mention in mentions(label))
    is_a_symbol = " " not in comment and not re.fullmatch("[a-zA-Z]{4,}", comment)
    readings = [understand(label, kind) for kind in kinds]
    # In a longer phrase, a slash is more likely that of a date or a path.
    is_another_quantity = len(label.split()) <= 2 and any(said.fault for said in readings)
    if is_like_z or is_a_scale or is_a_unit or is_a_symbol or is_another_quantity:
        return False
    # "PIXIE sensitivity" is a title, but "PIXIE noise per pixel" and "P over k" are not.
    title = re.fullmatch(r"([a-zA-Z-]+) (?:[a-zA-Z-]+ )*(\w+)", label)
    if title and any(understand(title[2], kind).is_whole for kind in kinds):
        return not any(understand(title[1], kind).is_named for kind in kinds)
    return not any(said.is_named for said in readings)


def starts_with(comment: str, kinds: list[ColumnKind]) -> bool:
    """Return whether a comment starts with one of these kinds, as "time and heating rate" does."""
    first = _clauses(comment)[0]
    return any(
        said.is_named and said.is_whole for said in (understand(first, kind) for kind in kinds)
    )
