"""A user's file as a table of described columns, from which a reader takes two.

All readers keep to the same rules:

- What the user states wins over any guess.
- Free text is not a header, and an unknown name is not a fault.
- A file is refused where it says, of a column that is read, something that cannot be honoured.
  Where it only may be saying so, it is read with a warning.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from distvis.errors import warn
from distvis.files.text import read_bytes
from distvis.numerics.arrays import Array
from distvis.readers.headers.descriptions import Description, describe
from distvis.readers.headers.header import Header, read_header
from distvis.readers.headers.names import (
    AXES,
    VALUES,
    ColumnQuantity,
    is_index,
    is_placeholder,
    plain,
    quantity_of,
)
from distvis.readers.text.cells import is_number
from distvis.readers.text.columns import SIZE_LIMIT, find_columns

# A title often starts with "energy" or "mass", and a table rarely runs along them.
_AXES_IN_PROSE = AXES - {ColumnQuantity.ENERGY, ColumnQuantity.MASS}


@dataclass(frozen=True)
class FileTable:
    """The numbers of a file, and what its header says. A column's *place* counts from 0.

    Attributes
    ----------
    values : array
        The numbers by (row, column), with NaN for text and where a number is missing.
    line_numbers : list of int
        The line of each row.
    columns : list of Description
        What the header says of each column.
    header_line : int
        The line of the columns' names, or 0.
    free_text : list of str
        The lines above the rows that describe no column.
    gaps : dict
        The error to give if a column with a missing number is used, by the column's place.
    doubts : list of str
        Warnings, to which a reader adds. They are given only if the file is not refused.
    """

    values: Array
    line_numbers: list[int]
    columns: list[Description]
    header_line: int
    free_text: list[str]
    gaps: dict[int, str]
    doubts: list[str]

    @property
    def number_places(self) -> list[int]:
        """The places of the columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    @property
    def data_places(self) -> list[int]:
        """The places of the columns that hold numbers, less one that only numbers the rows."""
        first, *others = self.number_places
        numbers, heading = self.values[:, first], self.columns[first].written.lower()
        if len(others) < 2 or np.any(numbers % 1 != 0):
            return [first, *others]
        counts_up = numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1)
        others_are_named = all(self.columns[place].written for place in others)
        if is_index(heading) or (not heading and (counts_up or others_are_named)):
            return others
        return [first, *others]

    def label(self, place: int) -> str:
        """Return how a message refers to a column."""
        heading = self.columns[place].written
        return f"column {place + 1}, {heading!r:.60}," if heading else f"column {place + 1}"

    def refusal(self, place: int, fault: str) -> ValueError:
        """Return the error for a ``fault`` of a column, such as "is a time; convert it"."""
        where = f"line {self.header_line}: " if self.header_line else ""
        return ValueError(f"{where}{self.label(place)} {fault}")

    def chosen_place(self, option: str, number: int, axis: int | None = None) -> int:
        """Return the place of the column that the user gave as ``option``, counted from 1."""
        choices = [place + 1 for place in self.number_places if place != axis]
        if number not in choices:
            raise ValueError(
                f"{option} must be one of {choices}, not {number!r}; columns are counted from 1"
            )
        return int(number) - 1

    def doubt_unknown_axis(self, place: int, wanted: ColumnQuantity, name: str) -> None:
        """Warn if the header hints that the column is not the axis that is ``wanted``.

        ``name`` is the heading that would settle it.
        """
        column = self.columns[place]
        advice = f"is read as the {wanted.name.lower()}; if it is that, name it {name!r}"
        if column.quantity == wanted:
            return
        if any(not is_placeholder(other.name) for other in self.columns):
            is_only_numbered = is_placeholder(column.name) and column.name != "x"
            if not is_only_numbered:
                self.doubts.append(f"{self.label(place)} {advice}")
            return
        # No column has a name, but a comment may start with one: "time and heating rate".
        for line in self.free_text:
            quantity = _axis_named_in(line, len(self.columns))
            if quantity in _AXES_IN_PROSE - {wanted}:
                self.doubts.append(f"the file says {line!r:.60}, but {self.label(place)} {advice}")

    def doubt_if_standing_in(self, place: int, wanted: ColumnQuantity) -> None:
        """Warn if the column was taken only because the one named as ``wanted`` has no numbers."""
        if self.columns[place].quantity == wanted:
            return
        for other, column in enumerate(self.columns):
            if column.quantity == wanted and other not in self.number_places:
                self.doubts.append(
                    f"{self.label(other)} does not hold numbers, so {self.label(place)} is read "
                    "in its place; column= settles that"
                )

    def pair(self, axis: int, place: int) -> tuple[Array, Array, list[int]]:
        """Return two columns and their lines, without the rows that only repeat the one before."""
        for used in (axis, place):
            if used in self.gaps:
                raise ValueError(self.gaps[used])
        both = self.values[:, [axis, place]]
        differs = np.any(both[1:] != both[:-1], axis=1)
        is_kept = np.append(True, differs)
        if not differs.any():
            raise ValueError(f"line {self.line_numbers[0]} is the only row; a table needs two")
        return both[is_kept, 0], both[is_kept, 1], np.compress(is_kept, self.line_numbers).tolist()


def _axis_named_in(line: str, width: int) -> ColumnQuantity:
    """Return what a line of free text starts with, if it could be a list of ``width`` columns."""
    words = plain(line).replace(",", " ").split()
    is_a_setting = "=" in line or ":" in line or any(map(is_number, words))
    names_a_value = any(quantity_of(word) in VALUES for word in words)
    is_short = width <= len(words) <= width + 1 and "in" not in words
    if is_a_setting or not (names_a_value or is_short):
        return ColumnQuantity.UNKNOWN
    by_first_word = quantity_of(words[0])
    if by_first_word in _AXES_IN_PROSE - {ColumnQuantity.REDSHIFT}:
        return by_first_word
    return quantity_of(" ".join(words[:2]))  # "cosmic time", "z [log10]"


def read_table(
    path: str | os.PathLike[str], axis: ColumnQuantity, decimal: str | None, error: type[Exception]
) -> FileTable:
    """Return the table in a file, or raise ``error``.

    ``axis`` is what the table should run along, and ``decimal`` is the user's decimal mark.
    """
    if decimal not in (None, ".", ","):
        raise error(f"decimal must be '.' or ',', not {decimal!r:.60}")
    content = read_bytes(path, SIZE_LIMIT, error)
    with naming_the_file(path, error):
        rows, array_names = find_columns(content, decimal)
    if array_names is None:
        header = read_header(rows.preamble, rows.values, axis)
    else:
        header = Header([describe(name) for name in array_names], 0, [])
    return FileTable(
        values=rows.values,
        line_numbers=rows.line_numbers,
        columns=header.columns,
        header_line=header.line_number,
        free_text=header.free_text,
        gaps=rows.gaps,
        doubts=rows.doubts,
    )


@contextmanager
def naming_the_file(path: str | os.PathLike[str], error: type[Exception]) -> Iterator[None]:
    """Turn a ValueError in a ``with`` block into an ``error`` that names the file."""
    try:
        yield
    except ValueError as cause:
        raise error(f"{path}: {cause}") from None


def warn_of_doubts(path: str | os.PathLike[str], table: FileTable) -> None:
    """Give the table's warnings. A reader does so last, when it has not refused the file."""
    for doubt in table.doubts:
        warn(f"{path}: {doubt}")
