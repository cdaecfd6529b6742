"""Find what the lines around a table say of each column, and set the rest aside as comments.

A file can name its columns on one line, with their units on the next, or give each column a line
of its own ("Column 1: ..."). A line that starts with a name is a note on it ("Heat is dE/dt").
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.parameters.units import parse_unit
from distvis.readers.headers.name_lines import (
    are_names,
    is_known,
    names_a_value,
    names_at_spaces,
    splits_at_delimiters,
    splits_at_spaces,
    starts_badly,
)
from distvis.readers.headers.names import FACTOR, NO_UNIT, Understood, is_placeholder, understand
from distvis.readers.headers.units import mentions
from distvis.readers.headers.vocabulary import ColumnKind
from distvis.readers.text.cells import is_comment
from distvis.readers.text.rows import Rows, TextLine

_LINES_AT_AN_END = 200
_LINES_TO_REGROUP = 10  # at either end, since it is slow to try each grouping of a line's words
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_COLUMN_LINE = re.compile(
    rf"(?i)(?:col(?:umn)?\.? *(?P<digits>\d+)|(?:the )?(?P<ordinal>{'|'.join(_ORDINALS)}) column)"
    r"(?: *(?P<link>[:=)]|- |(?:is|holds|contains|gives)\b) *|\s+)(?P<text>.+)"
)
_LIST_ITEM = re.compile(r"\(?(?P<digits>\d+)(?:[):]|\.? ) *(?P<text>.+)")
_ECSV_ENTRY = re.compile(r"# - \{?name: '?(?P<name>.+?)'?(, |,?\n# +)unit: '?(?P<unit>[^,}'\n]+)")
_BYTE_BY_BYTE_ENTRY = re.compile(r"\d+(- *\d+)? +[AIFE]\d[\d.]* +(?P<unit>\S+) +(?P<name>\S+)")
_INDENTED = re.compile(r"[#%!/]+(\t| {4})")
# Where a note turns from what the column is to how it came about.
_BACKGROUND = re.compile(
    r"(?i)(^|,? )(for|with|from|where|which|at|computed|converted|assuming) .*"
)


class Column(NamedTuple):
    """A column's name as the file has it, and what other lines say of it. Either may be empty."""

    heading: str = ""
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The heading, or else the first note."""
        return self.notes[0] if self.notes and is_placeholder(self.heading) else self.heading

    def understood(self, kind: ColumnKind) -> Understood:
        """Return what the heading and the notes say together, if the column is of this kind."""
        said = understand("" if is_placeholder(self.heading) else self.heading, kind)
        for note in self.notes:
            main_words = _BACKGROUND.sub("", note)
            whole, main = understand(note, kind), understand(main_words, kind)
            may_redefine = main.is_named or re.search(rf"{FACTOR}|^log", note.lstrip("= "))
            if note.startswith("=") and not may_redefine:  # a formula, such as k = a H / c
                continue
            if main.is_named and not said.is_named and not said.fault:  # the note defines a symbol
                said = said._replace(is_named=True, unknown="")
            adds_nothing = understand(f"{self.heading} {main_words}", kind).is_whole
            unknown = [said.unknown, "" if adds_nothing else main.unknown.lstrip("= ")]
            if said.unit and whole.unit and not said.unit.equals(whole.unit):
                unknown.append(whole.unit.text)
            # A note is refused only for its unit, unless it is all the name that the column has.
            if (note == self.name or main.has_foreign_unit) and not (said.fault or said.unit):
                said = said._replace(fault=main.fault, has_foreign_unit=main.has_foreign_unit)
            said = said._replace(unit=said.unit or whole.unit, unknown=" ".join(unknown).strip())
        return said


class Header(NamedTuple):
    """What is said of each column, the line of their names (or 0), and the lines left over."""

    columns: list[Column]
    line_number: int
    comments: list[str]


class _Headings(NamedTuple):
    """The heading of each column, and the numbers of the lines that they come from."""

    texts: list[str]
    line_numbers: list[int]


def read_header(rows: Rows, axis: ColumnKind) -> Header:
    """Return what the lines around the ``rows`` say of them.

    ``axis`` is what the table should run along. A line that names it is likely the header.
    """
    width = rows.values.shape[1]
    above, below = _in_usual_forms(_both_ends(rows.preamble)), _both_ends(rows.remarks)
    listed = _column_lines(above + below, width) or _numbered_list(above, width, axis)
    unlisted = [line for line in above if not _uses(listed, line)]
    named = _line_of_names(unlisted, below, rows.values, axis)

    headings = named.texts if named else [""] * width
    notes = [[text] if text else [] for text in (listed.texts if listed else [""] * width)]
    comments = []
    for line in above + below:
        if _uses(listed, line) or _uses(named, line):
            continue
        noted = _notes(_bare(line), headings)
        if not noted:
            comments.append(_bare(line))
        for place, note in noted:
            notes[place].append(note)
    columns = [Column(heading, tuple(said)) for heading, said in zip(headings, notes, strict=True)]
    names = named or listed
    return Header(columns, min(names.line_numbers) if names else 0, comments)


def _both_ends(lines: list[TextLine]) -> list[TextLine]:
    """A run's whole log may stand above the rows. Only its two ends can be about the columns."""
    return [*lines[:_LINES_AT_AN_END], *lines[_LINES_AT_AN_END:][-_LINES_AT_AN_END:]]


def _in_usual_forms(lines: list[TextLine]) -> list[TextLine]:
    """Rewrite how ECSV files and the journals' machine-readable tables describe their columns."""
    rewritten, column_count = [], 0
    for line, following in pairwise([*lines, TextLine(0, "")]):
        entry = _ECSV_ENTRY.match(f"{line.text}\n{following.text}")
        by_bytes = _BYTE_BY_BYTE_ENTRY.match(line.text)
        text = line.text
        if entry:
            text = f"# {entry['name']} [{entry['unit']}]"
        elif by_bytes:
            column_count += 1
            text = f"# Column {column_count}: {by_bytes['name']} [{by_bytes['unit']}]"
        rewritten.append(TextLine(line.number, text))
    return rewritten


def _uses(headings: _Headings | None, line: TextLine) -> bool:
    return headings is not None and line.number in headings.line_numbers


def _bare(line: TextLine) -> str:
    """Return the line without comment signs, quotes or a leading "Columns:"."""
    text = re.sub(r'["$]', "", line.text)
    text = re.sub(r"^(\(\*|[#%!/ \t])+|\*\)$", "", text)
    return re.sub(r"(?i)^col(umn)?s? *:", "", text).strip()


def _column_lines(preamble: list[TextLine], width: int) -> _Headings | None:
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
        elif open_place is not None and _runs_on(line, headings.texts[open_place], width):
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


def _runs_on(line: TextLine, so_far: str, width: int) -> bool:
    """Return whether the line continues the words ``so_far`` about a column."""
    text = _bare(line)
    if re.match(r"(?i)units? ?[:=]|in ", text):
        return True
    has_a_unit = any(mention.is_declared for mention in mentions(so_far))
    is_a_line_of_names = any(all(map(is_known, parts)) for parts in splits_at_spaces(text, width))
    return bool(_INDENTED.match(line.text)) and not has_a_unit and not is_a_line_of_names


def _numbered_list(preamble: list[TextLine], width: int, axis: ColumnKind) -> _Headings | None:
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
    above: list[TextLine], below: list[TextLine], values: Array, axis: ColumnKind
) -> _Headings | None:
    """Return the headings from the line that is most surely a list of the columns' names."""
    candidates: list[tuple[tuple[bool, bool], int, list[str], list[int]]] = []
    for position, line in reversed(list(enumerate(above))):
        if candidates and all(candidates[-1][0]):  # no line further up can be surer
            break
        is_last = position == len(above) - 1
        is_near_an_end = min(position, len(above) - 1 - position) < _LINES_TO_REGROUP
        ways = [
            (names, places)
            for places in _places_to_name(line, values)
            if (names := _names_in(line, len(places), axis, is_last, is_near_an_end))
        ]
        if not ways:
            continue
        # Above an index and two columns, "nu noise (Jy/sr)" is two names and not three.
        names, places = min(ways, key=lambda way: any(map(starts_badly, way[0])))
        is_spreadsheet_header = any(map(is_known, names)) and not is_comment(line.text)
        has_the_axis = any(understand(name, axis).is_named for name in names)
        # Between lines that are equally sure, the one nearest to the numbers wins.
        sureness = (has_the_axis or is_spreadsheet_header, any(map(names_a_value, names)))
        if any(sureness) or is_last or any(map(mentions, names)):
            candidates.append((sureness, position, names, places))
    if not candidates:
        return None

    _, position, names, places = max(candidates)
    line_numbers = [above[position].number]
    for line in above[position + 1 :] + below:
        units = _units_in(line, len(names))
        if units:
            pairs = zip(names, units, strict=True)
            names = [f"{name} [{unit}]" if unit else name for name, unit in pairs]
            line_numbers.append(line.number)
    by_place = dict(zip(places, names, strict=True))
    return _Headings([by_place.get(place, "") for place in range(values.shape[1])], line_numbers)


def _places_to_name(line: TextLine, values: Array) -> list[list[int]]:
    """Return each set of columns that the line may have names for, the likeliest first."""
    every = list(range(values.shape[1]))
    if re.search(r"\| | \||&", line.text):  # the bars of a drawn table count as columns of text
        return [[place for place in every if not np.isnan(values[0, place])], every]
    return [every, every[1:]] if _may_have_unnamed_index(line, values) else [every]


def _names_in(
    line: TextLine, count: int, axis: ColumnKind, is_last: bool, may_regroup: bool
) -> list[str] | None:
    """Return the line as ``count`` names, or None if it is a comment."""
    text = _bare(line)
    # The cells right above a spreadsheet's numbers are names, whatever they say.
    is_spreadsheet_row = not is_comment(line.text) and re.search(r"[;,]\S|\t", text.strip(",;"))
    for parts in splits_at_delimiters(text, count):
        if (is_last and is_spreadsheet_row) or are_names(parts, axis):
            return parts
    return names_at_spaces(text, count, axis, may_regroup) if text and count else None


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
    text = re.sub(r"(?i)^units? ?[:=]", "", _bare(line)).strip()
    for parts in splits_at_delimiters(text, width) + splits_at_spaces(text, width):
        units = [re.sub(r"^\[(.*)\]$|^\((.*)\)$", r"\1\2", part) for part in parts]
        units = ["" if re.fullmatch(NO_UNIT, unit) else unit for unit in units]
        are_known = [not unit or parse_unit(unit, loosely=True) is not None for unit in units]
        are_values = all(re.match(r"\d[\d.]*(e|$| [a-z])", part, re.I) for part in parts)
        are_bracketed = all(part.startswith(("[", "(")) for part in parts if part)
        # One known unit is enough, unless the line may be a remark such as "# mass GeV".
        is_enough = any(are_known) if not is_comment(line.text) else units[0] and are_known[0]
        if are_bracketed or ((all(are_known) or is_enough) and not are_values):
            return units
    return None


def _notes(text: str, headings: list[str]) -> list[tuple[int, str]]:
    """Return what a line such as "nu in GHz, sigma is the noise" says, with each column's place."""
    names = [re.sub(r" *\[.*\]$| +\(.*\)$", "", heading).lower() for heading in headings]
    any_name = "|".join(re.escape(name) for name in names if name)
    no_value = r"(?! *\[?[-\d.]+(?![\d.e+-]* ?[*/]))"  # "z = 1e5" is a setting
    verb = rf" (?:is|are) | *:{no_value}|(?= *={no_value}| in {no_value}| *\[{no_value}| *\[1[e0/])"
    before, *rest = re.split(rf"(?i)(?:^|[,;.] +| and )(?:the )?({any_name})(?:{verb})", text)
    if before or not any_name:
        return []
    return [
        (place, re.split(r"[,;.] +\S+ (?:is|are|in) ", note)[0].strip())
        for noted_name, note in zip(rest[::2], rest[1::2], strict=True)
        for place, name in enumerate(names)
        if name == noted_name.lower()
    ]
