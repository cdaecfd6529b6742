"""A user's file as a table of named columns, and the record of how it is being read.

A reader opens it with ``reading``, finds its columns with ``choosing.py``, has the name and unit of
each checked by ``checking.py``, and takes their ``rows``. ``spectrum_files.py`` is the shortest.
"""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distvis.errors import warn
from distvis.files.text import read_bytes
from distvis.numerics.arrays import Array
from distvis.readers.headers.header import Column, Header, read_header
from distvis.readers.headers.vocabulary import INDEX, ColumnKind
from distvis.readers.text.columns import SIZE_LIMIT, find_columns


class Role(NamedTuple):
    """A column that a reader needs."""

    kind: ColumnKind
    symbol: str  # the name that a message recommends
    option: str  # how a message names the option that chooses the column
    unit_option: str = ""  # and the one that gives its unit, if there is one
    refused: tuple[ColumnKind, ...] = ()  # named as one of these, it is refused; else warned of
    if_two_fit: str = ""  # a way on from two columns that fit equally, besides the option


@dataclass(frozen=True)
class FileTable:
    """The numbers of a file, and what it says of them. A column's *place* counts from 0."""

    values: Array  # by (row, column), with NaN for text and where a number is missing
    line_numbers: list[int]  # of each row
    columns: list[Column]
    header_line: int  # that of the columns' names, or 0
    comments: list[str]  # the lines of text that describe no column
    gaps: dict[int, str]  # the error to give if a column with a missing number is used, by place
    doubts: list[str]  # the warnings so far
    numbering_line: int  # that of a "0, 1, ..." which is taken to number the columns, or 0
    read_as: dict[int, str] = field(default_factory=dict)  # what has been read so far, by place

    @property
    def number_places(self) -> list[int]:
        """The places of the columns that hold numbers."""
        return np.flatnonzero(~np.isnan(self.values).all(axis=0)).tolist()

    @property
    def data_places(self) -> list[int]:
        """The places of the columns that hold numbers, less one that only numbers the rows."""
        first, *others = self.number_places
        numbers, name = self.values[:, first], self.columns[first].name
        if len(others) < 2 or np.any(numbers % 1 != 0):
            return [first, *others]
        counts_up = numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1)
        others_are_named = all(self.columns[place].name for place in others)
        is_named_as_index = re.fullmatch(INDEX, name, re.I)
        if is_named_as_index or (not name and (counts_up or others_are_named)):
            return others
        return [first, *others]

    @property
    def columns_read(self) -> str:
        """The sentence that tells the user which columns were read as what."""
        return "; ".join(
            f"{self.label(place)} is read as {what}" for place, what in sorted(self.read_as.items())
        )

    def label(self, place: int) -> str:
        """Return how a message refers to a column."""
        name = " ".join(self.columns[place].name.split())
        return f"column {place + 1}, {name[:80]!r}," if name else f"column {place + 1}"

    def refusal(self, place: int, fault: str) -> ValueError:
        """Return the error for a ``fault`` of a column, such as "is a time; convert it"."""
        where = f"line {self.header_line}: " if self.header_line else ""
        return ValueError(f"{where}{self.label(place)} {fault}")

    def rows(self, *places: int) -> tuple[Array, list[int]]:
        """Return some columns, by (column, row), and their lines. A row that repeats is dropped."""
        for place in places:
            if place in self.gaps:
                raise ValueError(self.gaps[place])
        values = self.values[:, places]
        differs = np.any(values[1:] != values[:-1], axis=1)
        if not differs.any():
            raise ValueError(f"line {self.line_numbers[0]} is the only row; a table needs two")
        is_kept = np.append(True, differs)
        return values[is_kept].T, np.compress(is_kept, self.line_numbers).tolist()


@contextmanager
def reading(
    path: str | os.PathLike[str],
    axis: ColumnKind,
    decimal: str | None,
    error: type[Exception],
    size_limit: int = SIZE_LIMIT,
    other_axes: Sequence[ColumnKind] = (),
) -> Iterator[FileTable]:
    """Give a ``with`` block the table in a file, and give the table's warnings when the block ends.

    ``axis`` is what the table should run along, if not one of the ``other_axes``, and ``decimal``
    is the user's decimal mark. A ValueError in the block becomes an ``error`` that names the file,
    and tells of any doubts.
    """
    if decimal not in (None, ".", ","):
        raise error(f"decimal must be '.' or ',', not {decimal!r:.60}")
    content = read_bytes(path, size_limit, error)
    doubts: list[str] = []
    try:
        rows, names = find_columns(content, decimal)
        header = Header(list(map(Column, names)), 0, []) if names else read_header(rows, axis)
        if not names and not _names(header, axis, *other_axes):
            headers = ((read_header(rows, kind), kind) for kind in other_axes)
            header = next((other for other, kind in headers if _names(other, kind)), header)
        doubts += rows.doubts
        table = FileTable(
            rows.values, rows.line_numbers, *header, rows.gaps, doubts, rows.numbering_line
        )
        yield table
    except ValueError as cause:
        raise error(". Besides, ".join([f"{path}: {cause}", *doubts[:1]])) from None
    logging.getLogger("distvis.readers").debug("%s: %s", path, table.columns_read)  # for the shell
    for doubt in dict.fromkeys(doubts):
        warn(f"{path}: {doubt}")


def _names(header: Header, *kinds: ColumnKind) -> bool:
    return any(column.understood(kind).is_named for kind in kinds for column in header.columns)
