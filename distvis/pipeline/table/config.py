"""Read a table's configuration, fill in the defaults and check it."""

import math
import os
import re
from pathlib import Path
from typing import Any

import yaml

from distvis.cosmology import PLANCK18
from distvis.errors import ConfigError
from distvis.files.locations import BUNDLE
from distvis.models import MODELS
from distvis.pipeline.engine.settings import Config, coerced, read_schema, read_yaml, require_valid
from distvis.solution.ranges import SOLVABLE
from distvis.table.axes import parameter_entries

_BEFORE_DOI = re.compile(r"^(doi: *|(https?://)?(dx\.|www\.)?doi\.org/)", re.IGNORECASE)
MAX_COSMOLOGIES = 200_000
_TEMPERATURE_NODES, _EXPANSION_NODES = 3, 5  # on a full grid, unless the config says otherwise


def load(path: str | os.PathLike[str]) -> Config:
    """The resolved configuration for a file that gives what differs from the default."""
    folder = Path(path).expanduser().absolute().parent
    return read_yaml(path, lambda changes: resolve(changes, folder))


def resolve(changes: Any, folder: Path | None = None) -> Config:
    """The default configuration with ``changes`` applied, checked.

    An expansion's files are looked for in ``folder``, which is by default the working one. Its
    model is run, and what that shows is added under the key ``survey``.
    """
    earlier = {}
    if isinstance(changes, dict) and isinstance(changes.get("survey"), dict):  # resolved before
        changes = dict(changes)
        earlier = changes.pop("survey")
        folder = Path(earlier["folder"])
    schema = read_schema("config")
    defaults = yaml.safe_load((BUNDLE / "config.yaml").read_bytes())
    changes = coerced(_with_one_spelling(changes), schema)
    config = _merged(defaults, changes)
    _settle_credits(config)
    given = changes.get("cosmology", {})
    require_valid(config, schema)
    config["models"] = [model for model in MODELS if model in config["models"]]
    # These follow the older tolerances, so that a config for a coarse table need not name them.
    derived = (("x_e", 20, "x_c"), ("survival", 4, "greens"), ("expansion", 1, "x_c"))
    for key, factor, other in derived:
        config["validation"][key] = (
            config["validation"][key] or factor * config["validation"][other]
        )
    if config["expansion"] is None:
        _settle_temperature(config["cosmology"], given)
        _check_ranges(config["cosmology"])
        _settle_grid(config)
        return config

    # A model's code needs much of distvis, which a standard build never loads.
    from distvis.pipeline.engine.inputs import own_search_path
    from distvis.pipeline.table.own_model import model_folder, resolved_section
    from distvis.pipeline.table.survey import survey

    folder = (folder or Path.cwd()).resolve()
    if "T_cmb" not in given:
        config["cosmology"]["T_cmb"] = PLANCK18.T_cmb
    _check_ranges(config["cosmology"])
    section, search_path = config["expansion"], earlier.get("search_path") or own_search_path()
    config["expansion"] = resolved_section(section, model_folder(section, folder, search_path))
    _settle_grid(config)
    found = survey(config, folder, search_path)
    # The command's answers name the work, whatever its outputs have added to a listing since.
    return config | {"survey": found | {"lookups": earlier.get("lookups", found["lookups"])}}


def _with_one_spelling(changes: Any) -> Any:
    """The key is spelled as netCDF's attribute is, but the British spelling is taken too."""
    if not isinstance(changes, dict) or "licence" not in changes:
        return changes
    if "license" in changes:
        raise ConfigError("license and licence are one key, which is given twice")
    return {"license" if key == "licence" else key: value for key, value in changes.items()}


def _settle_credits(config: Config) -> None:
    if config["authors"] is None:
        config["authors"] = []
    if isinstance(config["authors"], list):  # anything else is for the schema to refuse
        config["authors"] = [name for name in config["authors"] if name]
    if config["doi"]:
        config["doi"] = _BEFORE_DOI.sub("", config["doi"])


def _merged(defaults: Any, changes: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(changes, dict)):
        return changes
    # The schema has refused unknown keys, but it allows some that have no default.
    return defaults | {key: _merged(defaults.get(key), value) for key, value in changes.items()}


def _settle_temperature(cosmology: Config, given: Config) -> None:
    fixed = [name for name in ("omega_b", "omega_cdm") if not isinstance(cosmology[name], dict)]
    if fixed and isinstance(given.get("T_cmb"), dict):
        raise ConfigError(
            f"cosmology.T_cmb is covered by rescaling {fixed[0]}, which is fixed; "
            f"fix T_cmb too, or give {fixed[0]} a range"
        )
    if fixed:
        cosmology["T_cmb"] = given.get("T_cmb", PLANCK18.T_cmb)


def _settle_grid(config: Config) -> None:
    """Choose the kind of grid. Every axis of a full one gets its nodes, and no other has any."""
    ranges = {name: one for name, one in parameter_entries(config).items() if isinstance(one, dict)}
    if config["grid"] == "auto":
        config["grid"] = "sparse" if ranges.keys() - config["cosmology"].keys() else "full"
    if config["expansion"] is None and "nodes" in ranges.get("T_cmb", {}):
        raise ConfigError("cosmology.T_cmb takes no nodes, since it is covered by rescaling")
    for name, entry in ranges.items():
        if config["grid"] == "sparse":
            entry.pop("nodes", None)
        elif config["expansion"] is not None:
            entry.setdefault("nodes", _TEMPERATURE_NODES if name == "T_cmb" else _EXPANSION_NODES)
    count = math.prod(entry.get("nodes", 1) for entry in ranges.values())
    if count > MAX_COSMOLOGIES:
        raise ConfigError(
            f"cosmology has {count} nodes in all, above the limit of {MAX_COSMOLOGIES}; the error "
            "falls so fast with their number that a few on each axis are enough, and "
            "grid: sparse needs fewer still"
        )


def _check_ranges(cosmology: Config) -> None:
    for name, entry in cosmology.items():
        ends = [entry["min"], entry["max"]] if isinstance(entry, dict) else [entry]
        for value in ends:
            if value not in SOLVABLE[name]:
                raise ConfigError(
                    f"cosmology.{name} has {value:g}, outside the solver's range, {SOLVABLE[name]}"
                )
        if isinstance(entry, dict) and ends[1] - ends[0] <= 1e-6 * ends[1]:
            raise ConfigError(
                f"cosmology.{name} has min {ends[0]:g}, which is not below max {ends[1]:g}; "
                "a plain number fixes a parameter"
            )
