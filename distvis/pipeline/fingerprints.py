"""Hashes of the source and the settings, which tie each result to what made it."""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_PHYSICS_SOURCE = (
    "physics/*.py",
    "physics/*.txt",
    "solvers/*.py",
    "blackbody.py",
    "coordinates.py",
    "grids.py",
    "interpolation.py",
    "models.py",
    "table/layout.py",
)


def physics_hash() -> str:
    """The hash of every file that the values in a table depend on."""
    return source_hash(*_PHYSICS_SOURCE)


@functools.cache
def source_hash(*patterns: str) -> str:
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.relative_to(_PACKAGE).as_posix().encode())
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def key_of(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
