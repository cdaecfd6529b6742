"""The expansion model that a config names: its parameters, and its background at each point."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from distvis.cosmology import MEANINGS
from distvis.errors import ConfigError, DistvisError
from distvis.expansion_models.model import Model
from distvis.models import MODELS
from distvis.numerics.arrays import Array
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.physics.background import Background
from distvis.pipeline.engine.inputs import UserFolder
from distvis.pipeline.engine.settings import Config
from distvis.solution.fields import EXPANSION_FIELDS, fields_of
from distvis.specs.classes import argument_value, make_object, require_arguments
from distvis.specs.expansions import expansion_class
from distvis.table import layout
from distvis.table.axes import Point, cosmology_at, expansion_at

# An axis becomes a keyword of Table.at and a variable of the file, which have these already.
_TAKEN_NAMES = {
    *("self", "cosmology", "model", "h", "expansion", layout.TERM_DIMENSION),
    *MEANINGS,
    *layout.COORDINATES,
    *EXPANSION_FIELDS,
    *fields_of(MODELS),
}
_ONE_FOLDER_AT_A_TIME = threading.Lock()


class OwnModel:
    """The model of a config's resolved ``section`` "expansion", whose files are in ``folder``.

    The model's code always runs in that folder, so that it finds its data files in any job.
    """

    def __init__(self, section: Config, folder: UserFolder) -> None:
        self._section, self._folder = section, folder
        with self._in_folder():
            self.model_class = expansion_class(section["model"], folder.path)

    def background(self, point: Point, refinement: int = 1) -> Background:
        """Return the background at a ``point``, with at least this ``refinement``."""
        with self._in_folder():
            cosmology = cosmology_at(point).clone(expansion=self._model(point))
            return Background(cosmology, least_refinement=refinement)

    def factor(self, point: Point, z: Array, h: float | None = None) -> Array:
        """Return H / H_standard at a ``point`` and the redshifts ``z``, with the Λ of any ``h``."""
        with self._in_folder(), np.errstate(all="ignore"):
            return self._model(point).factor_in(cosmology_at(point).clone(h=h))(z)

    def _model(self, point: Point) -> Model:
        arguments = self._section["parameters"] | expansion_at(point)
        return make_object(self._section["model"], self.model_class, arguments)

    @contextlib.contextmanager
    def _in_folder(self) -> Iterator[None]:
        with _ONE_FOLDER_AT_A_TIME, self._folder.entered():
            yield


def model_folder(section: Config, path: Path, search_path: Sequence[str]) -> UserFolder:
    """Return the folder at ``path``, ready to note the files that a ``section``'s model uses."""
    place = section["model"].rpartition(":")[0]
    is_in_a_package = place and not place.endswith(".py")
    return UserFolder(path, search_path, [place.partition(".")[0]] if is_in_a_package else [])


def resolved_section(section: Config, folder: UserFolder) -> Config:
    """Return the ``section`` "expansion" with its values read, in their declared order."""
    name, given = section["model"], section.get("parameters", {})
    try:
        model_class = OwnModel(section, folder).model_class
        require_arguments(name, model_class, given)
        parameters = {
            key: _resolved_entry(name, declared, given[key])
            for key, declared in parameters_of(model_class).items()
            if key in given
        }
    except (DistvisError, TypeError) as error:
        raise ConfigError(f"expansion: {error}") from error
    return {"model": name, "parameters": parameters, "depends_on": section.get("depends_on", [])}


def _resolved_entry(owner: str, declared: Parameter, entry: Any) -> Any:
    def value_of(text: Any) -> Any:
        return declared.checked(argument_value(owner, declared, text), owner)

    if not isinstance(entry, dict):
        return value_of(entry)
    name = declared.name
    if declared.kind not in (float, object):
        raise ConfigError(f"{name} is no real number, so it cannot have a range")
    if name in _TAKEN_NAMES:
        raise ConfigError(f"a table has another use for the name {name}; rename that parameter")
    low, high = value_of(entry["min"]), value_of(entry["max"])
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        raise ConfigError(
            f"{name} has min {low:g}, which is not below max {high:g}; "
            "a plain number fixes a parameter"
        )
    is_logarithmic = entry.get("log", False)
    if is_logarithmic and low <= 0:
        raise ConfigError(f"{name} has log: true, so its min must be positive, not {low:g}")
    nodes = {"nodes": entry["nodes"]} if "nodes" in entry else {}
    return {"min": low, "max": high, "log": is_logarithmic, **nodes}
