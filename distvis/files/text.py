"""Read a text file however an editor or a spreadsheet saved it."""

import codecs
import os
import re
from pathlib import Path

from distvis.errors import DistvisError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: str | os.PathLike[str], limit: int, error: type[DistvisError]) -> str:
    """The text with plain line ends; raises ``error`` if it is no text or over ``limit`` bytes."""
    try:
        with Path(path).expanduser().open("rb") as file:
            content = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
            if max(os.fstat(file.fileno()).st_size, len(content)) > limit:
                raise error(f"{path} is larger than the limit of {limit / 1e6:g} MB")
    except OSError as cause:
        raise error(f"cannot read {path}: {cause.strerror}") from cause
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise error(f"{path} is not a text file; save it as plain text in UTF-8")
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
