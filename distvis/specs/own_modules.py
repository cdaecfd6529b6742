"""Give each of a user's models its own helper modules, whatever else has their names.

Python has one module for each name, so two models that both ``import helper`` would share one.
Here a model's import statements look beside the model first, and what they find there becomes a
module of a private package, such as ``_distvis_model_1f0c.helper``. Other ways of importing,
such as pickle's, know only the usual names, so those belong to the model that ran last.
"""

import builtins
import functools
import hashlib
import importlib
import inspect
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from distvis.errors import warn
from distvis.files.locations import is_library
from distvis.files.lookups import Lookup, files_at
from distvis.files.watching import Stamp, note_lookup, note_use, stamp_of, watching
from distvis.parameters.declared import Declared

_PREFIX = "_distvis_model_"
_LOCK = threading.RLock()
_spaces: dict[str, "ModuleSpace"] = {}  # by the name of the private package
_shown: list["ModuleSpace"] = []  # the one space, if any, that other code can import from
_in_use: ContextVar["ModuleSpace | None"] = ContextVar("in_use", default=None)  # its code runs


class ModuleSpace:
    """The modules of one model, under a private package's ``name``. They lie in the ``folders``."""

    def __init__(self, name: str, folders: Sequence[Path]) -> None:
        self.name, self._folders = name, [str(folder) for folder in folders]
        self.package = ModuleType(name)
        self.package.__path__ = []
        self.builtins = vars(builtins) | {"__import__": self._import}
        self.sources: dict[Path, bytes] = {}  # of each module, as it was run
        self._data: dict[Path, Stamp] = {}  # what the modules read as they were run
        self._lookups: dict[Lookup, str] = {}  # and what they looked for
        self._working_folder = Path.cwd()
        self._full_names: dict[str, str] = {}
        # What the model adds to sys.path, ahead of the libraries and behind them
        self._ahead: list[str] = []
        self._behind: list[str] = []
        self._foreign_entries = list(sys.path)
        self._entries_before: list[str] = []  # of sys.path, before this space was shown
        self._entries_at_call: list[str] = []  # and before its code began to run
        self._plain_names: set[str] = set()  # under which sys.modules has the model's modules
        self._put_away: dict[str, ModuleType] = {}  # those modules, while the space is hidden
        self._importlib = _importlib_with(self.import_module)

    def is_current(self) -> bool:
        """Return whether running the model again would read the same files."""
        if (self._data or self._lookups) and Path.cwd() != self._working_folder:
            return False
        if any(lookup.answer() != old for lookup, old in self._lookups.items()):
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
        for lookup in self._lookups:
            note_lookup(lookup)

    def run_file(self, path: Path) -> ModuleType:
        """Return the module of the model's own file, which is run only once."""
        name = f"{self.name}.__model__"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__, module.__package__ = str(path), self.name
            _Loader(name, str(path), self).exec_module(module)
        return sys.modules[name]

    def import_module(self, name: str, package: str | None = None) -> ModuleType:
        """Do as ``importlib.import_module`` does, but look beside the model first."""
        return importlib.import_module(name if name[:1] == "." else self._full_name(name), package)

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Count whatever is imported in the block as imported by this model."""
        self._show()
        if _in_use.get() is not self:
            self._entries_at_call = list(sys.path)
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Note what the top level of a module reads, and what it adds to ``sys.path``."""
        with self.in_use(), watching() as watch:
            try:
                yield
            finally:
                self._adopt_entries()
        folder = Path(self._folders[0])
        read = watch.inputs(folder)
        self._data |= {path: read[path] for path in read if path not in self.sources}
        self._lookups |= watch.lookups(folder)

    def plain_spec(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        """Find a module of the model's that other code, such as ``runpy``, imports for it."""
        if path is None:
            self._adopt_entries()
            token = _in_use.set(None)  # the question below must not come back here
            try:
                is_own = self._owns(name, warns=False)
            finally:
                _in_use.reset(token)
        else:
            is_own = name.partition(".")[0] in self._plain_names
        spec = PathFinder.find_spec(name, path or self._entries()) if is_own else None
        if spec is not None:
            self._plain_names.add(name)
        return spec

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
        # Compiled code, such as pickle, passes an empty list and then looks for the usual name.
        if level > 0 or (fromlist == [] and _in_use.get() is self):
            return builtins.__import__(name, globals, locals, fromlist, level)
        full_name = self._full_name(name)
        module = builtins.__import__(full_name, globals, locals, fromlist)
        if full_name != name and not fromlist:  # "import a.b" gives a
            return sys.modules[f"{self.name}.{name.partition('.')[0]}"]
        return self._importlib if module is importlib else module

    def _full_name(self, name: str) -> str:
        top, dot, rest = name.partition(".")
        full_name = self._full_names.get(top)
        if top in self._put_away:
            self._show()
        if full_name is None or full_name not in sys.modules:
            self._show()
            self._adopt_entries()
            self.package.__path__[:] = self._entries()
            sys.modules.setdefault(self.name, self.package)
            full_name = self._full_names[top] = f"{self.name}.{top}" if self._owns(top) else top
            if full_name == top and top not in sys.modules and find_spec(top) is None:
                _note_missing(top, [*self._entries(), *sys.path])
        return full_name + dot + rest

    def _owns(self, name: str, warns: bool = True) -> bool:
        own = PathFinder.find_spec(name, self._entries())
        if own is None or name in ("distvis", "__main__"):
            return False
        libraries = [entry for entry in sys.path if is_library(Path(entry))]
        if name in sys.stdlib_module_names or PathFinder.find_spec(name, libraries) is not None:
            is_first = _is_file_of(PathFinder.find_spec(name), own)
            if warns and own.origin and not is_first:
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
        """Take over the entries of sys.path that the model's code adds, and new ones beside it."""
        is_ahead, is_in_use = True, _in_use.get() is self
        ahead: list[str] = []
        for entry in dict.fromkeys(sys.path):
            place = Path(entry).absolute()
            if is_library(place):
                is_ahead = False
                continue
            is_added = is_in_use and entry not in self._entries_at_call
            is_beside = any(map(place.is_relative_to, self._folders))
            is_own = is_added or (is_beside and entry not in self._foreign_entries)
            if is_own and str(place) not in self._entries():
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
            taken = {name for name in self._put_away if name in sys.modules}
            free = [name for name in self._put_away if name.partition(".")[0] not in taken]
            sys.modules.update({name: self._put_away[name] for name in free})
            self._plain_names, self._put_away = set(free), {}

    def hide(self) -> None:
        """Take the model's folders off ``sys.path``, and its modules' usual names away."""
        if self not in _shown:
            return
        _shown.remove(self)
        added = [entry for entry in sys.path if entry not in self._entries_before]
        own = [entry for entry in added if str(Path(entry).absolute()) in self._entries()]
        sys.path[:] = [entry for entry in sys.path if entry not in own]
        for name in self._plain_names:
            if name in sys.modules:
                self._put_away[name] = sys.modules.pop(name)

    def give_plain_names(self) -> None:
        """Enter each module under its usual name too, if that would lead to the same file."""
        for name in sorted(name for name in list(sys.modules) if name.startswith(f"{self.name}.")):
            self._give_plain_name(sys.modules[name])

    def _give_plain_name(self, module: ModuleType) -> None:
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
            self._plain_names.add(name)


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
    """Finds the modules of a model as Python would, and hands them to ``_Loader``."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        space = _spaces.get(name.partition(".")[0])
        spec = None
        if space is not None:
            spec = PathFinder.find_spec(name, path)
            if spec is None:
                _note_missing(name.rpartition(".")[2], path or [])
        elif (space := _in_use.get()) is not None:
            spec = space.plain_spec(name, path)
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
        self._space.give_plain_names()
        for thing in list(vars(module).values()):
            is_a_model = inspect.isclass(thing) and Declared in thing.__mro__
            if is_a_model and thing.__module__ == module.__name__:
                _bind_methods(thing, self._space.name)


def _bind_methods(model_class: type, space_name: str) -> None:
    """Have each method that the user wrote run with its own model's modules."""
    for name, method in list(vars(model_class).items()):
        is_called = name == "__post_init__" or not name.startswith("_")
        if is_called and inspect.isfunction(method) and is_private_name(str(method.__module__)):
            setattr(model_class, name, _bound(method, space_name))


def _bound(method: Callable[..., Any], space_name: str) -> Callable[..., Any]:
    @functools.wraps(method)
    def bound(*arguments: Any, **options: Any) -> Any:
        with _using(space_name):
            return method(*arguments, **options)

    return bound


def _using(space_name: str) -> AbstractContextManager[None]:
    """An object may outlive its space."""
    space = _spaces.get(space_name)
    return nullcontext() if space is None else space.in_use()


def _note_missing(module_name: str, folders: Sequence[str]) -> None:
    for folder in folders:
        note_lookup(files_at(folder, module_name))
        note_lookup(files_at(folder, f"{module_name}.py"))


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
