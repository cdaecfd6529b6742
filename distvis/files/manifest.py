"""The list of SHA-256 hashes that publishes a folder of tables, in the format of sha256sum."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from distvis.files.locations import TABLE_NAME

MANIFEST = "SHA256SUMS"


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def format_manifest(hashes: Mapping[str, str]) -> bytes:
    return "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes)).encode()


def parse_manifest(content: bytes) -> dict[str, str]:
    """The hash of each table by file name. ValueError says what is wrong with any other text."""
    text = content.decode("utf-8-sig", errors="replace")
    if text.lstrip().startswith("<"):
        raise ValueError("it is a web page, such as a login or an error page")
    hashes: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip():
            continue
        entry = re.fullmatch(r"([0-9a-fA-F]{64}) [ *]?(.+)", line.strip())
        if not entry:
            raise ValueError(f"line {number} is not a SHA-256 hash and a file name")
        digest, name = entry[1].lower(), entry[2]
        if not re.fullmatch(TABLE_NAME, name.removesuffix(".nc")):
            raise ValueError(f"line {number} names {name!r:.120}, which is no plain file name")
        if name.endswith(".nc") and hashes.setdefault(name, digest) != digest:
            raise ValueError(f"line {number} gives {name} a second hash")
    return hashes
