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
_ENDING = 1000  # characters that are enough to tell how a text ends

# The first bytes of a file tell its format. An .npz file and an .xlsx file are both zip archives.
_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_SPREADSHEET = "a spreadsheet's own format"
# Formats that no reader takes, by how a file starts and, for a text, how it ends.
_BINARY_FORMATS = {
    _SPREADSHEET: rb"\xd0\xcf\x11\xe0",
    "FITS": rb"SIMPLE  =",
    "HDF5 or netCDF": rb"\x89HDF|CDF[\x01\x02\x05]",
    "Parquet or Arrow": rb"PAR1|ARROW1",
    "MATLAB's format": rb"MATLAB \d\.\d MAT",
    "Python's pickle format": rb"\x80[\x02-\x05]",
    "PDF": rb"%PDF-",
}
_TEXT_FORMATS = {
    "JSON": (r'[\[{\s]*\{\s*"[^"]*"\s*:|\[\s*[-\[\d]', r".*[\]}]"),
    "HTML": (r"(?i)<(!doctype html|html|table|div)", r".*>"),
    "XML": (r"<[?!\w]", r".*>"),
    "YAML": (r"---\s|- |\{?\w[^:\n]*:\s", r"(- +)+\S+|[^:]+: +\S+|(- |[^:]+: ).*[\]}]|.*\d\]\}?"),
    "TOML or a program's code": (r"\[\w+\]|\w+ *= *", r"(\w+ *=.*|[-+\d., e]*)\]\)?"),
}


def find_columns(content: bytes, decimal: str | None) -> tuple[Rows, list[str] | None]:
    """Return the rows of a file and, if it is one of NumPy's, the names of its columns.

    A text has its names somewhere in the rows' preamble, and gives None for them. ``decimal`` is
    its decimal mark, or None to find that from the numbers. A bad file raises ValueError.
    """
    for name, start in _BINARY_FORMATS.items():
        if re.match(start, content):
            raise _other_format(name)
    if not content.startswith((_NPY, _ZIP)):
        text = decoded(content)
        _refuse_structured_text(text)
        return find_rows(text, decimal, MOST_ROWS), None

    named_columns = _named_columns(_load_arrays(content))
    values = _stacked([column for _, column in named_columns])
    row_numbers = list(range(1, len(values) + 1))
    rows = Rows(values, row_numbers, preamble=[], remarks=[], doubts=[], gaps={})
    return rows, [name for name, _ in named_columns]


def _refuse_structured_text(text: str) -> None:
    """Refuse a format such as JSON, whose lists might otherwise pass for rows."""
    content = re.sub(r"(?m)^[ \t]*[#%].*", "", text).strip()
    last_line = content.rpartition("\n")[2].strip()[-_ENDING:]
    for name, (start, end) in _TEXT_FORMATS.items():
        if re.match(start, content) and re.fullmatch(end, last_line):
            raise _other_format(name)


def _other_format(name: str) -> ValueError:
    return ValueError(
        f"it is in {name}, which is not read; save it as CSV, with a column for each quantity "
        "and the names and units in the first line"
    )


def _load_arrays(content: bytes) -> dict[str, Array]:
    """Return the arrays of a NumPy file by name. The one array of an .npy file has none."""
    try:
        if content.startswith(_NPY):
            return {"": np.load(io.BytesIO(content))}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if not all(member.filename.endswith(".npy") for member in members):
                raise _other_format(_SPREADSHEET)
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
