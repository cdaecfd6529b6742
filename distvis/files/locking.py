"""Take turns on a folder, with a lock that the system releases when its holder dies."""

import errno
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# What the system answers on a file system that has no locks, such as NFS without its lock service.
_NO_LOCKS = (errno.ENOLCK, errno.EOPNOTSUPP)
_LOOKS_FOR_THE_HOLDER = 20


@contextmanager
def exclusive(lock_file: Path, waiting_for: str, pid: int | None = None) -> Iterator[bool]:
    """Wait for a lock, saying what it is ``waiting_for``, and yield whether the lock is held.

    Whoever waits is told the holder's host and ``pid``, which by default is that of this process.
    A base install has no locks, and relies on files that appear whole.
    """
    try:
        from filelock import FileLock, Timeout
    except ImportError:
        yield False
        return
    lock = FileLock(lock_file, mode=0o666, thread_local=False)  # a group may share the folder
    holder_file = lock_file.with_name(f"{lock_file.name}.holder")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        print(f"distvis: waiting for {waiting_for}{_holder(holder_file)}", file=sys.stderr)
        lock.acquire()
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        cause = f"the file system of {lock_file} has no locks (flock); use a folder on another one"
        raise OSError(error.errno, cause) from error
    try:
        with suppress(OSError):  # the lock holds without it
            holder_file.unlink(missing_ok=True)  # that of a killed holder may be another user's
            holder_file.write_text(f"process {pid or os.getpid()} on {socket.gethostname()}")
        yield True
    finally:
        with suppress(OSError):
            holder_file.unlink()
        lock.release()


def _holder(holder_file: Path) -> str:
    """The holder may only just have got the lock, and writes its name when it next runs."""
    for _ in range(_LOOKS_FOR_THE_HOLDER):
        time.sleep(0.1)
        with suppress(OSError):
            if name := holder_file.read_text(errors="replace"):
                return f" ({name})"
    return ""
