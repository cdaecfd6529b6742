"""Split a line into the names of the columns, and tell such a line from a title.

"z dQ/dz" names two columns, and "decay rate" does not, though it has two words as well.
"""

import re
from itertools import pairwise

from distvis.readers.headers.descriptions import Description, describe
from distvis.readers.headers.names import AXES, VALUES, ColumnQuantity
from distvis.readers.headers.units import Measure, parse_unit

_OUTSIDE_BRACKETS = r"(?![^\[(]*[\])])"
_NUMBERED = r"(?:^|[\s,;])\d+ ?:"  # CLASS's "1:Redshift z  2:Heat"
_DELIMITERS = (";", r"\t", rf",{_OUTSIDE_BRACKETS}", ",")
_WIDE_SPACE = r"\s{2,}"
_SPACES = (
    rf"\s+(?![\s\[(]){_OUTSIDE_BRACKETS}",  # a unit in brackets stays with its name
    r"\s+(?![\s\[(])",
    r"\s+(?![\s\[])",
    r"(?<=[\])])\s+(?=\w)",  # "frequency [GHz] noise level [Jy/sr]"
    r"\s+",
)
# Two names, of which the second is a derivative with spaces in it: "z d(Q / rho) / d ln z".
_AXIS_AND_DERIVATIVE = re.compile(
    r"(?i)(redshift[ _]*\(?z\)?|z *\(redshift\)|\S+?)(?: *[\[(][-1]?[\])])?"
    r"\s+((?:d|\(1 ?\+ ?z\)).*(?:d|per) ?(?:ln)?[ (]*(?:1 ?\+ ?)?[zt]\b.*)"
)
# Two names, of which the second has several words: "nu [GHz] noise per channel".
_WORD_AND_PHRASE = re.compile(r"(\S+(?: *\[[^\]]*\]| +\([^)]*\))?) +(\S+(?: +\S+){1,4})")

_AXES_OF_READERS = (ColumnQuantity.REDSHIFT, ColumnQuantity.WAVENUMBER, ColumnQuantity.FREQUENCY)
_LINKING_WORD = re.compile(r"(?i)(in|is|are|from|for|of|to|per|vs\.?|versus|and|with|at|=)( |$)")
# "z=1e5", "z: 1e3" and "z from 1e3 to 1e7" tell of the run, and name no column.
_SETTING = re.compile(r"[^=:(\[]*[=:] ?[-+.]?\d|\w+ (in|from) \W?\d[\d.e+-]*( to |$)")
# The quantities whose unit may follow them after a space, as in "noise kJy/sr".
_MEASURED_IN = {
    Measure.FREQUENCY: (ColumnQuantity.FREQUENCY, ColumnQuantity.WAVENUMBER),
    Measure.WAVENUMBER: (ColumnQuantity.WAVENUMBER,),
    Measure.WAVENUMBER_OVER_H: (ColumnQuantity.WAVENUMBER,),
    Measure.INTENSITY: (ColumnQuantity.NOISE,),
    Measure.POWER_PER_VOLUME: (ColumnQuantity.RATE,),
}


def splits(text: str, width: int) -> list[list[str]]:
    """Return each way to split the text into ``width`` parts, the likeliest first."""
    return splits_at_delimiters(text, width) + splits_at_spaces(text, width)


def splits_at_delimiters(text: str, width: int) -> list[list[str]]:
    """Return each way to split the text into ``width`` parts at commas, semicolons or tabs."""
    ways = []
    for delimiter in _DELIMITERS:
        parts = _split(text, delimiter)
        ways.append([part for part in parts if part])
        ways.append(parts)  # a column may have an empty cell for its name
    return [parts for parts in ways if len(parts) == width]


def splits_at_spaces(text: str, width: int) -> list[list[str]]:
    """Return each way to split the text into ``width`` parts at some of its spaces."""
    ways = [list(filter(None, _split(text, separator))) for separator in (_NUMBERED, _WIDE_SPACE)]
    two_names = _AXIS_AND_DERIVATIVE.fullmatch(text)
    if two_names:
        ways.append(list(two_names.groups()))
    for separator in _SPACES:
        parts = [part for part in _split(text, separator) if part]
        if len(parts) == width and not _parts_a_name_from_its_unit(parts):
            ways.append(parts)
    two_names = _WORD_AND_PHRASE.fullmatch(text)
    if two_names and _is_axis_and_value(*two_names.groups()):
        ways.append(list(two_names.groups()))
    return [parts for parts in ways if len(parts) == width]


def _split(text: str, separator: str) -> list[str]:
    return [part.strip(" \t',;") for part in re.split(separator, text)]


def _parts_a_name_from_its_unit(parts: list[str]) -> bool:
    columns = [describe(part) for part in parts]
    for before, column in pairwise(columns):
        if column.name or column.unit is None or not before.name:
            continue
        is_in_brackets = column.written.startswith(("(", "["))
        if is_in_brackets or before.quantity in _MEASURED_IN.get(column.unit.measure, ()):
            return True
    return False


def _is_axis_and_value(word: str, phrase: str) -> bool:
    """Return whether the two are names, as in "z heating rate" but not in "z is the redshift"."""
    is_a_sentence = word.endswith((":", ",")) or _LINKING_WORD.match(phrase) or "=" in phrase
    names_a_value = any(describe(part).quantity in VALUES for part in phrase.split())
    is_an_axis = describe(word).quantity in _AXES_OF_READERS
    starts_with_a_unit = parse_unit(phrase.split()[0]) is not None and not phrase[0].isdigit()
    return is_an_axis and names_a_value and not is_a_sentence and not starts_with_a_unit


def are_names(parts: list[str], axis: ColumnQuantity) -> bool:
    """Return whether the parts of a line surely name the columns of a table along ``axis``."""
    if any(_LINKING_WORD.match(part) for part in parts):
        return False
    columns = [describe(part) for part in parts if part and not _SETTING.match(part)]
    if not columns:
        return False

    for place, column in enumerate(columns):
        # "high redshift" is a title, while "redshift signal" and "signal z" are names.
        may_end_a_title = place > 0 and re.fullmatch("[a-zA-Z]{4,}", column.written)
        is_short = len(column.name.split()) <= 3
        if column.quantity == axis and is_short and not may_end_a_title:
            return True
        follows_a_number = re.search(r"\d$", column.name)  # as in "width 15 GHz"
        if column.measure in _MEASURED_IN and not follows_a_number:
            return True
        if (
            place > 0
            and column.quantity == ColumnQuantity.RATE
            and re.search(r"/ ?d|d\w*z", column.name)
        ):
            return True

    # "time rate" is a list of names, but "time evolution" and "heating rate" are titles.
    quantities = {column.quantity for column in columns}
    starts_with_a_value = columns[0].quantity in VALUES and not quantities & AXES
    has_other_words = any(map(_is_an_unknown_word, columns)) or any(map(_SETTING.match, parts))
    return bool(quantities & VALUES) and not starts_with_a_value and not has_other_words


def _is_an_unknown_word(column: Description) -> bool:
    """Return whether the name is unknown, and no symbol such as "x" or "E_1" either."""
    is_a_symbol = not re.search(r"^[a-z]{3}|^\d| ", column.name)
    return column.quantity == ColumnQuantity.UNKNOWN and not is_a_symbol
