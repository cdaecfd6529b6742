"""Split a line into the names of the columns, and tell such a line from a title.

"z dQ/dz" names two columns, and "decay rate" does not, though it has two words as well.
"""

import math
import re
from itertools import combinations, pairwise

from distvis.readers.headers.names import is_logarithm, understand
from distvis.readers.headers.vocabulary import (
    EXPANSION_FACTOR,
    FREQUENCY,
    HUBBLE,
    KINDS,
    VALUES,
    WAVENUMBER,
    ColumnKind,
)

_OUTSIDE_BRACKETS = r"(?![^\[(]*[\])])"
_DELIMITERS = (";", r"\t", rf",{_OUTSIDE_BRACKETS}", ",", r"[|&]|\\\\$")
_SPACES = (
    r"(?:^|[\s,;])\d+ ?:",  # CLASS's "1:Redshift z  2:Heat"
    r"\s{2,}(?![\s\[])",
    rf"(?<!/)\s+(?![\s\[(/]){_OUTSIDE_BRACKETS}",  # a unit in brackets stays with its name
    rf"\s+(?![\s\[]){_OUTSIDE_BRACKETS}",
    r"\s+",
)
_WITH_UNITS = [kind for kind in (FREQUENCY, WAVENUMBER, *VALUES) if kind.units != ("",)]
_MOST_GROUPINGS = 500
_LINKING_WORD = re.compile(r"(?i)(in|is|are|from|for|of|to|per|vs\.?|versus|and|with|at|=)( |$)")
# "z=1e5", "z: 1e3" and "z from 1e3 to 1e7" tell of the run, and name no column.
_SETTING = re.compile(r"[^=:(\[]*[=:] ?[-+.]?\d|\w+ (in|from) \W?\d[\d.e+-]*( to |$)")
# An ordinary word, a number, a phrase or a rule
_NO_SYMBOL = re.compile(r"(?i)^[a-z-]{3,}$|^\W*\d|[ .:]|^\W+$")
_DERIVATIVE = re.compile(r"(?i)/ ?d(?!e[glt])|^d\w+d_?(ln_?)?z")


def splits_at_delimiters(text: str, width: int) -> list[list[str]]:
    """Return each way to split the text into ``width`` parts at commas, tabs and the like."""
    ways = []
    for delimiter in _DELIMITERS:
        parts = _split(text, delimiter)
        # A column may have an empty cell, and a drawn table has a bar at either end.
        ways += [list(filter(None, parts)), parts, parts[1:-1] if text.startswith("|") else []]
    return [parts for parts in ways if len(parts) == width]


def splits_at_spaces(text: str, width: int) -> list[list[str]]:
    """Return each way to split the text into ``width`` parts at spaces, the likeliest first."""
    ways = [list(filter(None, _split(text, separator))) for separator in _SPACES]
    return [parts for parts in ways if len(parts) == width]


def names_at_spaces(text: str, width: int, axis: ColumnKind, may_regroup: bool) -> list[str] | None:
    """Return the line as ``width`` names, in the way that is best understood.

    If it ``may_regroup``, a name can have several words though single spaces divide the names too.
    """
    ways = splits_at_spaces(text, width)
    words = re.split(_SPACES[-2], text)
    is_a_sentence = re.search(r"\b(is|are)\b|[=:]|^\S+,", text)
    is_short = math.comb(len(words) - 1, width - 1) <= _MOST_GROUPINGS and len(words) <= 6 * width
    first_two = understand(" ".join(words[:2]), axis)
    if (
        may_regroup
        and is_short
        and not is_a_sentence
        and (understand(words[0], axis).is_named or first_two.is_whole)
    ):
        for cuts in combinations(range(1, len(words)), width - 1):
            parts = [" ".join(words[start:end]) for start, end in pairwise([0, *cuts, None])]
            if any(map(_may_follow_the_axis, parts[1:])):
                ways.append(parts)
    ways = [parts for parts in ways if text.startswith("[") or "[" not in [p[:1] for p in parts]]
    ways = [parts for parts in ways if are_names(parts, axis)]
    return min(ways, key=lambda parts: _misfit(parts, axis), default=None)


def _may_follow_the_axis(name: str) -> bool:
    of_an_expansion = [understand(name, kind) for kind in (HUBBLE, EXPANSION_FACTOR)]
    is_an_expansion = any(said.is_named and said.is_whole for said in of_an_expansion)
    return bool(_DERIVATIVE.search(name)) or names_a_value(name) or is_an_expansion


def _split(text: str, separator: str) -> list[str]:
    return [re.sub(r"^'(.*)'$", r"\1", part.strip(" \t,;")) for part in re.split(separator, text)]


def _misfit(parts: list[str], axis: ColumnKind) -> tuple[int, int, int]:
    """Return how many of the names start badly, are unknown, and are of no use to a reader."""
    useless = [not any(understand(part, k).is_whole for k in (axis, *VALUES)) for part in parts]
    return sum(map(starts_badly, parts)), sum(not is_known(part) for part in parts), sum(useless)


def starts_badly(name: str) -> bool:
    """Return whether a name looks like the end of the one before it, as "(kJy/sr)" does."""
    return bool(re.match(r"[/*]|\((?!1 ?\+|\.\))", name))  # CLASS has "(.)rho_g"


def names_a_value(name: str) -> bool:
    """Return whether the name is that of something which a table gives along its axis."""
    return any(understand(name, kind).is_named for kind in VALUES)


def is_known(name: str) -> bool:
    """Return whether the vocabulary knows what the name stands for."""
    is_in_vocabulary = any(understand(name, kind).is_whole for kind in KINDS)
    return is_in_vocabulary or is_logarithm(name) or bool(_DERIVATIVE.search(name))


def are_names(parts: list[str], axis: ColumnKind) -> bool:
    """Return whether the parts of a line name the columns of a table along ``axis``."""
    names = [part for part in parts if part and not _SETTING.match(part)]
    is_a_sentence = any(
        _LINKING_WORD.match(part) or re.search(" (is|are) ", part) for part in parts
    )
    if not names or is_a_sentence or _is_one_name(parts, axis):
        return False
    for place, name in enumerate(names):
        # "high redshift" is a title, while "redshift signal" and "signal z" are names.
        may_end_a_title = place > 0 and re.fullmatch("[a-zA-Z]{4,}", name)
        as_axis = understand(name, axis)
        if as_axis.is_named and len(as_axis.unknown.split()) <= 2 and not may_end_a_title:
            return True
        follows_a_number = place > 0 and re.match(r"[\d.]+$", names[place - 1])  # "width 15 GHz"
        has_a_unit = any(understand(name, kind).unit for kind in _WITH_UNITS)
        is_a_symbol = _DERIVATIVE.search(name) or (
            names_a_value(name) and not _NO_SYMBOL.search(name)
        )
        if (has_a_unit and not follows_a_number) or (place > 0 and is_a_symbol):
            return True
    # "time rate" and "x P_1" are lists of names, but "time evolution" is a title.
    has_a_setting = len(names) < len(list(filter(None, parts)))
    return not has_a_setting and all(
        is_known(name) or not _NO_SYMBOL.search(name) for name in names
    )


def _is_one_name(parts: list[str], axis: ColumnKind) -> bool:
    """Return whether the parts make up a single name, as "heating rate" and "nu GHz" do."""
    whole = " ".join(parts)
    if any(understand(part, axis).is_whole for part in parts):
        as_axis = understand(whole, axis)
        return as_axis.is_whole and as_axis.unit != understand(parts[0], axis).unit
    may_be_two = len(set(parts)) == 1 or _DERIVATIVE.search(parts[-1])
    return not may_be_two and any(understand(whole, kind).is_whole for kind in VALUES)
