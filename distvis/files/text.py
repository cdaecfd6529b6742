"""Read a file however an editor, a spreadsheet or gzip saved it."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from distvis.errors import DistvisError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: str | os.PathLike[str], limit: int, error: type[Exception]) -> bytes:
    """The content, unpacked if need be; raises ``error`` if it is over ``limit`` bytes."""
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(limit + 1)
        if content.startswith(b"\x1f\x8b") and len(content) <= limit:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as cause:
        raise error(f"cannot read {path}: {getattr(cause, 'strerror', None) or cause}") from cause
    if len(content) > limit:
        raise error(f"{path} is larger than the limit of {limit / 1e6:g} MB, when unpacked")
    return content


def read_text(path: str | os.PathLike[str], limit: int, error: type[DistvisError]) -> str:
    try:
        return decoded(read_bytes(path, limit, error))
    except UnicodeError as cause:
        raise error(f"{path}: {cause}") from None


def decoded(content: bytes) -> str:
    """The text with plain line ends, or UnicodeError."""
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise UnicodeError("it is not a text file; save it as CSV or plain text in UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows as a zero in every other byte.
    start = content[:200]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 4 else "utf-8"
