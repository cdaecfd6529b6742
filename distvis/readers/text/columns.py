"""Columns of numbers from a text, ``.npy`` or ``.npz`` file, which may be gzipped."""

import io
import re
import zipfile
import zlib

import numpy as np

from distvis.files.text import decoded
from distvis.numerics.arrays import Array
from distvis.numerics.curves import MOST_ROWS
from distvis.readers.text.rows import Rows, find_rows

SIZE_LIMIT = 20_000_000  # bytes

# The first bytes of a file tell its format. An .npz file and an .xlsx file are both zip archives.
_NPY, _ZIP, _OLD_EXCEL = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SPREADSHEET = "it is in a spreadsheet's own format; save it as CSV"


def find_columns(content: bytes, decimal: str | None) -> tuple[Rows, list[str] | None]:
    """Return the rows of a file and, if it is one of NumPy's, the names of its columns.

    A text has its names somewhere in the rows' preamble, and gives None for them. ``decimal`` is
    its decimal mark, or None to find that from the numbers. A bad file raises ValueError.
    """
    if content.startswith(_OLD_EXCEL):
        raise ValueError(_SPREADSHEET)
    if not content.startswith((_NPY, _ZIP)):
        return find_rows(decoded(content), decimal, MOST_ROWS), None

    named_columns = _named_columns(_load_arrays(content))
    values = _stacked([column for _, column in named_columns])
    row_numbers = list(range(1, len(values) + 1))
    rows = Rows(values, row_numbers, preamble=[], doubts=[], gaps={})
    return rows, [name for name, _ in named_columns]


def _load_arrays(content: bytes) -> dict[str, Array]:
    """Return the arrays of a NumPy file by name. The one array of an .npy file has none."""
    try:
        if content.startswith(_NPY):
            return {"": np.load(io.BytesIO(content))}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise ValueError(_SPREADSHEET)
            if sum(member.file_size for member in members) > SIZE_LIMIT:
                raise ValueError(f"unpacked, it is above the limit of {SIZE_LIMIT / 1e6:g} MB")
            return {
                member.filename.removesuffix(".npy"): np.load(io.BytesIO(archive.read(member)))
                for member in members
            }
    except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, RuntimeError) as cause:
        raise ValueError(
            f"it is not a text file, nor a whole NumPy file ({cause}); save it as CSV"
        ) from None


def _named_columns(arrays: dict[str, Array]) -> list[tuple[str, Array]]:
    """Return each column of real numbers with its name. Single numbers and text are left out."""
    columns: list[tuple[str, Array]] = []
    for name, array in arrays.items():
        if array.dtype.names:
            columns += [(field, array[field]) for field in array.dtype.names]
        elif array.ndim == 2:
            # A table has more rows than columns, whichever way round it was saved.
            by_column = array if array.shape[0] < array.shape[1] else array.T
            columns += [("", column) for column in by_column]
        elif array.size > 1:
            is_unnamed = re.fullmatch(r"arr_\d+", name)
            columns.append(("" if is_unnamed else name, array))
    return [(name, column) for name, column in columns if column.dtype.kind in "fiu"]


def _stacked(columns: list[Array]) -> Array:
    """Return the columns as one array, by (row, column)."""
    shapes = {column.shape for column in columns}
    if len(columns) < 2 or len(shapes) > 1 or columns[0].ndim > 1:
        raise ValueError("it must hold two or more columns of real numbers, all of one length")
    values = np.column_stack(columns).astype(float)
    if len(values) == 0:
        raise ValueError("it has no rows")
    if len(values) > MOST_ROWS:
        raise ValueError(f"it has more than the limit of {MOST_ROWS} rows")
    is_finite = np.isfinite(values).all(axis=1)
    if not is_finite.all():
        raise ValueError(f"row {is_finite.argmin() + 1} is not finite")
    return values
