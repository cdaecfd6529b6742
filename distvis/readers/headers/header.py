"""Find what the lines above a table say of each column, and set the rest aside as free text.

A file can name its columns on one line, with their units on the next, or give each column a line
of its own ("Column 1: ..."). A comment that starts with a name explains it ("Heat is dE/dt").
"""

import re
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.readers.headers.descriptions import NO_UNIT, Description, describe
from distvis.readers.headers.name_lines import (
    are_names,
    splits,
    splits_at_delimiters,
    splits_at_spaces,
)
from distvis.readers.headers.names import VALUES, ColumnQuantity
from distvis.readers.headers.units import parse_unit
from distvis.readers.text.cells import is_comment
from distvis.readers.text.rows import TextLine

_LINES_AT_AN_END = 200
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_COLUMN_LINE = re.compile(
    rf"(?i)(?:col(?:umn)?\.? *(?P<digits>\d+)|(?:the )?(?P<ordinal>{'|'.join(_ORDINALS)}) column)"
    r"(?: *(?P<link>[:=)-]|(?:is|holds|contains|gives)\b) *|\s+)(?P<text>.+)"
)
_LIST_ITEM = re.compile(r"\(?(?P<digits>\d+)(?:[):]|\.? ) *(?P<text>.+)")
_INDENTED = re.compile(r"[#%!/]+(\t| {4})")


class Header(NamedTuple):
    """A description of each column, the line of their names (or 0), and the lines left over."""

    columns: list[Description]
    line_number: int
    free_text: list[str]


class _Headings(NamedTuple):
    """The heading of each column, and the numbers of the lines that they come from."""

    texts: list[str]
    line_numbers: list[int]


def read_header(preamble: list[TextLine], values: Array, axis: ColumnQuantity) -> Header:
    """Return what the lines above the ``values``, which are by (row, column), say of them.

    ``axis`` is what the table should run along. A line that names it is likely the header.
    """
    width = values.shape[1]
    # A run's whole log may stand above the rows. Only its two ends can be about the columns.
    preamble = [*preamble[:_LINES_AT_AN_END], *preamble[_LINES_AT_AN_END:][-_LINES_AT_AN_END:]]
    listed = _column_lines(preamble, width, axis) or _numbered_list(preamble, width, axis)
    named = _line_of_names([line for line in preamble if not _uses(listed, line)], values, axis)

    headings = named or listed or _Headings([""] * width, [])
    explanations = listed.texts if named and listed else [""] * width
    free_text = []
    for line in preamble:
        if _uses(listed, line) or _uses(named, line):
            continue
        explained = _explanations(_bare(line), headings.texts)
        if not explained:
            free_text.append(_bare(line))
        for place, words in explained.items():
            explanations[place] = ", ".join(filter(None, [explanations[place], words]))

    columns = [describe(*texts) for texts in zip(headings.texts, explanations, strict=True)]
    return Header(columns, min(headings.line_numbers, default=0), free_text)


def _uses(headings: _Headings | None, line: TextLine) -> bool:
    return headings is not None and line.number in headings.line_numbers


def _bare(line: TextLine) -> str:
    """Return the line without comment signs, quotes or a leading "Columns:"."""
    text = re.sub(r'["$]', "", line.text)
    text = re.sub(r"^(\(\*|[#%!/ \t])+|\*\)$", "", text)
    astropy_column = re.match(r"- \{name: ([^,]+), unit: ([^,}]+)", text)  # in an ECSV file
    if astropy_column:
        return f"{astropy_column[1]} [{astropy_column[2]}]"
    return re.sub(r"(?i)^col(umn)?s? *:", "", text).strip()


def _column_lines(preamble: list[TextLine], width: int, axis: ColumnQuantity) -> _Headings | None:
    """Return the headings from lines such as "Column 2 = noise", which may run on, indented."""
    headings = _Headings([""] * width, [])
    entries_so_far: list[re.Match[str]] = []
    open_place = None  # the column whose line may run on
    for line in preamble:
        entries = _column_entries(_bare(line), width)
        if entries:
            for entry in entries:
                open_place = _place_of(entry)
                headings.texts[open_place] = entry["text"]
            entries_so_far += entries
        elif open_place is not None and _runs_on(line, headings.texts[open_place], width, axis):
            headings.texts[open_place] += f" {_bare(line)}"
        else:
            open_place = None
            continue
        headings.line_numbers.append(line.number)

    # "col1 rate" alone is a line of two names.
    is_a_list = len(entries_so_far) > 1 or any(entry["link"] for entry in entries_so_far)
    return headings if is_a_list else None


def _column_entries(text: str, width: int) -> list[re.Match[str]]:
    """Return the entries of a line such as "column 1: z, column 2: rate"; none for other lines."""
    entries = []
    for part in re.split(r"(?i)[,;]? +(?=col(?:umn)?\.? *\d+ *[:=])", text):
        entry = _COLUMN_LINE.fullmatch(part)
        if entry is None or not 0 <= _place_of(entry) < width:
            return []
        entries.append(entry)
    return entries


def _place_of(entry: re.Match[str]) -> int:
    if entry["digits"]:
        return int(entry["digits"]) - 1
    return _ORDINALS.index(entry["ordinal"].lower())


def _runs_on(line: TextLine, so_far: str, width: int, axis: ColumnQuantity) -> bool:
    """Return whether the line continues the words ``so_far`` about a column."""
    text = _bare(line)
    if re.match(r"(?i)units? ?[:=]|in ", text):
        return True
    if not _INDENTED.match(line.text) or describe(so_far).unit is not None:
        return False
    return not any(are_names(parts, axis) for parts in splits(text, width))


def _numbered_list(preamble: list[TextLine], width: int, axis: ColumnQuantity) -> _Headings | None:
    """Return the headings from a list "1) ...", "2) ...", if it is a list of the columns."""
    headings = _Headings([], [])
    for line in preamble:
        item = _LIST_ITEM.fullmatch(_bare(line))
        if item and int(item["digits"]) == len(headings.texts) + 1:
            headings.texts.append(item["text"])
            headings.line_numbers.append(line.number)
    if len(headings.texts) == width and are_names(headings.texts, axis):
        return headings
    return None


def _line_of_names(
    preamble: list[TextLine], values: Array, axis: ColumnQuantity
) -> _Headings | None:
    """Return the headings from the line that is most surely a list of the columns' names."""
    candidates = []
    for position, line in enumerate(preamble):
        is_last = position == len(preamble) - 1
        names = _names_in(line, values, axis, is_last)
        if names is None:
            continue
        quantities = [describe(name).quantity for name in names]
        known_count = len(names) - quantities.count(ColumnQuantity.UNKNOWN)
        is_spreadsheet_header = known_count > 0 and not is_comment(line.text)
        # Between lines that are equally sure, the one nearest to the numbers wins.
        has_a_value = any(quantity in VALUES for quantity in quantities)
        sureness = (axis in quantities or is_spreadsheet_header, has_a_value, position)
        candidates.append((sureness, names))
    if not candidates:
        return None

    (_, _, position), names = max(candidates)
    line_numbers = [preamble[position].number]
    for line in preamble[position + 1 :]:
        units = _units_in(line, len(names))
        if units:
            pairs = zip(names, units, strict=True)
            names = [f"{name} [{unit}]" if unit else name for name, unit in pairs]
            line_numbers.append(line.number)
    return _Headings(names, line_numbers)


def _names_in(
    line: TextLine, values: Array, axis: ColumnQuantity, is_last: bool
) -> list[str] | None:
    """Return the line as a name for each column, or None if it is free text."""
    text, width = _bare(line), values.shape[1]
    # With an unnamed index, the line has one name fewer than there are columns.
    counts = [width, width - 1] if _may_have_unnamed_index(line, values) else [width]
    delimited = [parts for count in counts for parts in splits_at_delimiters(text, count)]
    spaced = [parts for count in counts for parts in splits_at_spaces(text, count)]

    # The cells right above a spreadsheet's numbers are names, whatever they say.
    is_spreadsheet_row = not is_comment(line.text) and re.search(r"[;,]\S|\t", text.strip(",;"))
    if is_last and is_spreadsheet_row and delimited:
        ways = delimited
    else:
        ways = [parts for parts in delimited + spaced if are_names(parts, axis)]
    if not ways:
        return None
    return [""] * (width - len(ways[0])) + ways[0]


def _may_have_unnamed_index(line: TextLine, values: Array) -> bool:
    """Return whether the first column may be row labels, to which pandas and R give no name."""
    first = values[:, 0]
    if values.shape[1] < 3:
        return False
    if np.isnan(first[0]) or np.all(np.diff(first) == 1):
        return True
    # Rows may have been filtered out or sorted, which leaves small whole numbers.
    are_row_numbers = np.all(first % 1 == 0) and first.max() <= 20 * len(first)
    return bool(are_row_numbers) and not is_comment(line.text)


def _units_in(line: TextLine, width: int) -> list[str] | None:
    """Return the line as a unit for each column, or None if it is anything else."""
    for parts in splits(_bare(line), width):
        units = [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", part) for part in parts]
        units = ["" if unit.lower() in NO_UNIT else unit for unit in units]
        are_known = all(parse_unit(unit) for unit in units if unit)
        are_values = all(re.match(r"\d[\d.]*(e|$| [a-z])", part, re.I) for part in parts)
        are_bracketed = all(part.startswith("[") for part in parts)
        if (are_known and not are_values) or are_bracketed:
            return units
    return None


def _explanations(text: str, headings: list[str]) -> dict[int, str]:
    """Return what a line such as "nu in GHz, sigma is the noise" says of each name, by place."""
    places = {describe(heading).name: place for place, heading in enumerate(headings)}
    names = "|".join(re.escape(name) for name in places if name)
    if not names:
        return {}
    verb = r" (?:is|are) (?:(?:given|measured|expressed) )?| *:| *=(?! *[-\d.]+(?![\d.e+-]* ?[*/]))"
    start = rf"(?i)(?:^|[,;.] +| and )(?:the )?({names})(?:{verb}|(?= in | *\[))"
    before, *rest = re.split(start, text)
    if before:
        return {}
    explained = zip(rest[::2], rest[1::2], strict=True)
    return {
        places[name.lower()]: words.strip() for name, words in explained if name.lower() in places
    }
