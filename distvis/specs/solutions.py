"""An expansion as it is written in the shell, in a study or for Cobaya, and what solves it.

A table holds its expansion without any code, so this module imports models only when one is named.
"""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from distvis.cosmology import MEANINGS, PLANCK18, Cosmology, Expansion
from distvis.errors import HeatingError, OutOfRangeError
from distvis.parameters.declaration import parameter, parameters_of
from distvis.parameters.declared import Declared
from distvis.solution.visibility import Visibility
from distvis.specs.classes import argument_value, is_reference, make_object, require_known
from distvis.table.expansion import StoredExpansion, TableExpansion
from distvis.table.lookup import Table


@dataclass(frozen=True)
class ExpansionSpec:
    """A model with its arguments, a file with the options of its reader, or a table's expansion.

    Attributes
    ----------
    name : str
        A built-in model, "models.py:Kination" or the path of a file. If it is empty, the expansion
        is that of the table, which may be the standard one.
    arguments : mapping
        The values, which may be text.
    folder : Path, optional
        Where files are looked for; by default the working folder.
    table : Table, optional
        The table that was asked for.
    """

    name: str = ""
    arguments: Mapping[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    table: Table | None = None

    @property
    def title(self) -> str:
        """What a message calls the expansion."""
        return self.name or "the table's expansion"

    @property
    def path(self) -> Path | None:
        """The file of rows, if the name is that of one."""
        is_a_path = "." in self.name or "/" in self.name
        if not is_a_path or is_reference(self.name) or self.name.endswith(".py"):
            return None
        return (self.folder or Path()) / Path(self.name).expanduser()

    @cached_property
    def owner(self) -> type:
        """The class that declares the parameters. That of a file or of no expansion has none."""
        if self.name and self.path is None:
            from distvis.specs.expansions import expansion_class

            return expansion_class(self.name, self.folder)
        return object if self.name or self._stored is None else _declaring_class(self._stored)

    def expansion(self, values: Mapping[str, Any] | None = None) -> Expansion | None:
        """Return the expansion, or None for the standard one. ``values`` replace arguments."""
        arguments = {**self.arguments, **(values or {})}
        if self.path is not None:
            return self._from_file
        if self.name:
            return make_object(self.name, self.owner, arguments)
        if self._stored is not None:
            return _from_table(self._stored, self.owner, arguments)
        if arguments:
            raise HeatingError(
                f"the expansion has {' and '.join(arguments)}, but no model; name one, such as "
                "early_dark_energy, or give a table that was built for it"
            )
        return None

    def files(self) -> list[Path]:
        """Return the file of the rows or of the user's class, if there is one."""
        from distvis.specs.model_files import model_file

        path = model_file(self.name, self.folder) if is_reference(self.name) else self.path
        return [path] if path else []

    @property
    def _stored(self) -> TableExpansion | None:
        return self.table.expansion if self.table else None

    @cached_property
    def _from_file(self) -> Expansion:
        from distvis.expansions import read

        assert self.path is not None
        known = list(inspect.signature(read).parameters)[1:]
        options: dict[str, Any] = {}
        for key, value in self.arguments.items():
            if key not in known:
                raise HeatingError(
                    f"{self.name} is a file, and takes only {', '.join(known)}, not {key!r:.60}"
                )
            options[key] = int(value) if key.endswith("column") and str(value).isdigit() else value
        return read(self.path, **options)


def owner_of(expansion: object) -> object:
    """Return what declares the parameters of a cosmology's ``expansion``."""
    if isinstance(expansion, StoredExpansion):
        return _declaring_class(expansion.origin)
    return expansion if isinstance(expansion, Declared) else object


def with_parameters(expansion: Any, changes: Mapping[str, Any]) -> Expansion | None:
    """Return a model, or the expansion of a table, with the ``changes`` to its parameters."""
    if not changes:
        return expansion
    if isinstance(expansion, StoredExpansion):
        return _stored_at(expansion.origin, {**expansion.values, **changes})
    return expansion.clone(**changes)


def needs_no_table(expansion: object) -> bool:
    """Return whether an ``expansion`` is a model, a function or rows, which the solver can take."""
    return expansion is not None and not isinstance(expansion, StoredExpansion)


def may_hold(table: Table, owner: type) -> bool:
    """Return whether a ``table`` is for a class like ``owner``. Each lookup compares their H."""
    held = table.expansion
    if held is None or held.class_name != owner.__name__:
        return False
    return held.ranges.keys() <= parameters_of(owner).keys()


def require_fixed_in_table(table: Table, cosmology: Cosmology, varied: Iterable[str] = ()) -> None:
    """Raise ``OutOfRangeError`` if a usual parameter that is not ``varied`` is outside a table."""
    lowest = {name: low for name, (low, _) in table.ranges.items()}
    stand_ins = {name: lowest[name] for name in varied if name in MEANINGS}
    of_expansion: dict[str, Any] = {name: lowest[name] for name in lowest if name not in MEANINGS}
    table.at(cosmology.clone(**stand_ins, h=None, expansion=None), **of_expansion)


def looked_up_or_solved(
    table: Table, cosmology: Cosmology, model: str = "exact"
) -> tuple[Visibility, str]:
    """Return the ``table``'s solution, or solve for an expansion that the table does not cover.

    The second result says why it was solved, and is empty if it was looked up.
    """
    try:
        return table.at(cosmology, model), ""
    except OutOfRangeError as error:
        if not needs_no_table(cosmology.expansion):
            raise
        reason = str(error).partition("; ")[0]  # the rest is advice to solve
    from distvis.solvers.direct import solve

    return solve(cosmology, model, table.physics), reason


def _declaring_class(stored: TableExpansion) -> type:
    """A stand-in for the class of a table's model, which declares the same parameters."""
    units = stored.units
    fields: list[Any] = [(name, float, parameter(unit=units[name])) for name in stored.ranges]
    fields += [
        (name, type(value), parameter(value, unit=units[name]))
        for name, value in stored.fixed.items()
        if isinstance(value, float | int | str)
    ]
    return dataclasses.make_dataclass(stored.class_name, fields)


def _from_table(stored: TableExpansion, owner: type, arguments: Mapping[str, Any]) -> Expansion:
    require_known(stored.model, owner, arguments)
    missing = [name for name in stored.ranges if name not in arguments]
    if missing:
        spans = ["{} ({:g} to {:g})".format(name, *stored.ranges[name]) for name in missing]
        raise HeatingError(
            f"the table is for the expansion {stored.model}, and needs {' and '.join(spans)}"
        )
    declared = parameters_of(owner)
    values = {key: argument_value(stored.model, declared[key], arguments[key]) for key in arguments}
    return _stored_at(stored, values)


def _stored_at(stored: TableExpansion, values: Mapping[str, Any]) -> StoredExpansion:
    return StoredExpansion(stored, stored.values_for(PLANCK18, values))  # which checks the ranges
