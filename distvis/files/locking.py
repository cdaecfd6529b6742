"""Take turns on a folder, with a lock that the system releases when its holder dies."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exclusive(lock_file: Path, waiting_for: str) -> Iterator[None]:
    if sys.platform == "win32":  # no flock; writes are atomic there too, only not taken in turn
        yield
        return
    import fcntl

    # NFS locks need write access, which another user's lock file may not give.
    writable = not lock_file.exists() or os.access(lock_file, os.W_OK)
    descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT if writable else os.O_RDONLY, 0o666)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"distvis: waiting for {waiting_for}", file=sys.stderr)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
