"""Read a study's YAML file, and make the objects that it names."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from distvis import experiments
from distvis.cosmology import PLANCK18
from distvis.errors import ConfigError
from distvis.files.locations import TABLE_NAME
from distvis.parameters.declaration import Parameter, parameters_of
from distvis.parameters.text_values import parsed_value
from distvis.pipeline.engine.settings import Config, coerced, read_schema, read_yaml, require_valid
from distvis.scans.study import (
    COSMOLOGY_PARAMETERS,
    Study,
    built_in_experiment,
    require_size,
    unknown_axis,
)
from distvis.sources.history import History
from distvis.specs.sources import LCDM, make_source, source_class
from distvis.table.lookup import open_table

_DEFAULTS: Config = {
    "parameters": {},
    "plus": [],
    "experiments": ["FIRAS"],
    "cosmology": {},
    "background": [],
    "confidence": 0.95,
    "table": None,
    "solve": False,
    "depends_on": [],
    "plot": {},
    "execution": {},
}


def load_study(path: str | os.PathLike[str]) -> Config:
    """Return the settings in the study's file at ``path``, with defaults. No model is imported."""
    stem = Path(path).stem
    default_name = stem if re.fullmatch(TABLE_NAME, stem) else "scan"
    return {"name": default_name} | read_yaml(path, resolve_study)


def resolve_study(given: Any) -> Config:
    """Return the settings that are ``given`` in a study's file, checked and with defaults."""
    schema = read_schema("study")
    settings = coerced(given, schema)
    require_valid(settings, schema)
    axes = settings["axes"].values()
    require_size([axis["points"] if isinstance(axis, dict) else len(axis) for axis in axes])
    return _DEFAULTS | settings


def make_study(settings: Config, folder: Path) -> Study:
    """Return the study for some ``settings``, whose files are named from a ``folder``."""
    name = "acoustic" if settings["source"].lower() == LCDM else settings["source"]
    declared = parameters_of(source_class(name, folder=folder))
    axes = {
        key: _axis_values(declared.get(key, Parameter(key)), entry)
        for key, entry in settings["axes"].items()
    }
    source = _first_source(settings, axes, declared, folder)
    others = _sum_of(settings["plus"], folder)

    table = None
    if settings["table"] is not None:
        table = open_table(existing_file(settings["table"], folder) or settings["table"])
    fixed = {} if table is None else table.fixed
    return Study(
        source if others is None else source + others,
        axes,
        [_experiment(entry, folder) for entry in settings["experiments"]],
        PLANCK18.clone(**fixed | settings["cosmology"]),
        _sum_of(settings["background"], folder),
        settings["confidence"],
        table,
        settings["solve"],
    )


def source_entries(settings: Config) -> list[Config]:
    """Return every source in the ``settings``, each with the keys source and parameters."""
    return [_entry(entry) for entry in (settings, *settings["plus"], *settings["background"])]


def existing_file(name: str, folder: Path) -> Path | None:
    """Return the file of this ``name``, starting from a ``folder``, or None if there is none."""
    path = folder / Path(name).expanduser()
    return path if path.is_file() else None


def _axis_values(declared: Parameter, entry: Config | list[str]) -> Any:
    if isinstance(entry, list):
        return entry
    low, high = (parsed_value(declared, entry[end]) for end in ("min", "max"))
    place = f"axes.{declared.name}"
    if not (isinstance(low, float) and -math.inf < low < high < math.inf):
        raise ConfigError(f"{place} needs a finite min below its max, not {low} and {high}")
    if not entry.get("log", False):
        return np.linspace(low, high, entry["points"])
    if low <= 0:
        raise ConfigError(f"{place} has log: true, so its min must be above 0, not {low:g}")
    return np.geomspace(low, high, entry["points"])


def _first_source(
    settings: Config, axes: Mapping[str, Any], declared: Mapping[str, Parameter], folder: Path
) -> History:
    """The source at some point of the grid. One value that it refuses must not stop the scan."""
    own_axes = {name: values for name, values in axes.items() if name in declared}
    # A misspelt axis is the likelier cause than the parameter that the source then lacks.
    strays = [name for name in axes if name not in declared and name not in COSMOLOGY_PARAMETERS]
    if strays and not settings["plus"]:
        raise unknown_axis(strays[0], list(declared))
    refusals = []
    for share in (0.5, 0.0, 1.0, 0.25, 0.75):  # of the way along each axis
        point = {name: values[int(share * (len(values) - 1))] for name, values in own_axes.items()}
        arguments = settings["parameters"] | point
        try:
            return make_source(settings["source"], arguments, folder, not settings["plus"])
        except ValueError as error:
            refusals.append(error)
    raise refusals[0]


def _entry(entry: Config | str) -> Config:
    return {"parameters": {}} | ({"source": entry} if isinstance(entry, str) else entry)


def _sum_of(entries: list[Config | str], folder: Path) -> History | None:
    sources = [
        make_source(entry["source"], entry["parameters"], folder) for entry in map(_entry, entries)
    ]
    return sum(sources[1:], sources[0]) if sources else None


def _experiment(entry: Config | str, folder: Path) -> experiments.Experiment:
    options: Config = {"experiment": entry} if isinstance(entry, str) else dict(entry)
    which = options.pop("experiment")
    changes = {key: options.pop(key) for key in ("name", "free") if key in options}
    experiment = built_in_experiment(which)
    if experiment is None:
        file = existing_file(which, folder)
        if file is None:
            names = ", ".join(experiments.INSTRUMENTS)
            raise ConfigError(
                f"the experiment {which!r} is no file in {folder}, nor one of {names}"
            )
        experiment = experiments.read(file, **options)
    elif options:
        raise ConfigError(f"{next(iter(options))} applies to a noise file, which {which} is not")
    return experiment.clone(**changes) if changes else experiment
