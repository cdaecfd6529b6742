"""Read a netCDF-4 file safely from memory, and write a sealed one. Tables and scans share this."""

import importlib
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4

from distvis.errors import TableError
from distvis.files import sealing
from distvis.files.interrupts import interrupts_kept

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_BEST_COMPRESSION = 1100  # deflate cannot do better, so a larger declared size is a lie
_PATIENCE = 20  # seconds for another process to start and to read a small file

# The netCDF library is not thread-safe, and a fork must not catch it in the middle of a call.
_LIBRARY_LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    # The standard library resets its own locks in this way, and has no public name for it.
    _reset_lock = _LIBRARY_LOCK._at_fork_reinit  # type: ignore[attr-defined]  # noqa: SLF001, RUF100
    os.register_at_fork(
        before=_LIBRARY_LOCK.acquire,
        after_in_parent=_LIBRARY_LOCK.release,
        after_in_child=_reset_lock,
    )


def checked_bytes(
    path: Path, kind: str, advice: str, examine: Callable[[bytes, str], object]
) -> bytes:
    """Return the bytes of a file that is safe to open, or raise ``TableError`` with its fault.

    Parameters
    ----------
    path : Path
        The file.
    kind : str
        What it should be, such as "table".
    advice : str
        What to do about a damaged file.
    examine : callable
        A function of distvis that reads all of a file, given its bytes and its name, and raises
        ``TableError`` if they are wrong. It is used for a file that has lost its seal.
    """
    if not path.is_file():
        raise TableError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    try:
        with path.open("rb", buffering=0) as file:
            start = file.read(len(_HDF5_SIGNATURE))
            if start != _HDF5_SIGNATURE:
                fault = "truncated" if _HDF5_SIGNATURE.startswith(start) else "foreign or damaged"
                raise TableError(f"{path} is {fault}: not a netCDF-4 file, so not a distvis {kind}")
            file.seek(0)
            content = file.readall()
    except OSError as error:
        raise TableError(f"cannot read {path}: {error.strerror}") from error
    if not sealing.has_seal(content):
        _examine_elsewhere(content, str(path), advice, examine)
    elif not sealing.seal_holds(content):
        raise TableError(f"{path} is damaged: its checksum does not match; {advice}")
    return content


@contextmanager
def opened(content: bytes, label: str, advice: str) -> Iterator[Any]:
    """Open the bytes ``content`` as a ``netCDF4.Dataset``, turning the library's errors into ours.

    A message calls the file ``label``, and ends with the ``advice``.
    """
    try:
        with _dataset("distvis-table", memory=content) as dataset:
            dataset.set_auto_maskandscale(False)
            yield dataset
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or repr(error)
        raise TableError(f"{label} is damaged or truncated ({cause}); {advice}") from error


def check_sizes(dataset: Any, content: bytes, label: str, advice: str) -> None:
    """Raise if a ``dataset`` declares more than its ``content`` can hold, before it is decoded.

    ``label`` and ``advice`` are as for ``opened``.
    """
    declared = sum(
        getattr(variable.dtype, "itemsize", 1) * math.prod(variable.shape)
        for variable in dataset.variables.values()
    )
    if declared > _BEST_COMPRESSION * len(content):
        raise TableError(
            f"{label} is damaged: it declares {declared:.3g} bytes of values in a file "
            f"of {len(content)}; {advice}"
        )


@contextmanager
def writing_sealed(path: Path) -> Iterator[netCDF4.Dataset]:
    """Yield an empty dataset to fill, which then appears at ``path`` whole or not at all."""
    import tempfile  # kept off the path of an ordinary lookup

    # A dataset made in memory would lose the order of its variables, and could not be edited.
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.nc")
        try:
            with _dataset(draft, mode="w") as dataset:
                yield dataset
        except RuntimeError as error:  # HDF5 does not pass on the system's reason
            raise OSError(f"cannot write {draft}: {error}; is that disk full?") from error
        sealing.write_sealed(path, draft.read_bytes())


@contextmanager
def _dataset(name: str | Path, **options: Any) -> Iterator[netCDF4.Dataset]:
    """Open a dataset, with the guards that every use of the library needs."""
    with interrupts_kept(), _LIBRARY_LOCK, netCDF4.Dataset(name, **options) as dataset:
        yield dataset


def _examine_elsewhere(
    content: bytes, label: str, advice: str, examine: Callable[[bytes, str], object]
) -> None:
    """Check a file that lost its seal in another process, since damage can crash or hang HDF5."""
    import subprocess  # kept off the path of an ordinary lookup

    search_path = [str(entry) for entry in sys.path]
    program = f"import sys; sys.path[:] = {search_path!r}; import {__name__} as n; n._examine()"
    try:
        result = subprocess.run(
            [sys.executable, "-c", program, examine.__module__, examine.__name__, label],
            input=content,
            capture_output=True,
            timeout=_PATIENCE + len(content) / 5e6,
        )
    except subprocess.TimeoutExpired:
        raise TableError(f"{label} is damaged: reading it does not end; {advice}") from None
    if result.returncode != 0:
        crashed = f"{label} is damaged: the netCDF library fails on it; {advice}"
        raise TableError(result.stdout.decode(errors="replace") or crashed)


def _examine() -> None:
    module, function, label = sys.argv[1:]
    examine = getattr(importlib.import_module(module), function)
    try:
        examine(sys.stdin.buffer.read(), label)
    except TableError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(1)
