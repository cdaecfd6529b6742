"""Sources by name, for the shell, a study and a sampler's input file."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from distvis import heating, photons
from distvis.parameters.addresses import SUMS
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.declared import require_complete
from distvis.sources.history import AnySource
from distvis.specs.classes import Family, is_reference, make_object, usage
from distvis.specs.model_files import imported_class
from distvis.specs.spectrum_file import SpectrumFile

# The built-in sources, by the name that each gives itself
SOURCES: dict[str, type[AnySource]] = {
    source.shell_name: source
    for module in (heating, photons)
    for source in vars(module).values()
    if getattr(source, "shell_name", "")
}
_FAMILY = Family("source", SOURCES, imported_class, "models.py:Relic")


class SourceEntry(NamedTuple):
    """One source as it was written: its ``name``, and its ``arguments``, which may be text."""

    name: str
    arguments: Mapping[str, Any]

    @property
    def spectrum_path(self) -> str | None:
        """The path, if this is "acoustic" with a file as its ``spectrum``."""
        path = self.arguments.get("spectrum")
        if is_reference(self.name) or not isinstance(path, str | os.PathLike):
            return None
        return os.fspath(path) if source_class(self.name) is heating.AcousticDamping else None


def source_entries(written: Iterable[tuple[str, Mapping[str, Any]]]) -> list[SourceEntry]:
    """Return an entry for each name and its arguments, or several if the name stands for a sum."""
    entries = []
    for name, arguments in written:
        first, *others = SUMS.get(name.lower(), (name,))  # any arguments go to the first
        entries.append(SourceEntry(first, dict(arguments)))
        entries += [SourceEntry(other, {}) for other in others]
    return entries


def source_class(name: str, folder: Path | None = None) -> type[AnySource]:
    """Return the class of a built-in ``name``, of ``models.py:Relic`` or of ``package:Relic``."""
    return _FAMILY.class_named(name, folder)


def make_source(
    name: str,
    arguments: Mapping[str, Any],
    folder: Path | None = None,
    any_amplitude: bool = False,
) -> AnySource:
    """Return one source, from its name and its arguments.

    Parameters
    ----------
    name : str
        As for ``source_class``.
    arguments : mapping
        The values of its parameters. Text is read as a number, which may have a unit: "1yr".
        For "acoustic", ``spectrum`` may be the path of a file.
    folder : Path, optional
        Where files are looked for; by default the working folder.
    any_amplitude : bool
        Whether to choose an amplitude if none is given, since it does not matter to a limit.
    """
    entry = SourceEntry(name, arguments)
    if entry.spectrum_path is not None:
        return spectrum_file(entry, folder).content
    found, values = source_class(name, folder), dict(arguments)
    for declared in parameters_of(found).values():
        if any_amplitude and declared.amplitude and declared.name not in values:
            values[declared.name] = some_amplitude(declared)
    require_complete(found)  # first, since a class without @dataclass seems to have no parameters
    return make_object(name, found, values)


def spectrum_file(entry: SourceEntry, folder: Path | None) -> SpectrumFile:
    """Return the file that an ``entry`` names, from a ``folder``, without reading it."""
    path = (folder or Path()) / Path(entry.arguments["spectrum"]).expanduser()
    arguments = {**entry.arguments, "spectrum": str(path)}
    return make_object("a spectrum's file", SpectrumFile, arguments)


def some_amplitude(declared: Parameter) -> float:
    """Return a value that is not 0 for the amplitude ``declared``: its default, or else about 1."""
    if not declared.is_required and declared.default:
        return float(declared.default)
    candidates = (1.0, declared.max, 2 * declared.min, -1.0, declared.min / 2)
    return next(value for value in candidates if value and declared.allows(value))


def source_usages(names: Iterable[str] = ()) -> list[str]:
    """Return a line of help for each built-in source, and for any user's class among ``names``."""
    listed = [*SOURCES, *filter(is_reference, names)]
    lines = [usage(name, source_class(name)) for name in listed]
    lines.append("acoustic spectrum=FILE [column=] [k_column=] [h=] [decimal=]")
    return lines + [f"{name} ({' and '.join(parts)})" for name, parts in SUMS.items()]
