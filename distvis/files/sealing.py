"""Files that prove their own integrity, and that appear under their name whole or not at all."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MARK = b"\ndistvis-sha256:"
_SEAL_SIZE = len(_MARK) + 64


def seal(body: bytes | memoryview) -> bytes:
    """The bytes to append to ``body``."""
    return _MARK + hashlib.sha256(body).hexdigest().encode()


def has_seal(content: bytes) -> bool:
    return content[-_SEAL_SIZE:].startswith(_MARK)


def seal_holds(content: bytes) -> bool:
    return content[-_SEAL_SIZE:] == seal(unsealed(content))


def unsealed(content: bytes) -> memoryview:
    return memoryview(content)[:-_SEAL_SIZE]


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a temporary path beside ``target``, and rename it to that if all goes well."""
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_whole(target: Path, *parts: bytes | memoryview) -> None:
    """Write ``parts`` to ``target``, which keeps its earlier content if that fails.

    A link is followed, and a pipe or a device is written to, not replaced.
    """
    try:
        if target.exists() and not target.is_file():
            with target.open("wb") as stream:
                stream.writelines(parts)
            return
        with replacing(target.resolve()) as temporary, temporary.open("wb") as file:
            file.writelines(parts)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error


def write_sealed(target: Path, body: bytes | memoryview) -> None:
    write_whole(target, body, seal(body))
