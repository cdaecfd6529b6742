"""Take turns on a folder, with a lock that the system releases when its holder dies."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def exclusive(lock_file: Path, waiting_for: str) -> Iterator[bool]:
    """Yield whether the lock is held. A base install has none, and relies on atomic writes."""
    try:
        from filelock import FileLock, Timeout
    except ImportError:
        yield False
        return
    lock = FileLock(lock_file, mode=0o666, thread_local=False)  # a group may share the folder
    try:
        lock.acquire(blocking=False)
    except Timeout:
        print(f"distvis: waiting for {waiting_for}", file=sys.stderr)
        lock.acquire()
    try:
        yield True
    finally:
        lock.release()
