"""The list of SHA-256 hashes that publishes a folder of tables, in the format of sha256sum."""

import hashlib
import re
from collections.abc import Collection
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


def listed_hashes(content: bytes, name: str) -> list[str]:
    """Return the hash in each line of a manifest's ``content`` that is about the file ``name``."""
    entries = filter(None, map(_entry_of, content.splitlines()))
    return [digest for listed, digest in entries if listed == name]


def with_entry(content: bytes, name: str, digest: str, dropped: Collection[str] = ()) -> bytes:
    """Return a manifest's ``content`` with a new line for the file ``name``, of this ``digest``.

    Its earlier lines go, as do those of the files in ``dropped``. All others stay as they are.
    """
    kept = []
    for line in content.splitlines(keepends=True):
        entry = _entry_of(line)
        if entry is None or entry[0] not in (name, *dropped):
            kept.append(line if line.endswith((b"\n", b"\r")) else line + b"\n")
    return b"".join(kept) + f"{digest}  {name}\n".encode()


def _entry_of(line: bytes) -> tuple[str, str] | None:
    """The name of the file in a ``line``, and its hash."""
    text = line.decode("utf-8-sig", errors="replace").strip()
    entry = _PLAIN_ENTRY.fullmatch(text) or _TAGGED_ENTRY.fullmatch(text)
    if entry is None:
        return None
    return re.sub(r"^(\./+)+", "", entry["name"]), entry["hash"].lower()  # ./one.nc is one.nc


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
        entry = _entry_of(line.encode())
        if not entry:
            complaint = f"line {number} is not a SHA-256 hash and a file name"
            if line.endswith(".nc"):  # without this table, another might be taken for it
                raise ValueError(complaint)
            passed_over.append(complaint)
            continue
        name, digest = entry
        if not name.endswith(".nc"):
            continue
        if not re.fullmatch(TABLE_NAME, name.removesuffix(".nc")):
            passed_over.append(f"line {number} names {name!r:.120}, which is no plain file name")
        elif hashes.setdefault(name, digest) != digest:
            raise ValueError(f"line {number} gives {name} a second hash")
    if passed_over and not hashes:
        raise ValueError(passed_over[0])
    return hashes
