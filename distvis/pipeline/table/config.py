"""Read a table's configuration, fill in the defaults and check it."""

import os
from typing import Any

import yaml

from distvis.cosmology import PLANCK18
from distvis.errors import ConfigError
from distvis.files.locations import BUNDLE
from distvis.models import MODELS
from distvis.pipeline.engine.settings import Config, coerced, read_schema, read_yaml, require_valid
from distvis.solution.ranges import SOLVABLE

MAX_COSMOLOGIES = 200_000


def load(path: str | os.PathLike[str]) -> Config:
    """The resolved configuration for a file that gives what differs from the default."""
    return read_yaml(path, resolve)


def resolve(changes: Any) -> Config:
    """The default configuration with ``changes`` applied, checked."""
    schema = read_schema("config")
    defaults = yaml.safe_load((BUNDLE / "config.yaml").read_bytes())
    changes = coerced(changes, schema)
    config = _merged(defaults, changes)
    require_valid(config, schema)
    config["models"] = [model for model in MODELS if model in config["models"]]
    # These follow the older tolerances, so that a config for a coarse table need not name them.
    for key, factor, other in (("x_e", 20, "x_c"), ("survival", 4, "greens")):
        config["validation"][key] = (
            config["validation"][key] or factor * config["validation"][other]
        )
    _settle_temperature(config["cosmology"], changes.get("cosmology", {}))
    _check_ranges(config["cosmology"])
    return config


def _merged(defaults: Any, changes: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(changes, dict)):
        return changes
    return {
        key: _merged(value, changes[key]) if key in changes else value
        for key, value in defaults.items()
    }


def _settle_temperature(cosmology: Config, given: Config) -> None:
    fixed = [name for name in ("omega_b", "omega_cdm") if not isinstance(cosmology[name], dict)]
    if fixed and isinstance(given.get("T_cmb"), dict):
        raise ConfigError(
            f"cosmology.T_cmb is covered by rescaling {fixed[0]}, which is fixed; "
            f"fix T_cmb too, or give {fixed[0]} a range"
        )
    if fixed:
        cosmology["T_cmb"] = given.get("T_cmb", PLANCK18.T_cmb)


def _check_ranges(cosmology: Config) -> None:
    count = 1
    for name, entry in cosmology.items():
        ends = [entry["min"], entry["max"]] if isinstance(entry, dict) else [entry]
        for value in ends:
            if value not in SOLVABLE[name]:
                raise ConfigError(
                    f"cosmology.{name} has {value:g}, outside the solver's range, {SOLVABLE[name]}"
                )
        if isinstance(entry, dict):
            count *= entry.get("nodes", 1)
            if ends[1] - ends[0] <= 1e-6 * ends[1]:
                raise ConfigError(
                    f"cosmology.{name} has min {ends[0]:g}, which is not below max {ends[1]:g}; "
                    "a plain number fixes a parameter"
                )
    if count > MAX_COSMOLOGIES:
        raise ConfigError(
            f"cosmology has {count} nodes in all, above the limit of {MAX_COSMOLOGIES}; "
            "the error falls so fast with their number that a few on each axis are enough"
        )
