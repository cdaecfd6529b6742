"""Give each of a user's models its own helper modules, whatever else has their names.

Python has one module for each name, so two models that both ``import helper`` would share one.
Here a model's import statements look beside the model first, and what they find there becomes a
module of a private package, such as ``_distvis_model_1f0c.helper``.
"""

import builtins
import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from distvis.errors import warn
from distvis.files.locations import is_library
from distvis.files.watching import Stamp, note_use, stamp_of, watching

_PREFIX = "_distvis_model_"
_LOCK = threading.RLock()
_spaces: dict[str, "ModuleSpace"] = {}  # by the name of the private package
_shown: list["ModuleSpace"] = []  # the one space, if any, that other code can import from


class ModuleSpace:
    """The modules of one model, under a private package's ``name``. They lie in the ``folders``."""

    def __init__(self, name: str, folders: Sequence[Path]) -> None:
        self.name, self._folders = name, [str(folder) for folder in folders]
        self.package = ModuleType(name)
        self.package.__path__ = []
        self.builtins = vars(builtins) | {"__import__": self._import}
        self.sources: dict[Path, bytes] = {}  # of each module, as it was run
        self._data: dict[Path, Stamp] = {}  # what the modules read as they were run
        self._working_folder = Path.cwd()
        self._full_names: dict[str, str] = {}
        # What the model adds to sys.path, ahead of the libraries and behind them
        self._ahead: list[str] = []
        self._behind: list[str] = []
        self._foreign_entries = list(sys.path)
        self._entries_before: list[str] = []  # of sys.path, before this space was shown
        self._modules_running = 0
        self._importlib = _importlib_with(self.import_module)

    def is_current(self) -> bool:
        """Return whether running the model again would read the same files."""
        if self._data and Path.cwd() != self._working_folder:
            return False
        try:
            has_same_code = all(path.read_bytes() == code for path, code in self.sources.items())
        except OSError:
            return False
        return has_same_code and all(stamp_of(path) == old for path, old in self._data.items())

    def note_files(self) -> None:
        """Tell any watch of the files that were read before it began."""
        for path in (*self.sources, *self._data):
            note_use(path)

    def run_file(self, path: Path) -> ModuleType:
        """Return the module of the model's own file, which is run only once."""
        name = f"{self.name}.__model__"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            _Loader(name, str(path), self).exec_module(module)
        return sys.modules[name]

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        """Do as ``importlib.import_module`` does, but look beside the model first."""
        return importlib.import_module(name if name[:1] == "." else self._full_name(name), package)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Note what the top level of a module reads, and what it adds to ``sys.path``."""
        self._show()
        if not self._modules_running:
            self._foreign_entries = list(sys.path)
        self._modules_running += 1
        try:
            with watching() as watch:
                yield
        finally:
            self._adopt_entries()
            self._modules_running -= 1
        read = watch.inputs(Path(self._folders[0]))
        self._data |= {path: read[path] for path in read if path.suffix != ".py"}

    def close(self) -> None:
        """Remove the model's modules. Objects that were made from them keep working."""
        self.hide()
        for name in list(sys.modules):
            if name.partition(".")[0] == self.name:
                del sys.modules[name]

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        """Python calls this for each import statement in the model's modules."""
        if level > 0:
            return builtins.__import__(name, globals, locals, fromlist, level)
        full_name = self._full_name(name)
        module = builtins.__import__(full_name, globals, locals, fromlist)
        if full_name != name and not fromlist:  # "import a.b" gives a
            return sys.modules[f"{self.name}.{name.partition('.')[0]}"]
        return self._importlib if module is importlib else module

    def _full_name(self, name: str) -> str:
        top, dot, rest = name.partition(".")
        full_name = self._full_names.get(top)
        if full_name is None or full_name not in sys.modules:
            self._show()
            self._adopt_entries()
            self.package.__path__[:] = self._entries()
            sys.modules.setdefault(self.name, self.package)
            full_name = self._full_names[top] = f"{self.name}.{top}" if self._owns(top) else top
        return full_name + dot + rest

    def _owns(self, name: str) -> bool:
        own = PathFinder.find_spec(name, self._entries())
        if own is None or name in ("distvis", "__main__"):
            return False
        libraries = [entry for entry in sys.path if is_library(Path(entry))]
        if name in sys.stdlib_module_names or PathFinder.find_spec(name, libraries) is not None:
            is_first = _is_file_of(PathFinder.find_spec(name), own)
            if own.origin and not is_first:
                warn(f"{own.origin} is not imported, since a library has its name; rename it")
            return False
        if own.origin is None:  # a folder with no __init__.py gives way to a package elsewhere
            other = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
            return other is None or other.origin is None or is_private_name(other.name)
        # A script that has imported this very file shares it with the model.
        loaded = sys.modules.get(name)
        return loaded is None or _is_private(loaded) or not _is_file_of(loaded.__spec__, own)

    def _entries(self) -> list[str]:
        return [*self._ahead, *self._folders, *self._behind]

    def _adopt_entries(self) -> None:
        """Take over the entries of sys.path that a running module adds, and new ones beside it."""
        is_ahead = True
        ahead: list[str] = []
        for entry in sys.path:
            place = Path(entry).absolute()
            if is_library(place):
                is_ahead = False
                continue
            is_new = entry not in self._foreign_entries and str(place) not in self._entries()
            if is_new and (self._modules_running or any(map(place.is_relative_to, self._folders))):
                (ahead if is_ahead else self._behind).append(str(place))
        self._ahead[:0] = ahead

    def _show(self) -> None:
        """Let code that imports in other ways, such as pickle, find this model's modules alone."""
        with _LOCK:
            if self in _shown:
                return
            for other in _shown.copy():
                other.hide()
            _shown.append(self)
            self._entries_before = list(sys.path)
            sys.path[:0] = [entry for entry in self._ahead if entry not in sys.path]
            sys.path += [entry for entry in self._entries() if entry not in sys.path]
            for name, module in list(sys.modules.items()):
                if name.startswith(f"{self.name}."):
                    self.give_plain_name(module)

    def hide(self) -> None:
        """Take the model's folders off ``sys.path``, and its modules' usual names away."""
        if self not in _shown:
            return
        _shown.remove(self)
        added = [entry for entry in sys.path if entry not in self._entries_before]
        own = [entry for entry in added if str(Path(entry).absolute()) in self._entries()]
        sys.path[:] = [entry for entry in sys.path if entry not in own]
        for name, module in list(sys.modules.items()):
            if not name.startswith(_PREFIX) and _is_private(module):
                del sys.modules[name]

    def give_plain_name(self, module: ModuleType) -> None:
        """Enter a ``module`` under its usual name too, if that would lead to the same file."""
        name = module.__name__.removeprefix(f"{self.name}.")
        parent = name.rpartition(".")[0]
        if self not in _shown or name in sys.modules or module.__spec__ is None:
            return
        if parent:
            is_same = _is_private(sys.modules.get(parent))
        else:
            is_same = _is_file_of(PathFinder.find_spec(name), module.__spec__)
        if is_same:
            sys.modules[name] = module


def space_of(place: str, folders: Sequence[Path]) -> ModuleSpace:
    """Return the modules of the model at a ``place``, anew if one of its files has changed."""
    key = os.fsencode("\n".join(map(str, [place, *folders])))
    name = _PREFIX + hashlib.sha256(key).hexdigest()[:16]
    with _LOCK:
        if name in _spaces and _spaces[name].is_current():
            _spaces[name].note_files()
            return _spaces[name]
        forget(name)
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        importlib.invalidate_caches()
        space = _spaces[name] = ModuleSpace(name, folders)
        sys.modules[name] = space.package
        return space


def forget(name: str | None = None) -> None:
    """Have the space of this ``name``, or every one, run its files again when it is next used."""
    for known in list(_spaces):
        if name in (None, known):
            _spaces.pop(known).close()


def is_private_name(module_name: str) -> bool:
    """Return whether a module is known by this name only after its model has been loaded."""
    return module_name.startswith(_PREFIX)


class _Finder:
    """Finds the modules of a private package as Python would, and hands them to ``_Loader``."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        space = _spaces.get(name.partition(".")[0])
        spec = None if space is None else PathFinder.find_spec(name, path)
        if space is not None and spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path, space)
        return spec


class _Loader(SourceFileLoader):
    """Runs a file with its space's way of importing."""

    def __init__(self, name: str, path: str, space: ModuleSpace) -> None:
        super().__init__(name, path)
        self._space = space

    def get_code(self, name: str) -> CodeType:
        """Python's cache of compiled code misses an edit within a second, so it is not used."""
        source = self._space.sources[Path(self.path)] = Path(self.path).read_bytes()
        return compile(source, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self._space.builtins
        with self._space.running():
            super().exec_module(module)
        self._space.give_plain_name(module)


def _importlib_with(import_module: Any) -> ModuleType:
    """Return a stand-in for importlib that differs in this one function."""
    stand_in = ModuleType("importlib")
    vars(stand_in).update(
        import_module=import_module, __getattr__=lambda name: getattr(importlib, name)
    )
    return stand_in


def _is_private(module: object) -> bool:
    names = getattr(module, "__dict__", {})  # wakes no lazy module
    return is_private_name(str(names.get("__name__")))


def _is_file_of(one: ModuleSpec | None, other: ModuleSpec) -> bool:
    if one is None or one.origin is None or other.origin is None:
        return False
    return Path(one.origin).resolve() == Path(other.origin).resolve()
