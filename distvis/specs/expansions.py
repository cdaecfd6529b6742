"""Expansion models by name."""

from functools import partial
from pathlib import Path

from distvis import expansions
from distvis.parameters.declared import require_complete
from distvis.specs.classes import Family
from distvis.specs.model_files import ClassKind, imported_class

# The built-in models, by the name that each gives itself
EXPANSIONS: dict[str, type[expansions.Model]] = {
    model.shell_name: model
    for model in vars(expansions).values()
    if getattr(model, "shell_name", "")
}
EXPANSION_KIND = ClassKind("expansion", expansions.Model, "expansions.Model")
_FAMILY: Family[expansions.Model] = Family(
    "expansion", EXPANSIONS, partial(imported_class, kind=EXPANSION_KIND), "models.py:Kination"
)


def expansion_class(name: str, folder: Path | None = None) -> type[expansions.Model]:
    """Return the class of a built-in ``name``, or of ``models.py:Kination`` in a ``folder``."""
    found = _FAMILY.class_named(name, folder)
    require_complete(found)  # a class without @dataclass would seem to have no parameters
    return found
