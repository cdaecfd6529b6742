"""Find a class by its name, and make an object from values that may be text.

This holds for any class whose fields are declared by ``distvis.parameter``.
"""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from distvis.errors import HeatingError, SourceError
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.text_values import parsed_value

Base = TypeVar("Base")


@dataclass(frozen=True)
class Family(Generic[Base]):
    """The classes that derive from one base class, by name.

    Attributes
    ----------
    noun : str
        What a message calls one of them, such as "source".
    built_in : mapping
        distvis's own classes, by their names in the shell.
    import_class : callable
        Returns a user's class, from a reference such as ``models.py:Relic`` and a folder.
    example : str
        Such a reference, for a message.
    """

    noun: str
    built_in: Mapping[str, type[Base]]
    import_class: Callable[[str, Path | None], type[Base]]
    example: str

    def class_named(self, name: str, folder: Path | None = None) -> type[Base]:
        """Return a built-in class by either of its names, or a user's from a ``folder``."""
        if is_reference(name):
            return self.import_class(name, folder)
        by_class_name = {member.__name__.lower(): member for member in self.built_in.values()}
        found = {**by_class_name, **self.built_in}.get(name.lower())
        if found is None:
            raise HeatingError(
                f"{name!r:.60} is no built-in {self.noun}; there are {', '.join(self.built_in)}, "
                f"and one of your own is named as in {self.example}"
            )
        return found


def is_reference(name: str) -> bool:
    """Return whether ``name`` points to a user's class, as ``models.py:Relic`` does."""
    return ":" in name


def require_known(name: str, found: type, arguments: Collection[str]) -> None:
    """Raise unless all ``arguments`` are parameters of the class ``found`` under a ``name``."""
    parameters = parameters_of(found)
    for argument in arguments:
        if argument not in parameters:
            known = ", ".join(parameters) or "none"
            raise HeatingError(f"{name} has no parameter {argument!r:.60}; it has {known}")


def require_arguments(name: str, found: type, arguments: Collection[str]) -> None:
    """Raise as ``require_known`` does, and also if a required parameter is missing."""
    require_known(name, found, arguments)
    required = [key for key, declared in parameters_of(found).items() if declared.is_required]
    missing = [key for key in required if key not in arguments]
    if missing:
        raise HeatingError(f"{name} needs {' and '.join(missing)}")


def argument_value(name: str, declared: Parameter, value: Any) -> Any:
    """Return a ``value``, read if it is text such as "1yr". An error gives the class's ``name``."""
    try:
        return parsed_value(declared, value)
    except HeatingError as error:
        raise HeatingError(f"{name}: {error}") from None


def make_object(name: str, found: type[Base], arguments: Mapping[str, Any]) -> Base:
    """Return an object of the class ``found`` under a ``name``, with these ``arguments``."""
    require_arguments(name, found, arguments)
    declared = parameters_of(found)
    values = {key: argument_value(name, declared[key], value) for key, value in arguments.items()}
    try:
        return found(**values)
    except (ValueError, SourceError):
        raise
    except Exception as error:
        raise SourceError(f"{name} cannot be made: {type(error).__name__}: {error}") from error


def usage(name: str, found: type) -> str:
    """Return a line for the shell's help, with the parameters of the class ``found``."""
    declared = parameters_of(found).values()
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
