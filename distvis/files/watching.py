"""Notice which of the user's files this process imports and opens.

Python reports both to an audit hook. netCDF4 and h5py open their files in C, and are wrapped.
"""

import functools
import importlib
import importlib.util
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from distvis.files.locations import is_library
from distvis.files.lookups import VARIABLE, Lookup, files_at, report_lookups

Stamp: TypeAlias = tuple[int, int, int] | None
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_SYSTEM_FOLDERS = (
    *("/proc", "/sys", "/dev", "/etc", "/run", "/usr/share"),
    *("/bin", "/lib", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib64"),
)
_SCRIPT_ENDINGS = (".py", ".sh", ".jl", ".R", ".m", ".wl", ".wls", ".pl")
_CLOCK_STEP = 20_000_000  # in ns; the dates of files lag behind the clock by up to this
_watches: list["Watch"] = []


class Watch:
    """The files that were used while ``watching``. Their paths are absolute, and keep their links.

    Attributes
    ----------
    read : dict of Path to Stamp
        Each file that was opened to be read, or looked for in vain, with its stamp at that time.
    written : set of Path
        The files and folders that were made or removed, such as a model's log or cache.
    asked : dict of Lookup to str
        What was looked up without opening a file, with the hash of the first answer.
    program_started : int or None
        When another program was last started, in ns. What has been written since is its output.
    """

    def __init__(self) -> None:
        self.read: dict[Path, Stamp] = {}
        self.written: set[Path] = set()
        self.asked: dict[Lookup, str] = {}
        self.program_started: int | None = None
        self.new_folders: set[Path] = set()
        self._replaced: set[Path] = set()  # written when they existed already
        self._writable: set[Path] = set()

    def note_writing(self, path: Path) -> None:
        """Note that the file at a ``path`` is about to be made, changed or removed."""
        self.written.add(path)
        if path not in self._replaced and os.path.isfile(path):
            self._replaced.add(path)

    def note_reading(self, path: Path, is_writable: bool) -> None:
        """Note that a file is opened to be read. It ``is_writable`` if it may be changed too."""
        if self._is_output_of_a_program(path):
            self.note_writing(path)
        if path not in self.read:
            self.read[path] = stamp_of(path)
        if is_writable:
            self._writable.add(path)

    def rewritten(self) -> set[Path]:
        """Return the files that the watched code has changed in place, as a cache that grows."""
        changed = {path for path in self._writable if stamp_of(path) != self.read[path]}
        return {path for path in self._replaced | changed if os.path.isfile(path)}

    def inputs(self, folder: Path, package: str = "") -> dict[Path, Stamp]:
        """Return the user's own files that were only read, for code that lies in a ``folder``.

        Those of installed libraries are left out, except in a ``package`` of that name.
        """
        return {
            path: stamp
            for path, stamp in self.read.copy().items()
            if _is_users(path, folder, package)
            and self.written.isdisjoint([path, *path.parents])
            and not path.is_dir()
        }

    def lookups(self, folder: Path) -> dict[Lookup, str]:
        """Return the lookups of code in a ``folder``, but for the files that it opened or made."""
        covered = {files_at(path) for path in (*self.read, *self.written, *self.new_folders)}
        every_variable = {Lookup(VARIABLE, name) for name in os.environ}
        if every_variable <= self.asked.keys():  # a copy, as for another program
            covered |= every_variable

        def counts(lookup: Lookup) -> bool:
            if lookup.kind == VARIABLE:
                return True
            path = Path(lookup.text)
            return _is_users(path, folder, "") and self.written.isdisjoint(path.parents)

        asked = self.asked.copy()
        return {one: asked[one] for one in asked if one not in covered and counts(one)}

    def _is_output_of_a_program(self, path: Path) -> bool:
        if self.program_started is None or not os.path.isfile(path):
            return False
        date = path.stat().st_mtime_ns
        return self.program_started - _CLOCK_STEP <= date <= time.time_ns()


@contextmanager
def watching(watch: Watch | None = None) -> Iterator[Watch]:
    """Yield a ``watch``, by default a new one, that takes note of the files used in the block."""
    _install_hooks()
    watch = watch or Watch()
    watch.program_started = None
    _watches.append(watch)
    netcdf, original, stand_in = _netcdf_classes()
    netcdf.Dataset = stand_in
    try:
        yield watch
    finally:
        _watches.remove(watch)
        if not _watches:
            netcdf.Dataset = original


def stamp_of(path: Path) -> Stamp:
    """Return what changes when a file is edited or replaced, or None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def note_use(name: object, is_written: bool = False, is_writable: bool = False) -> None:
    """Tell every watch that the file of this ``name`` is used. What is no path is passed over."""
    if not (_watches and isinstance(name, str | bytes | os.PathLike)):
        return
    with suppress(OSError, ValueError):  # the call that is watched will say what is wrong
        path = Path(os.fsdecode(name)).absolute()
        if path.parent.name == "__pycache__":
            if is_written or path.suffix != ".pyc":
                return
            path = Path(importlib.util.source_from_cache(str(path)))
        if ".." in path.parts:
            path = path.parent.resolve() / path.name
        for watch in _watches:
            if is_written:
                watch.note_writing(path)
            else:
                watch.note_reading(path, is_writable)


def note_lookup(lookup: Lookup) -> None:
    """Tell every watch of a ``lookup``."""
    for watch in _watches:
        if lookup not in watch.asked:
            with suppress(OSError, ValueError):
                watch.asked[lookup] = lookup.answer()


def _is_users(path: Path, folder: Path, package: str) -> bool:
    if is_library(path):
        return package in (part.removesuffix(".py") for part in path.parts)
    if path.name.startswith("<"):  # such as <string>, which a traceback tries to open
        return False
    if path.match("fontlist-v*.json"):  # matplotlib's cache, wherever the shell has it kept
        return False
    home = Path(os.path.expanduser("~"))
    if path.is_relative_to(folder) and folder != home:
        return True
    # Libraries keep their settings and caches in the hidden folders there.
    is_a_setting = path.is_relative_to(home) and str(path.relative_to(home)).startswith(".")
    return not (is_a_setting or any(map(path.is_relative_to, _SYSTEM_FOLDERS)))


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watches:
        return
    if event == "open":
        flags = arguments[2]
        is_written = bool(flags & _WRITING)
        # tempfile reports the folder in place of its new file, and other files there still count.
        if not (is_written and os.path.isdir(arguments[0])):
            note_use(arguments[0], is_written, is_writable=bool(flags & os.O_RDWR))
    elif event == "import":  # it has a path only for a compiled module
        note_use(arguments[1])
    elif event in ("ctypes.dlopen", "sqlite3.connect"):
        _note_if_file(arguments[0], is_writable=event == "sqlite3.connect")
    elif event == "subprocess.Popen":
        _note_program(list(map(os.fsdecode, arguments[1])), os.fsdecode(arguments[2] or ""))
    elif event == "os.system":
        _note_program(["/bin/sh", "-c", os.fsdecode(arguments[0])], "")
    elif event in ("os.remove", "shutil.rmtree"):
        # With a folder's handle, the name does not start from the working folder.
        name, folder_handle = arguments
        if folder_handle in (None, -1):
            note_use(name, is_written=True)
    elif event == "os.rename":
        note_use(arguments[1], is_written=True)
    elif event == "os.mkdir":
        for watch in _watches:
            watch.new_folders.add(Path(os.fsdecode(arguments[0])).absolute())


def _note_program(words: list[str], folder: str) -> None:
    """Note the program and the scripts among the ``words`` of a command that runs in a ``folder``.

    Its other files may be its output, whose change is no edit.
    """
    names = words[:2]
    if words[1:2] == ["-c"]:  # a shell gets its whole command as one word
        words = re.findall(r"""[^\s;&|<>()'"]+""", " ".join(words[2:]))
        names += words[:1]
    for name in names + [word for word in words if word.endswith(_SCRIPT_ENDINGS)]:
        _note_if_file(os.path.join(folder, name))
    for watch in _watches:
        watch.program_started = time.time_ns()


def _note_if_file(name: object, is_writable: bool = False) -> None:
    is_path = isinstance(name, str | bytes | os.PathLike)
    if is_path and name != sys.executable and os.path.isfile(name):  # type: ignore[arg-type]
        note_use(name, is_writable=is_writable)


@functools.cache
def _install_hooks() -> None:
    """Python cannot remove an audit hook, so these stay, and are idle without a watch."""
    sys.addaudithook(_audit)
    report_lookups(note_lookup, is_wanted=lambda: bool(_watches))
    with suppress(ImportError, ValueError):  # absent, or built for another numpy
        _wrap_h5py(importlib.import_module("h5py"))


@functools.cache
def _netcdf_classes() -> tuple[Any, type, type]:
    """netCDF4, its compiled Dataset, and a stand-in that notes each file and calls that class."""
    netcdf: Any = importlib.import_module("netCDF4")
    original = netcdf.Dataset

    class Noting(type):
        def __call__(cls, *arguments: Any, **options: Any) -> Any:
            given = dict(zip(("filename", "mode"), arguments, strict=False)) | options
            if given.get("memory") is None:
                _note_opening(given.get("filename"), given.get("mode", "r"))
            if cls is stand_in:
                return original(*arguments, **options)
            return super().__call__(*arguments, **options)

        def __instancecheck__(cls, thing: object) -> bool:
            if cls is stand_in:
                return isinstance(thing, original)
            return super().__instancecheck__(thing)

    names = {"__doc__": original.__doc__, "__module__": "netCDF4"}
    stand_in = Noting("Dataset", (original,), names)
    return netcdf, original, stand_in


def _note_opening(name: object, mode: str) -> None:
    """netCDF4 and h5py have the same modes."""
    note_use(name, is_written=mode[0] in "wx", is_writable=mode.startswith(("a", "r+")))


def _wrap_h5py(h5py: Any) -> None:
    original = h5py.File.__init__

    @functools.wraps(original)
    def noting(self: object, name: object, mode: str = "r", *others: Any, **options: Any) -> None:
        _note_opening(name, str(mode))
        original(self, name, mode, *others, **options)

    h5py.File.__init__ = noting
