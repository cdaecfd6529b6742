"""What the user's code asks without opening a file: which files exist, or what a variable is."""

import functools
import glob
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from distvis.files.locations import is_library

FILES, VARIABLE = "<files>", "<variable>"
_GLOBS = ("glob", "iglob", "_iglob", "rglob")  # their pattern counts, and not the folders they list
# These pass a variable's name on to os.environ[...].
_GETTERS = ("get", "getenv", "__contains__", "expandvars")
# These list all of sys.path to find installed packages, as xarray does for its plugins.
_PACKAGE_FINDERS = ("importlib.metadata", "importlib_metadata", "pkg_resources")


class Lookup(NamedTuple):
    """A question of a ``kind``: the ``FILES`` that fit the pattern ``text``, or a ``VARIABLE``."""

    kind: str
    text: str

    def answer(self, folder: Path | None = None) -> str:
        """Return a hash of the present answer. A relative pattern starts from the ``folder``."""
        if self.kind == VARIABLE:
            found = [os.environ.get(self.text)]
        else:
            paths = glob.glob(self.text, root_dir=folder, recursive=True)
            found = [*sorted(Path(path).name for path in paths if "__pycache__" not in path)]
            if not glob.has_magic(Path(self.text).name):
                # The names would tell nothing, and one folder may be called "study", "." or "..".
                found = [str(len(found))]
        return hashlib.sha256(ascii(found).encode()).hexdigest()


def files_at(place: Any, pattern: str = "") -> Lookup:
    """Return the lookup of a ``place`` itself, or of what fits a ``pattern`` from there."""
    start = glob.escape(os.path.abspath(os.fsdecode(place)))
    return Lookup(FILES, os.path.normpath(os.path.join(start, pattern)))


def report_lookups(note: Callable[[Lookup], None], is_wanted: Callable[[], bool]) -> None:
    """From here on, pass each lookup of the user's code to ``note``, if that ``is_wanted``."""

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if not is_wanted():
            return
        if event in ("os.listdir", "os.scandir"):
            note_files(_frame(1), arguments[0] or ".", "*")
        elif event == "glob.glob/2":
            note_files(_frame(1), arguments[2] or ".", os.fsdecode(arguments[0]))
        elif event in ("pathlib.Path.glob", "pathlib.Path.rglob"):
            depth = "**/" if event.endswith("rglob") else ""
            note_files(_frame(1), arguments[0], f"{depth}{arguments[1]}")

    def note_files(frame: FrameType, place: object, pattern: str = "") -> None:
        is_a_glob = frame.f_code.co_name in _GLOBS
        if isinstance(place, str | bytes | os.PathLike) and _serves_the_user(frame, is_a_glob):
            note(files_at(place, pattern))

    # Python has no audit event for the next two. Every test of a file's existence calls os.stat.
    stat, variable = os.stat, type(os.environ).__getitem__

    @functools.wraps(stat)
    def noting_stat(path: Any, **options: Any) -> os.stat_result:
        if is_wanted() and options.get("dir_fd") is None:
            note_files(_frame(), path)
        return stat(path, **options)

    def noting_variable(environment: Any, name: Any) -> Any:
        if is_wanted() and isinstance(name, str) and _is_read_by_the_user(_frame(1)):
            note(Lookup(VARIABLE, name))
        return variable(environment, name)

    sys.addaudithook(audit)
    for functions in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        if stat in functions:
            functions.add(noting_stat)
    noting_stat.__module__ = "os"  # where pickle looks for it
    os.stat = noting_stat
    type(os.environ).__getitem__ = noting_variable  # type: ignore[method-assign]


def _frame(depth: int = 0) -> FrameType:
    """The frame of the function that calls this, or one that lies ``depth`` calls above it."""
    return sys._getframe(depth + 1)  # noqa: SLF001


def _serves_the_user(frame: FrameType, is_a_glob: bool) -> bool:
    """Whether the user's code made a call, perhaps through a library, and no import or distvis."""
    caller = frame.f_back if frame.f_globals is globals() else frame
    while caller is not None:
        if _is_users_code(caller.f_code.co_filename):
            return True
        module = str(caller.f_globals.get("__name__"))
        if module.partition(".")[0] == "distvis" or module.startswith(_PACKAGE_FINDERS):
            return False
        if "importlib._bootstrap" in caller.f_code.co_filename:
            return False
        if caller.f_code.co_name in _GLOBS and not is_a_glob:
            return False
        caller = caller.f_back
    return False


def _is_read_by_the_user(frame: FrameType) -> bool:
    """Libraries read many variables, which differ from one shell or job to the next."""
    while not _is_users_code(frame.f_code.co_filename):
        if frame.f_code.co_name not in _GETTERS or frame.f_back is None:
            return False
        frame = frame.f_back
    return True


@functools.cache
def _is_users_code(file: str) -> bool:
    return not (file.startswith("<") or is_library(Path(file)))
