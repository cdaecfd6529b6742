"""Waiting for a lock, and file systems that have none. These fail with too old a filelock."""

import errno
import fcntl
import os
from types import SimpleNamespace

import pytest
from filelock import FileLock

from distvis.files import locking
from distvis.files.locking import exclusive


def refuse_locks(monkeypatch, code):
    """Make the system refuse every lock, and fail the test in place of waiting for ever."""
    tries = []

    def flock(*arguments):
        tries.append(arguments)
        if len(tries) > 20:
            pytest.fail("it keeps waiting for a lock that cannot come")
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch, code):
    refuse_locks(monkeypatch, code)
    with pytest.raises(OSError, match="has no locks"), exclusive(tmp_path / ".lock", "nothing"):
        pass


@pytest.mark.filterwarnings("ignore:.*flock")
def test_a_system_without_flock_locks_by_a_file(tmp_path, monkeypatch):
    refuse_locks(monkeypatch, errno.ENOSYS)
    with exclusive(tmp_path / ".lock", "nothing") as is_held:
        assert is_held and (tmp_path / ".lock").exists()


def test_a_holder_that_is_slow_to_give_its_name_is_named(tmp_path, monkeypatch, capsys):
    other, pauses = FileLock(tmp_path / ".lock"), []
    other.acquire()

    def sleep(seconds):
        other.release()
        pauses.append(seconds)
        if len(pauses) == 3:
            (tmp_path / ".lock.holder").write_text("process 7 on far")

    monkeypatch.setattr(locking, "time", SimpleNamespace(sleep=sleep))
    with exclusive(tmp_path / ".lock", "it"):
        assert capsys.readouterr().err == "distvis: waiting for it (process 7 on far)\n"
