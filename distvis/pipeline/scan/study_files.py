"""Read a study's YAML file, and make the objects that it names."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distvis.cosmology import PLANCK18
from distvis.errors import ConfigError, warn
from distvis.experiments import Experiment, Thresholds
from distvis.files.locations import TABLE_NAME
from distvis.pipeline.engine.inputs import UserFolder
from distvis.pipeline.engine.settings import Config, coerced, read_schema, read_yaml, require_valid
from distvis.scans.study import Study, require_size
from distvis.scans.written import Steps, study_parts
from distvis.specs import sources
from distvis.specs.classes import is_reference
from distvis.specs.experiments import make_experiment
from distvis.specs.histories import HistorySpec
from distvis.specs.model_files import model_file
from distvis.specs.solutions import ExpansionSpec
from distvis.table.lookup import Table, open_table

_DEFAULTS: Config = {
    "parameters": {},
    "plus": [],
    "experiments": ["FIRAS"],
    "cosmology": {},
    "expansion": {},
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
    settings, name = read_yaml(path, resolve_study), Path(path).stem
    if "name" not in settings and not re.fullmatch(TABLE_NAME, name):
        warn(
            f"{name!r} cannot name the results, so they are called scan.nc, and replace those of "
            "any other such study; give the study a name: of letters, digits and . _ -"
        )
        name = "scan"
    return {"name": name} | settings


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
    table = None
    if settings["table"] is not None:
        table = open_table(existing_file(settings["table"], folder) or settings["table"])
    source, expansion, axes = study_parts(
        _history_spec([settings, *settings["plus"]], folder),
        _expansion_spec(settings["expansion"], folder, table),
        {name: _axis(entry) for name, entry in settings["axes"].items()},
    )
    fixed = {} if table is None else table.fixed
    return Study(
        source,
        axes,
        [_experiment(entry, folder) for entry in settings["experiments"]],
        PLANCK18.clone(**fixed | settings["cosmology"], expansion=expansion),
        _history_spec(settings["background"], folder).history_or_none(),
        settings["confidence"],
        table,
        settings["solve"],
    )


def user_folder(settings: Config, folder: Path, search_path: Sequence[str] = ()) -> UserFolder:
    """Return the ``folder`` of a study, with every file that its ``settings`` name counted as used.

    ``search_path`` is as for ``UserFolder``.
    """
    for name in settings["depends_on"]:
        if existing_file(name, folder) is None:
            raise ConfigError(f"depends_on names {name}, which is no file in {folder}")
    spec = _history_spec([settings, *settings["plus"], *settings["background"]], folder)
    expansion = _expansion_spec(settings["expansion"], folder)
    entries = [*spec.entries, sources.SourceEntry(expansion.name, expansion.arguments)]
    references = [entry.name for entry in entries if is_reference(entry.name)]
    packages = [re.split("[.:]", name)[0] for name in references if model_file(name) is None]
    user = UserFolder(folder, search_path, packages)
    user.add(settings["depends_on"])
    for entry in entries:
        user.add(entry.arguments.values())
    for axis in settings["axes"].values():
        user.add(axis if isinstance(axis, list) else ())
    return user


def existing_file(name: str, folder: Path) -> Path | None:
    """Return the file of this ``name``, starting from a ``folder``, or None if there is none."""
    path = folder / Path(name).expanduser()
    return path if path.is_file() else None


def _axis(entry: Config | list[str]) -> Steps | list[str]:
    if isinstance(entry, list):
        return entry
    return Steps(entry["min"], entry["max"], entry["points"], entry.get("log", False))


def _entry(entry: Config | str) -> Config:
    return {"parameters": {}} | ({"source": entry} if isinstance(entry, str) else entry)


def _history_spec(entries: list[Config | str], folder: Path) -> HistorySpec:
    written = [(entry["source"], entry["parameters"]) for entry in map(_entry, entries)]
    return HistorySpec(sources.source_entries(written), folder)


def _expansion_spec(
    entry: Config | str | None, folder: Path, table: Table | None = None
) -> ExpansionSpec:
    section: Config = {"model": entry} if isinstance(entry, str) else entry or {}
    return ExpansionSpec(section.get("model", ""), section.get("parameters", {}), folder, table)


def _experiment(entry: Config | str, folder: Path) -> Experiment | Thresholds:
    options: Config = {"experiment": entry} if isinstance(entry, str) else dict(entry)
    return make_experiment(options.pop("experiment"), options, folder)
