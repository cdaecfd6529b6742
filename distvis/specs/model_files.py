"""Import a user's class from ``models.py:Relic`` or ``package.module:Relic``."""

import copyreg
import traceback
from functools import partial
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from distvis.errors import SourceError
from distvis.sources.history import AnySource
from distvis.specs.own_modules import forget, is_private_name, space_of


class ClassKind(NamedTuple):
    """What a reference must name: a ``noun`` for it, its ``bases``, and their public names."""

    noun: str
    bases: Any
    base_names: str


SOURCE_KIND = ClassKind(
    "source", AnySource, "heating.Source, heating.PowerSpectrum or photons.Source"
)


def model_file(reference: str, folder: Path | None = None) -> Path | None:
    """Return the file that a ``reference`` names, or None if it names a module.

    A relative path starts from ``folder``, which is by default the working one.
    """
    place = reference.rpartition(":")[0]
    if not place.endswith(".py"):
        return None
    return ((folder or Path.cwd()) / Path(place).expanduser()).resolve()


def imported_class(
    reference: str, folder: Path | None = None, kind: ClassKind = SOURCE_KIND
) -> type[Any]:
    """Return the class of one ``kind`` that a ``reference`` names. This runs the user's file.

    Files and packages are looked for in ``folder``, which is by default the working one. A file
    is run again only if it has changed, or one that it imported or read as it ran.
    """
    place, _, name = reference.rpartition(":")
    folder = (folder or Path.cwd()).absolute()
    path = model_file(reference, folder)
    if path is not None and not path.is_file():
        raise SourceError(f"cannot import {name} from {place}: {path} does not exist")
    try:
        module = _module_at(place, folder, path)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}{_line_of(error, path)}"
        cause += _advice_on_packages(error, path, name)
        raise SourceError(f"cannot import {name} from {place}: {cause}") from error

    classes = {key: thing for key, thing in vars(module).items() if _is_of_kind(thing, kind)}
    # Another process does not know a private module, so a pickle has to say which file to run.
    for key, member in classes.items():
        if is_private_name(member.__module__):
            copyreg.pickle(member, partial(_recipe, f"{place}:{key}", folder, kind))

    found: Any = getattr(module, name, None)
    if _is_of_kind(found, kind):
        return found
    if found is not None:
        raise SourceError(
            f"{reference} is no {kind.noun}; it must be a class that derives from {kind.base_names}"
        )
    own = [key for key, member in classes.items() if member.__module__ == module.__name__]
    others = ", ".join(own) or f"no {kind.noun}"
    raise SourceError(f"{place} has no class {name!r:.60}; it defines {others}")


def _module_at(place: str, folder: Path, path: Path | None) -> ModuleType:
    if path is None:
        space = space_of(place.partition(".")[0], [folder.resolve()])
    else:
        # If the file is a link, its helpers may lie beside the link or beside its target.
        beside_link = (folder / Path(place).expanduser()).parent.resolve()
        space = space_of(str(path), list(dict.fromkeys([beside_link, path.parent])))
    try:
        return space.import_module(place) if path is None else space.run_file(path)
    except BaseException:
        forget(space.name)
        raise


def _recipe(reference: str, folder: Path, kind: ClassKind, model: object) -> tuple[Any, ...]:
    return _blank_source, (reference, folder, kind), vars(model)


def _blank_source(
    reference: str, folder: Path | None = None, kind: ClassKind = SOURCE_KIND
) -> object:
    """Users' pickles hold this function's name."""
    return object.__new__(imported_class(reference, folder, kind))


def _is_of_kind(thing: object, kind: ClassKind) -> bool:
    return isinstance(thing, type) and issubclass(thing, kind.bases)


def _advice_on_packages(error: BaseException, path: Path | None, name: str) -> str:
    """A file that is run by its path cannot import from the packages around it."""
    if path is None or not isinstance(error, ImportError):
        return ""
    tops = [folder for folder in path.parents if folder.name == error.name][:1]
    if "relative import" in str(error):
        packages = list(takewhile(lambda folder: (folder / "__init__.py").exists(), path.parents))
        tops = packages[-1:] if len(packages) > 1 else list(path.parents[1:2])
    if not tops:
        return ""
    root = tops[0].parent
    module = ".".join(path.relative_to(root).with_suffix("").parts)
    return f"; the file is part of a package, so name it {module}:{name}, from the folder {root}"


def _line_of(error: BaseException, path: Path | None) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    return f" (line {lines[-1]})" if lines else ""
