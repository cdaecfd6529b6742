"""The list of SHA-256 hashes that publishes a folder of tables, in the format of sha256sum."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from distvis.files.locations import TABLE_NAME

MANIFEST = "SHA256SUMS"
# The lines that sha256sum writes without and with --tag. A backslash in front of one says that
# the name holds escaped characters, which no table's name does.
_HASH = r"(?P<hash>[0-9a-fA-F]{64})"
_PLAIN_ENTRY = re.compile(rf"\\?{_HASH}[ \t][ *]?(?P<name>.+)")
_TAGGED_ENTRY = re.compile(rf"\\?SHA2?-?256 ?\((?P<name>.+)\) ?= ?{_HASH}")


def file_hash(path: Path) -> str:
    """Return the SHA-256 hash of a file, in hexadecimal digits."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def format_manifest(hashes: Mapping[str, str]) -> bytes:
    """Return the content of a manifest, from the hash of each file by its name."""
    return "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes)).encode()


def parse_manifest(content: bytes) -> dict[str, str]:
    """Return the hash of each table in a manifest, by the name of its file.

    A table is a file NAME.nc in the manifest's own folder. Other files are passed over, as are
    comments and other lines that ``sha256sum -c`` would pass over.

    Raises
    ------
    ValueError
        If the text is no manifest, or the entry of a table is damaged.
    """
    text = content.decode("utf-8-sig", errors="replace")
    if text.lstrip().startswith("<"):
        raise ValueError("it is a web page, such as a login or an error page")
    hashes: dict[str, str] = {}
    passed_over = []  # why each such line gave no table
    for number, raw_line in enumerate(text.splitlines(), start=1):
        line = raw_line.strip()
        if not line or line.startswith("#"):
            continue
        entry = _PLAIN_ENTRY.fullmatch(line) or _TAGGED_ENTRY.fullmatch(line)
        if not entry:
            complaint = f"line {number} is not a SHA-256 hash and a file name"
            if line.endswith(".nc"):  # without this table, another might be taken for it
                raise ValueError(complaint)
            passed_over.append(complaint)
            continue
        digest = entry["hash"].lower()
        name = re.sub(r"^(\./+)+", "", entry["name"])  # ./one.nc is one.nc
        if not name.endswith(".nc"):
            continue
        if not re.fullmatch(TABLE_NAME, name.removesuffix(".nc")):
            passed_over.append(f"line {number} names {name!r:.120}, which is no plain file name")
        elif hashes.setdefault(name, digest) != digest:
            raise ValueError(f"line {number} gives {name} a second hash")
    if passed_over and not hashes:
        raise ValueError(passed_over[0])
    return hashes
