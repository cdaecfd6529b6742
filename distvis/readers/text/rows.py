"""Find the rows of numbers in a text, and tell them from the lines above them."""

import re
from collections import Counter
from itertools import compress
from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array
from distvis.readers.text.cells import (
    decimal_mark,
    is_comment,
    is_missing,
    is_number,
    separator_of,
    split_cells,
    to_number,
    with_plain_numbers,
)

# A spreadsheet's error value, such as #DIV/0!, which would otherwise pass for a comment.
_ERROR_VALUE = re.compile(r'(?:^|[\s,;"])(#(?:N/A|NV|[A-Z]+(?:/0)?[!?]))(?=$|[\s,;"]+[-+.\d])')
_PRINTED_NUMBER = r"[-+]?[0-9]\.[0-9]+[eE][-+][0-9]+"
_PRINTED_ROW = re.compile(rf"{_PRINTED_NUMBER}(?:[ \t]+{_PRINTED_NUMBER})+")
_LONGEST_LINE = 10_000  # characters
_ROOM_FOR_TITLES = 100  # lines

# For each cell of a line, whether it is a number.
_Layout = tuple[bool, ...]


class TextLine(NamedTuple):
    """A line of a file that is not empty, and its number, counted from 1."""

    number: int
    text: str


class Rows(NamedTuple):
    """The rows of a text."""

    values: Array  # by (row, column), with NaN for text and where a number is missing
    line_numbers: list[int]  # of each row
    preamble: list[TextLine]  # the lines above the rows: titles, comments and the columns' names
    remarks: list[TextLine]  # the comments among and below them, and the first row's text
    doubts: list[str]  # what the user should be warned of
    gaps: dict[int, str]  # the error to give if a column with a missing number is used, by place
    numbering_line: int = 0  # that of a "0, 1, ..." which is taken to number the columns, if any


def find_rows(text: str, decimal: str | None, most_rows: int) -> Rows:
    """Return the rows of ``text``, or raise a ValueError that names the line at fault.

    ``decimal`` is the decimal mark, or None to find it from the numbers.
    """
    lines = _filled_lines(with_plain_numbers(text))
    content = [line for line in lines if not is_comment(line.text)]
    if len(content) > most_rows + _ROOM_FOR_TITLES:
        raise ValueError(f"it has more than the limit of {most_rows} rows")

    printed = _printed_by_a_program(content) if decimal != "," else None
    if printed is not None:
        preamble = [line for line in lines if line.number < content[0].number]
        line_numbers = [row.number for row in content]
        return Rows(printed, line_numbers, preamble, _remarks(lines, content[0], None), [], {})

    start, layout = _first_row(content)
    separator = separator_of(content[start].text)
    numbering_line = 0
    if _is_numbering(split_cells(content[start].text, separator)):
        numbering_line = content[start].number
        start += 1
    rows = content[start:]
    if not rows:
        raise ValueError("it has no rows")
    cells = [_number_cells(row, separator, layout, rows[0]) for row in rows]

    preamble = [line for line in lines if line.number < rows[0].number]
    if preamble and _states_the_size(preamble[-1].text, len(rows)):
        preamble.pop()
    if preamble and _is_mistyped_row(preamble[-1], separator, len(layout)):
        raise ValueError(
            f"line {preamble[-1].number}: {preamble[-1].text!r:.60} is neither a row of "
            f"{len(layout)} numbers nor a header; correct it, or start the line with #"
        )

    values = np.full((len(rows), len(layout)), np.nan)
    values[:, layout] = _numbers(rows, cells, decimal)
    gaps = _gaps(rows, cells, layout)
    is_size_line, doubts = _judge_first_row(rows, cells, values)
    if is_size_line:
        rows, values = rows[1:], values[1:]
    remarks = _remarks(lines, rows[0], separator)
    return Rows(
        values, [row.number for row in rows], preamble, remarks, doubts, gaps, numbering_line
    )


def _printed_by_a_program(content: list[TextLine]) -> Array | None:
    """Return the values if all lines are rows like "1.5e+03 -2.0e-01", which leave nothing open.

    CLASS's background has a million such numbers, and to judge each one would take many seconds.
    """
    if not content or not all(_PRINTED_ROW.fullmatch(line.text) for line in content):
        return None
    try:
        values = np.loadtxt([line.text for line in content], ndmin=2)
    except ValueError:  # the rows differ in length, and the slow way says where
        return None
    return values if np.isfinite(values).all() else None


def _remarks(lines: list[TextLine], first_row: TextLine, separator: str | None) -> list[TextLine]:
    """Return the words from the first row on, since any of them may give a unit."""
    words = [cell for cell in split_cells(first_row.text, separator) if not is_number(cell)]
    remarks = [TextLine(first_row.number, f"# the rows hold {'; '.join(words)}")] if words else []
    for number, text in lines:
        if number >= first_row.number and (is_comment(text) or "#" in text):
            remarks.append(TextLine(number, text if is_comment(text) else text[text.index("#") :]))
    return remarks


def _filled_lines(text: str) -> list[TextLine]:
    """Return the lines that hold more than separators."""
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip()
        if not re.search(r'[^\s,;"]', line):
            continue
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"line {number} is too long; give each row a line of its own")
        error = _ERROR_VALUE.search(line) if "#" in line else None
        if error:
            raise ValueError(f"line {number}: {error[1]} is a spreadsheet's error, not a number")
        lines.append(TextLine(number, line))
    return lines


def _first_row(content: list[TextLine]) -> tuple[int, _Layout]:
    """Return the place of the first row among the lines, and the layout that all rows must have."""
    layouts = [_layout(line.text) for line in content]
    layout = _usual_layout(content, layouts)
    start = layouts.index(layout)
    separator = separator_of(content[start].text)

    # The usual rows may be those that lack a number which others have.
    usual_rows = [line for line, other in zip(content, layouts, strict=True) if other == layout]
    fullest = max(layouts, key=lambda other: other.count(True))
    if all(_is_row_with_gaps(row, separator, fullest) for row in usual_rows):
        layout = fullest
    while start > 0 and (
        layouts[start - 1] == layout or _is_row_with_gaps(content[start - 1], separator, layout)
    ):
        start -= 1
    return start, layout


def _usual_layout(content: list[TextLine], layouts: list[_Layout]) -> _Layout:
    """Return the layout of most rows, given that of each line."""
    counts = Counter(layout for layout in layouts if layout.count(True) >= 2)
    if not counts:
        raise ValueError("no line holds two numbers")

    # If the text ends in rows of numbers alone, those are the table, however long a log is above.
    last = layouts[-1]
    if all(last) and counts[last] >= 2:
        start = layouts.index(last)
        separator = separator_of(content[start].text)
        if start == 0 or not _is_mistyped_row(content[start - 1], separator, len(last)):
            return last
    return max(counts, key=lambda layout: (counts[layout], all(layout)))


def _layout(line: str) -> _Layout:
    return tuple(is_number(cell) for cell in split_cells(line, separator_of(line)))


def _is_numbering(cells: list[str]) -> bool:
    """Return whether the cells are 0, 1, ..., as pandas names columns that have no names."""
    return len(cells) > 1 and cells == [str(place) for place in range(len(cells))]


def _row_cells(row: TextLine, separator: str | None, width: int) -> list[str]:
    """Return the cells of a row, with those that are empty at its end."""
    cells = split_cells(row.text, separator)
    if separator and row.text.endswith(separator) and not row.text.startswith(separator):
        cells += [""] * (width - len(cells))
    return cells


def _is_row_with_gaps(line: TextLine, separator: str | None, layout: _Layout) -> bool:
    """Return whether the line has the layout of the rows, but for some missing numbers."""
    cells = _row_cells(line, separator, len(layout))
    numbers = list(compress(cells, layout))
    has_gaps = any(map(is_missing, numbers))
    others_are_numbers = all(is_number(cell) or is_missing(cell) for cell in numbers)
    number_count = len([cell for cell in numbers if is_number(cell)])
    return len(cells) == len(layout) and has_gaps and others_are_numbers and number_count >= 2


def _not_a_number(row: TextLine, cell: str) -> str:
    fault = f"{cell!r:.40} is not a number" if cell else "a cell is empty"
    return f"line {row.number}: {fault}; correct it, or start the line with #"


def _number_cells(
    row: TextLine, separator: str | None, layout: _Layout, first: TextLine
) -> list[str]:
    """Return the cells of a row that should hold numbers, after checking it against the layout."""
    cells = _row_cells(row, separator, len(layout))
    numbers = list(compress(cells, layout))
    for cell in numbers:
        if not is_number(cell) and not is_missing(cell):
            raise ValueError(_not_a_number(row, cell))
    if len(cells) != len(layout):
        raise ValueError(
            f"line {row.number} has {len(cells)} columns, but line {first.number} has "
            f"{len(layout)}; a value is missing, or commas both separate columns and mark decimals"
        )
    return numbers


def _numbers(rows: list[TextLine], cells: list[list[str]], decimal: str | None) -> Array:
    """Return the values of the cells, by (row, column)."""
    located = [
        (row.number, cell) for row, in_row in zip(rows, cells, strict=True) for cell in in_row
    ]
    mark = decimal or decimal_mark(located)
    values = [
        np.nan if is_missing(cell) else to_number(cell, mark, line_number)
        for line_number, cell in located
    ]
    return np.reshape(values, (len(rows), -1))


def _gaps(rows: list[TextLine], cells: list[list[str]], layout: _Layout) -> dict[int, str]:
    """Return the error for the first missing number of each column that has one."""
    places = list(compress(range(len(layout)), layout))
    gaps: dict[int, str] = {}
    for row, in_row in zip(rows, cells, strict=True):
        for place, cell in zip(places, in_row, strict=True):
            if place not in gaps and is_missing(cell):
                gaps[place] = _not_a_number(row, cell)
    return gaps


def _is_mistyped_row(line: TextLine, separator: str | None, width: int) -> bool:
    """Return whether the line above the rows is one of them, with a typing error, and no title."""
    cells = split_cells(line.text, separator)
    if is_comment(line.text) or _is_numbering(cells):
        return False
    number_count = len([cell for cell in cells if is_number(cell)])
    if number_count == 0:
        return False
    return is_number(cells[0]) or len(cells) == width or number_count >= width


def _states_the_size(line: str, row_count: int) -> bool:
    """Return whether the line is the number of rows, perhaps with that of the columns."""
    return bool(re.fullmatch(rf"{row_count}([\s,;]+\d+)?[\s,;]*", line))


def _judge_first_row(
    rows: list[TextLine], cells: list[list[str]], values: Array
) -> tuple[bool, list[str]]:
    """Return whether the first row only counts the rows and columns, and any doubt about that.

    CLASS's detector files start with a line such as "43 2". In a file of two columns it looks like
    a row, and a true row can be "30 2" by chance.
    """
    if len(rows) < 3 or values.shape[1] != 2 or not cells[0][0].isdigit() or cells[0][1] != "2":
        return False, []
    counts_the_rest = values[0, 0] == len(rows) - 1
    is_near_the_next = 1 <= values[1, 1] <= 4  # within a factor of two
    steps = np.diff(values[:3, 0])
    continues_the_rest = is_near_the_next and np.isclose(steps[0], steps[1])
    is_written_like_the_next = cells[1][0].isdigit()

    line = f"line {rows[0].number}, {rows[0].text!r},"
    kept = f"{line} is read as a row; if it counts the rows and columns, start it with #"
    dropped = f"{line} is taken to count the rows and columns; if it is a row, write its 2 as 2e0"
    if not counts_the_rest:  # rows may have been added since the line was written
        stands_out = not is_near_the_next and not any(row[1].isdigit() for row in cells[1:])
        return False, [kept] if stands_out else []
    if continues_the_rest and is_written_like_the_next:
        return False, [kept]
    return True, [dropped] if is_near_the_next and is_written_like_the_next else []
