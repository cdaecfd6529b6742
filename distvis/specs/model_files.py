"""Import a user's class from ``models.py:Relic`` or ``package.module:Relic``."""

import copyreg
import hashlib
import importlib
import sys
import traceback
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from distvis.errors import SourceError
from distvis.sources.history import AnySource


def model_file(reference: str, folder: Path | None = None) -> Path | None:
    """Return the file that a ``reference`` names, or None if it names a module.

    A relative path starts from ``folder``, which is by default the working one.
    """
    place = reference.rpartition(":")[0]
    if not place.endswith(".py"):
        return None
    return ((folder or Path.cwd()) / Path(place).expanduser()).resolve()


def imported_class(reference: str, folder: Path | None = None) -> type[AnySource]:
    """Return the class of source that a ``reference`` names. This runs the user's file.

    Files and packages are looked for in ``folder``, which is by default the working one.
    """
    place, _, name = reference.rpartition(":")
    path = model_file(reference, folder)
    if path is not None and not path.is_file():
        raise SourceError(f"cannot import {name} from {place}: {path} does not exist")
    try:
        if path is None:
            _make_importable(folder or Path.cwd())
            module = importlib.import_module(place)
        else:
            module = _module_of_file(path)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{_line_of(error, path)}"
        raise SourceError(f"cannot import {name} from {place}: {cause}") from error

    found = getattr(module, name, None)
    if _is_source_class(found):
        return found  # type: ignore[return-value]
    if found is not None:
        raise SourceError(
            f"{reference} is no source; it must be a class that derives from heating.Source, "
            "heating.PowerSpectrum or photons.Source"
        )
    others = ", ".join(source.__name__ for source in _own_sources(module)) or "no source"
    raise SourceError(f"{place} has no class {name!r:.60}; it defines {others}")


def _module_of_file(path: Path) -> ModuleType:
    """Run a file once for each version of it. Its name clashes with no other module's."""
    content = path.read_bytes()
    digest = hashlib.sha256(bytes(path) + content).hexdigest()[:16]
    name = f"_distvis_model_{digest}"
    if name in sys.modules:
        return sys.modules[name]
    _make_importable(path.parent)  # for the files beside it
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    try:
        exec(compile(content, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    # Another process does not know that name, so a pickle has to say which file to run.
    for source_class in _own_sources(module):
        copyreg.pickle(source_class, partial(_recipe, path))
    return module


def _recipe(path: Path, source: AnySource) -> tuple[Any, ...]:
    return _blank_source, (f"{path}:{type(source).__name__}",), vars(source)


def _blank_source(reference: str) -> AnySource:
    return object.__new__(imported_class(reference))


def _make_importable(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that it hides no installed package
    importlib.invalidate_caches()


def _is_source_class(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, AnySource)


def _own_sources(module: ModuleType) -> list[type[AnySource]]:
    classes = filter(_is_source_class, vars(module).values())
    return [source for source in classes if source.__module__ == module.__name__]


def _line_of(error: BaseException, path: Path | None) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f" (line {lines[-1]})" if lines else ""
