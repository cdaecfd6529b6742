"""The address that a fetched table came from, which a note beside it in the cache keeps."""

import json
from contextlib import suppress
from pathlib import Path

from distvis.files import sealing
from distvis.files.locations import cache_folder
from distvis.files.manifest import file_hash


def record_origin(table: Path, address: str, sha256: str) -> None:
    """Note the ``address`` of a ``table`` whose file has this ``sha256``. Everyone may read it."""
    note = _note_of(table)
    # The table serves without a note, and a shared cache may be another user's to write.
    with suppress(OSError), sealing.replacing(note) as temporary:
        temporary.write_text(json.dumps({"address": address, "sha256": sha256}))
        temporary.chmod(0o644)


def origin_of(table: Path, sha256: str | None = None) -> str | None:
    """Return the address that the file ``table`` came from, or None if that is not known.

    A caller that has checked the file's ``sha256`` gives it, which spares reading the file again.
    """
    with suppress(OSError, ValueError, LookupError, TypeError):
        note = json.loads(_note_of(table).read_bytes())
        # A user, or a distvis that keeps no notes, may have replaced the table since.
        if note["sha256"] == (sha256 or file_hash(table)):
            return str(note["address"])
    return None


def is_cached(table: Path) -> bool:
    """Return whether the file ``table`` lies in the cache of downloads."""
    return table.resolve().parent == cache_folder().resolve()


def _note_of(table: Path) -> Path:
    real = table.resolve()
    return real.with_name(f".{real.name}.origin")
