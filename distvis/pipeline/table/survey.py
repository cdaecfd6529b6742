"""Try an expansion model over its ranges before any job starts, which takes no solve.

The *survey* holds what that shows: which files the model is made of, which listings and environment
variables it looks up, how fine the grids must be, and in which form polynomials follow the factor.
Every job and worker is checked against it.
"""

import hashlib
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from distvis.errors import BuildError, ConfigError, DistvisError
from distvis.numerics.arrays import Array
from distvis.numerics.interpolation import InterpolationAxis
from distvis.parameters.declaration import parameters_of
from distvis.physics.expansion import ExpansionFactor
from distvis.pipeline.engine.fingerprints import key_of, source_hash
from distvis.pipeline.engine.inputs import (
    ABSENT,
    present_hashes,
    require_same_variables,
    require_unchanged,
    settled_lookups,
)
from distvis.pipeline.engine.settings import Config
from distvis.pipeline.table.own_model import OwnModel, model_folder
from distvis.pipeline.table.probes import described
from distvis.pipeline.table.smoothness import smoothest_form
from distvis.solution.grids import expansion_redshifts
from distvis.specs.classes import is_reference
from distvis.table.axes import (
    Point,
    corners,
    cosmology_at,
    parameter_axes,
    parameter_ranges,
    scatter,
)
from distvis.table.dark_energy import RULES, factor_with_h

_MOST_CORNERS, _INNER_POINTS = 1024, 16
_Z = expansion_redshifts(density=2)
_DENSITIES = (1, 2, 4, 8, 16, 32)  # of the factor's nodes in redshift, to choose from
_REDSHIFT_ERROR = 1e-5  # in the factor, between those nodes
_TRIED_H = (0.5, 0.9)  # to see how the factor depends on Λ
_CHECKSUM_DIGITS = 7  # so that another processor's last digits do not count
_LOADING = threading.Lock()
_last_loaded: dict[str, OwnModel] = {}


def survey(config: Config, folder: Path, search_path: Sequence[str]) -> Config:
    """Return the survey of a ``config``'s model in ``folder``, or raise where the model fails."""
    section = config["expansion"]
    user = model_folder(section, folder, search_path)
    model = OwnModel(section, user)
    refinement, density = 1, 1
    errors_with_h = dict.fromkeys(RULES, 0.0)
    checksum = 0.0
    for number, point in enumerate(_points(config)):
        factor = _tried(model, point)
        refinement = max(refinement, factor.refinement)
        density = _density_for(factor, density, config["validation"]["expansion"])
        values = model.factor(point, _Z)
        for rule, error in _errors_with_h(model, point, values).items():
            errors_with_h[rule] = max(errors_with_h[rule], error)
        checksum += _checksum(values, number)
    variable, log_offsets = smoothest_form(lambda point: _tried(model, point)(_Z), _Z, config)

    for name in section["depends_on"]:
        if not (folder / Path(name).expanduser()).is_file():
            raise ConfigError(f"expansion.depends_on names {name}, which is no file in {folder}")
    texts = [value for value in section["parameters"].values() if isinstance(value, str)]
    user.add([*section["depends_on"], *texts])
    files = user.hashes()  # last, when the model has opened all that it needs
    contents = sorted(set(files.values()) - {ABSENT})
    own_code = [] if is_reference(section["model"]) else [source_hash("expansion_models")]
    declared = parameters_of(model.model_class)
    return {
        "model": Path(section["model"]).name,
        "class": model.model_class.__name__,
        "units": {name: parameter.unit for name, parameter in declared.items()},
        "defaults": {
            name: parameter.checked(parameter.default, section["model"])
            for name, parameter in declared.items()
            if name not in section["parameters"]
            and isinstance(parameter.default, float | int | str)
        },
        "folder": str(folder),
        "search_path": list(search_path),
        "files": files,
        "hash": hashlib.sha256("".join([*own_code, *contents]).encode()).hexdigest(),
        "lookups": settled_lookups(user.lookups(), folder),
        # It changes with a library too.
        "checksum": round(checksum, _CHECKSUM_DIGITS),
        "refinement": refinement,
        "density": density,
        "variable": variable,
        "log_offsets": log_offsets,
        "kept_with_h": min(errors_with_h, key=errors_with_h.__getitem__),
        # No flag, since the survey is in the key of the solves and a tolerance must not be.
        "error_with_h": min(errors_with_h.values()),
    }


def with_present_lookups(config: Config) -> Config:
    """Return a resolved ``config`` with the answers that its model's lookups get at this moment."""
    found = config["survey"]
    lookups = present_hashes(found["lookups"], Path(found["folder"]))
    return config | {"survey": found | {"lookups": lookups}}


def surveyed_model(config: Config) -> OwnModel:
    """Return the model of a resolved ``config``, or raise unless it is the surveyed one."""
    found, folder = config["survey"], Path(config["survey"]["folder"])
    require_unchanged(found["files"], folder)
    # An output may change a listing, so that only makes the model prove its values again.
    key = key_of(config["expansion"], found, present_hashes(found["lookups"], folder))
    with _LOADING:
        if key not in _last_loaded:
            _last_loaded.clear()
            section = config["expansion"]
            model = OwnModel(section, model_folder(section, folder, found["search_path"]))
            points = enumerate(_points(config))
            checksum = sum(_checksum(model.factor(point, _Z), number) for number, point in points)
            require_same_variables(found["lookups"])
            if abs(checksum - found["checksum"]) > 10.0**-_CHECKSUM_DIGITS:
                raise BuildError(
                    f"{found['model']} gives other values here than where the build started; it "
                    "must draw no random numbers, and see the same data and libraries everywhere"
                )
            _last_loaded[key] = model
        return _last_loaded[key]


def _points(config: Config) -> list[Point]:
    ranges, random = parameter_ranges(config), np.random.default_rng(0)
    inner = scatter(ranges, parameter_axes(config), _INNER_POINTS, random)
    return corners(ranges, _MOST_CORNERS, random) + inner


def _tried(model: OwnModel, point: Point) -> ExpansionFactor:
    try:
        factor = model.background(point).expansion
        assert factor is not None
        factor.refinement  # noqa: B018  (raises for a factor that the solver cannot follow)
    except (DistvisError, ValueError) as error:
        raise ConfigError(f"the expansion fails at {described(point)}: {error}") from error
    return factor


def _errors_with_h(model: OwnModel, point: Point, without_h: Array) -> dict[str, float]:
    """How far each of the ``RULES`` is from the model's own factor with Λ, up to 100%."""
    cosmology = cosmology_at(point)
    own = np.array([model.factor(point, _Z, h) for h in _TRIED_H])
    errors = {}
    for rule in RULES:
        with np.errstate(all="ignore"):
            ruled = [factor_with_h(rule, without_h, cosmology.clone(h=h), _Z) for h in _TRIED_H]
            error = np.fmin(np.abs(np.array(ruled) / own - 1), 1).max()  # NaN counts as 1
        # Rounded, so that another processor's last digits do not count.
        errors[rule] = float(f"{round(error, 10):.2g}")
    return errors


def _checksum(factor: Array, seed: int) -> float:
    return float(np.log(factor) @ np.random.default_rng(seed).uniform(0.5, 1, len(_Z)))


def _density_for(factor: ExpansionFactor, least: int, tolerance: float) -> int:
    """The density of nodes in redshift, from ``least`` on, at which a table follows a factor."""
    for density in _DENSITIES[_DENSITIES.index(least) :]:
        nodes = np.log1p(expansion_redshifts(density))
        between = np.linspace(0, nodes[-1], 4 * len(nodes))
        followed = InterpolationAxis(nodes).interpolate(np.log(factor(np.expm1(nodes))), between)
        errors = np.abs(followed - np.log(factor(np.expm1(between))))
        if errors.max() < _REDSHIFT_ERROR:
            return density
    if errors.max() > tolerance:
        raise ConfigError(
            f"the expansion has a feature near z = {np.expm1(between[errors.argmax()]):.4g} that "
            "is too sharp for a table to hold; smooth it over 2% or more in z"
        )
    return density
