"""Named columns of numbers from a text, ``.npy`` or ``.npz`` file, which may be gzipped."""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from distvis.files.header import descriptions, split_unit
from distvis.files.rows import find_rows
from distvis.files.text import decoded, read_bytes
from distvis.numerics.arrays import Array

SIZE_LIMIT = 20_000_000  # bytes
MOST_ROWS = 200_000
_SPREADSHEET = "it is in a spreadsheet's own format; save it as CSV"


@dataclass(frozen=True)
class Columns:
    """``values`` by (row, column), NaN for text, and what the header says, in lower case.

    Each column has a name, and a remark if a comment explains that name. ``loose`` is the rest of
    the header. ``lines`` has the number of each row's line, and ``header_line`` that of the names.
    """

    values: Array
    names: list[str]
    remarks: list[str]
    loose: list[str]
    lines: list[int]
    header_line: int = 0

    @property
    def numeric(self) -> list[int]:
        """The places of the columns that hold data, and neither text nor a frame's index."""
        places = np.flatnonzero(~np.isnan(self.values[0])).tolist()
        first, name = self.values[:, places[0]], self.names[places[0]]
        counts = first[0] in (0, 1) and np.all(np.diff(first) == 1)
        is_index = re.fullmatch(r"(unnamed: ?0|index|idx?|i|no?|row)?", name) and (
            counts or (np.all(first % 1 == 0) and any(self.names))
        )
        return places[1:] if is_index and len(places) > 2 else places

    def place(self, option: str, number: int, taken: int | None = None) -> int:
        """The place of the column that a user has chosen by its ``number``, counted from 1."""
        free = [place + 1 for place in self.numeric if place != taken]
        if number not in free:
            raise ValueError(f"{option} must be one of {free}, not {number!r}")
        return int(number) - 1

    def described(self, place: int) -> tuple[str, str, str]:
        """A column's name and remark, both less their units, and its unit."""
        (name, unit), (remark, other_unit) = map(
            split_unit, (self.names[place], self.remarks[place])
        )
        return name, remark, unit or other_unit

    def label(self, place: int) -> str:
        """How an error refers to a column."""
        where = f"line {self.header_line}: " if self.header_line else ""
        name = f", {self.names[place]!r:.60}," if self.names[place] else ""
        return f"{where}column {place + 1}{name}"

    def pair(self, first: int, second: int) -> tuple[Array, Array, list[int]]:
        """Two columns and their lines, without the rows that only repeat the one before."""
        both = self.values[:, [first, second]]
        kept = np.append(True, np.any(both[1:] != both[:-1], axis=1))
        if kept.sum() < 2:
            raise ValueError(f"line {self.lines[0]} is the only row; a table needs two")
        return both[kept, 0], both[kept, 1], np.compress(kept, self.lines).tolist()


@contextmanager
def reading(
    path: str | os.PathLike[str], decimal: str | None, error: type[Exception]
) -> Iterator[Columns]:
    """The file's columns. A ValueError in their use becomes an ``error`` that names the file."""
    if decimal not in (None, ".", ","):
        raise error(f"decimal must be '.' or ',', not {decimal!r:.60}")
    content = read_bytes(path, SIZE_LIMIT, error)
    try:
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError(_SPREADSHEET)
        if content.startswith((b"\x93NUMPY", b"PK\x03\x04")):
            yield _from_arrays(_arrays(content))
        else:
            values, lines, preamble = find_rows(decoded(content), decimal, MOST_ROWS)
            names, remarks, loose, header_line = descriptions(preamble, values)
            yield Columns(values, names, remarks, loose, lines, header_line)
    except ValueError as cause:
        raise error(f"{path}: {cause}") from None


def _arrays(content: bytes) -> dict[str, Array]:
    try:
        if not content.startswith(b"PK"):
            return {"": np.load(io.BytesIO(content))}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise ValueError(_SPREADSHEET)
            if sum(member.file_size for member in members) > SIZE_LIMIT:
                raise ValueError(f"unpacked, it is above the limit of {SIZE_LIMIT / 1e6:g} MB")
            return {one.filename[:-4]: np.load(io.BytesIO(archive.read(one))) for one in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, RuntimeError) as cause:
        raise ValueError(
            f"it is not a text file, nor a whole NumPy file ({cause}); save it as CSV"
        ) from None


def _from_arrays(arrays: dict[str, Array]) -> Columns:
    columns: list[tuple[str, Array]] = []
    for name, array in arrays.items():
        if array.dtype.names:
            columns += [(field, array[field]) for field in array.dtype.names]
        elif array.ndim == 2:  # a table has more rows than columns
            columns += [("", one) for one in (array if len(array) < array.shape[1] else array.T)]
        elif array.size > 1:
            columns.append((re.sub(r"arr_\d+", "", name), array))
    columns = [(name, one) for name, one in columns if one.dtype.kind in "fiu"]
    shapes = {one.shape for _, one in columns}
    if len(columns) < 2 or len(shapes) > 1 or len(min(shapes)) > 1:
        raise ValueError("it must hold two or more columns of real numbers, all of one length")
    values = np.column_stack([one for _, one in columns]).astype(float)
    if len(values) > MOST_ROWS:
        raise ValueError(f"it has more than the limit of {MOST_ROWS} rows")
    if not np.isfinite(values).all():
        raise ValueError(f"row {np.isfinite(values).all(axis=1).argmin() + 1} is not finite")
    names = [name.lower() for name, _ in columns]
    return Columns(values, names, [""] * len(names), [], list(range(1, len(values) + 1)))
