"""Sources by name, for the shell, a study and a sampler's input file."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from distvis import heating, photons
from distvis.errors import HeatingError, SourceError
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.text_values import parsed_value
from distvis.sources.declared import require_complete
from distvis.sources.history import AnySource, History
from distvis.specs.model_files import imported_class

# The built-in sources, by the name that each gives itself
SOURCES: dict[str, type[AnySource]] = {
    source.shell_name: source
    for module in (heating, photons)
    for source in vars(module).values()
    if getattr(source, "shell_name", "")
}
LCDM = "lcdm"  # the name of ΛCDM's own heating, which is the sum of acoustic and cooling
_SPECTRUM_FILE_OPTIONS = ("column", "k_column", "h")


def source_class(
    name: str, arguments: Collection[str] | None = None, folder: Path | None = None
) -> type[AnySource]:
    """Return the class of a source.

    Parameters
    ----------
    name : str
        A built-in source's name or that of its class, or ``models.py:Relic``, or
        ``package.module:Relic``.
    arguments : collection of str, optional
        If given, these must be parameters of the class, and include all that it requires.
    folder : Path, optional
        Where a user's file is looked for; by default the working folder.
    """
    found = imported_class(name, folder) if ":" in name else _built_in_class(name)
    if arguments is None:
        return found
    parameters = parameters_of(found)
    for argument in arguments:
        if argument not in parameters:
            known = ", ".join(parameters) or "none"
            raise HeatingError(f"{name} has no parameter {argument!r:.60}; it has {known}")
    required = [key for key, declared in parameters.items() if declared.is_required]
    missing = [key for key in required if key not in arguments]
    if missing:
        raise HeatingError(f"{name} needs {' and '.join(missing)}")
    return found


def make_source(
    name: str,
    arguments: Mapping[str, Any],
    folder: Path | None = None,
    any_amplitude: bool = False,
) -> History:
    """Return a source, from its name and its arguments.

    Parameters
    ----------
    name : str
        As for ``source_class``, or "lcdm".
    arguments : mapping
        The values of its parameters. Text is read as a number, which may have a unit: "1yr".
        For "acoustic", ``spectrum`` is the path of a file.
    folder : Path, optional
        Where files are looked for; by default the working folder.
    any_amplitude : bool
        Whether to choose an amplitude if none is given, since it does not matter to a limit.
    """
    if name.lower() == LCDM:
        return make_source("acoustic", arguments, folder) + heating.AdiabaticCooling()
    found = source_class(name, folder=folder)
    if found is heating.AcousticDamping and "spectrum" in arguments:
        return _spectrum_from_file(dict(arguments), folder)

    parameters, values = parameters_of(found), dict(arguments)
    for declared in parameters.values():
        if any_amplitude and declared.amplitude and declared.name not in values:
            values[declared.name] = some_amplitude(declared)
    require_complete(found)  # first, since a class without @dataclass seems to have no parameters
    source_class(name, values, folder)  # raises for an unknown or a missing parameter
    try:
        values = {key: parsed_value(parameters[key], value) for key, value in values.items()}
    except HeatingError as error:
        raise HeatingError(f"{name}: {error}") from None
    try:
        return found(**values)
    except (ValueError, SourceError):
        raise
    except Exception as error:
        raise SourceError(f"{name} cannot be made: {type(error).__name__}: {error}") from error


def some_amplitude(declared: Parameter) -> float:
    """Return a value that is not 0 for the amplitude ``declared``: its default, or else about 1."""
    if not declared.is_required and declared.default:
        return float(declared.default)
    candidates = (1.0, declared.max, 2 * declared.min, -1.0, declared.min / 2)
    return next(value for value in candidates if value and declared.allows(value))


def usage(name: str) -> str:
    """Return one line with the parameters of the source called ``name``, for the shell's help."""
    declared = parameters_of(source_class(name)).values()
    words = [_usage_of(parameter) for parameter in declared if parameter.kind is not object]
    return " ".join([name, *words])


def _usage_of(declared: Parameter) -> str:
    remarks = [declared.unit] if declared.unit else []
    if declared.choices:
        remarks.append("|".join(declared.choices))
    elif math.isfinite(declared.min) and math.isfinite(declared.max):
        remarks.append(f"{declared.min:g}..{declared.max:g}")
    if declared.amplitude:
        remarks.append("amplitude")
    remark = f"({', '.join(remarks)})" if remarks else ""
    if declared.is_required:
        return f"{declared.name}={remark}"
    default = f"{declared.default:g}" if isinstance(declared.default, float) else declared.default
    return f"[{declared.name}={default}{remark}]"


def _built_in_class(name: str) -> type[AnySource]:
    by_class_name = {source.__name__.lower(): source for source in SOURCES.values()}
    found = (by_class_name | SOURCES).get(name.lower())
    if found is None:
        raise HeatingError(
            f"{name!r:.60} is no built-in source; there are {', '.join(SOURCES)}, and one of your "
            "own is named as in models.py:Relic"
        )
    return found


def _spectrum_from_file(options: dict[str, Any], folder: Path | None) -> History:
    path = (folder or Path()) / Path(options.pop("spectrum")).expanduser()
    unknown = [key for key in options if key not in _SPECTRUM_FILE_OPTIONS]
    if unknown:
        raise HeatingError(f"a spectrum's file takes column, k_column and h, but not {unknown[0]}")
    numbers = {key: parsed_value(Parameter(key), value) for key, value in options.items()}
    return heating.read_spectrum(path, **numbers)
