"""Tell the files that distvis wrote from a user's own, by their content."""

import hashlib
import zlib
from pathlib import Path

from distvis.files import sealing

_PNG_HEADER_SIZE = 33  # the signature and the chunk that must come first
_PNG_AT_200_DPI = b"pHYs" + 2 * (7874).to_bytes(4)  # in dots per metre
_PNG_MARK = b"tEXtdistvis\0"
_PNG_MARK_SIZE = 4 + len(_PNG_MARK) + 64 + 4  # with the length, a hash and a checksum


def kind_of(content: bytes) -> str | None:
    """Return "table", "scan", "report" or "figure", or None if no workflow wrote the ``content``.

    A copy that another program has saved is the user's.
    """
    if sealing.has_seal(content):
        # HDF5 stores the names of attributes as they are.
        if b"scan_format_version" in content:
            return "scan"
        return "table" if b"physics_hash" in content else None
    if content.startswith(b"<!DOCTYPE html>") and b"<title>distvis table " in content[:1000]:
        return "report"
    unmarked = content[:_PNG_HEADER_SIZE] + content[_PNG_HEADER_SIZE + _PNG_MARK_SIZE :]
    return "figure" if _PNG_MARK in content[:100] and marked_png(unmarked) == content else None


def is_figure_beside_its_scan(path: Path) -> bool:
    """Return whether ``path`` seems to be what a version that marked no figure drew for a study."""
    scan = path.with_suffix(".nc")
    if not scan.is_file():
        return False
    content, header = scan.read_bytes(), path.read_bytes()[:300]
    is_of_a_study = kind_of(content) == "scan" and b'"inputs"' in content
    is_of_such_a_version = b'"results_sha256"' not in content
    is_drawn_so = b"Matplotlib" in header and _PNG_AT_200_DPI in header
    return is_of_a_study and is_of_such_a_version and is_drawn_so


def marked_png(image: bytes) -> bytes:
    """Return a PNG ``image`` with a hidden text that holds its hash, for ``kind_of``."""
    body = _PNG_MARK + hashlib.sha256(image).hexdigest().encode()
    chunk = (len(body) - len(b"tEXt")).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)
    return image[:_PNG_HEADER_SIZE] + chunk + image[_PNG_HEADER_SIZE:]
