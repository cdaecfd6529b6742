"""Take turns on a folder, with a lock that the system releases when its holder dies."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# What the system answers on a file system that has no locks, such as NFS without its lock service.
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def exclusive(lock_file: Path, waiting_for: str) -> Iterator[bool]:
    """Wait for a lock, saying what it is ``waiting_for``, and yield whether the lock is held.

    A base install has no locks, and relies on files that appear whole.
    """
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
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        cause = f"the file system of {lock_file} has no locks (flock); use a folder on another one"
        raise OSError(error.errno, cause) from error
    try:
        yield True
    finally:
        lock.release()
