"""The record of a study that goes into its file: plain values, and a hash of the model's code."""

import dataclasses
import hashlib
import inspect
import re
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

import distvis
from distvis.distortions.result import Distortion
from distvis.experiments import Experiment, Thresholds
from distvis.parameters.declaration import parameters_of
from distvis.parameters.declared import Declared
from distvis.scans.computing.results import Results
from distvis.scans.study import Study
from distvis.sources.history import terms_of
from distvis.table.expansion import StoredExpansion

_DEEPEST = 6  # levels of objects within objects that a hash follows


def record_of(study: Study) -> dict[str, Any]:
    """Return what a file says about the ``study`` that made it, for ``with_results``."""
    amplitude = study.amplitude
    limit = {"parameter": None, "unit": "", "label": "factor on the source"}
    if amplitude is not None:
        limit = {"parameter": amplitude.name, "unit": amplitude.unit, "label": amplitude.axis_label}
    expansion = study.cosmology.expansion
    return {
        "distvis_version": distvis.__version__,
        "source": _history_record(study.source),
        "model_sha256": model_hash(study),
        "axes": [axis.name for axis in study.axes],
        "cosmology": study.cosmology.numbers(),
        "has_own_expansion": expansion is not None,
        "expansion": _expansion_record(expansion),
        "expansion_sha256": _hash_of(_identity_of(expansion)),
        "table": {"name": study.table.name, "sha256": study.table.content_hash},
        "experiments": [_experiment_record(*entry) for entry in study.experiments.items()],
        "background": _history_record(study.background),
        "confidence": study.confidence,
        "limit": limit,
        "selected": [],
    }


def with_results(record: dict[str, Any], results: Results) -> dict[str, Any]:
    """Return the ``record`` with a hash of the ``results``, and with no table if they used none.

    A model may depend on what no record can list, such as a global variable or a library.
    """
    arrays, digest = results.packed(), hashlib.sha256()
    for name in ("mu", "y", "energy", "factor"):
        # Dropping the last digits keeps rounding from telling equal scans apart.
        mantissas, exponents = np.frexp(arrays[name])
        digest.update(np.nan_to_num(mantissas.astype("<f4")).tobytes())
        digest.update(exponents.astype("<i4").tobytes())
    table = record["table"] if results.used_table else None
    return record | {"table": table, "results_sha256": digest.hexdigest()}


def model_hash(study: Study) -> str:
    """Return the SHA-256 of the code that defines the sources of a ``study``."""
    return _code_hash([source for _, source in terms_of(study.source)])


def _code_hash(models: list[Any]) -> str:
    digest = hashlib.sha256()
    for model in models:
        classes = [parent for parent in type(model).__mro__ if issubclass(parent, Declared)]
        arguments = [getattr(model, name) for name in parameters_of(model)]
        for thing in [*classes, *filter(inspect.isfunction, arguments)]:
            digest.update(_code_of(thing))
    return digest.hexdigest()


def _code_of(thing: Any) -> bytes:
    """The file that defines a class or a function. In a notebook there is only compiled code."""
    try:
        return Path(inspect.getfile(thing)).read_bytes()
    except (TypeError, OSError):
        members = vars(thing).values() if isinstance(thing, type) else [thing]
        functions = filter(inspect.isfunction, members)
        return b"".join(part for function in functions for part in _compiled(function.__code__))


def _compiled(code: Any) -> Iterator[bytes]:
    yield code.co_code + repr(code.co_names).encode()
    for constant in code.co_consts:
        if inspect.iscode(constant):
            yield from _compiled(constant)
        else:
            yield repr(constant).encode()


def _history_record(history: object) -> list[dict[str, Any]] | str | None:
    if history is None:
        return None
    if isinstance(history, Distortion):
        return f"a distortion with mu = {history.mu:g} and y = {history.y:g}"
    return [
        {
            "class": type(source).__name__,
            "name": source.shell_name,
            "factor": factor,
            "parameters": {name: _plain(getattr(source, name)) for name in parameters_of(source)},
            "sha256": _hash_of(source),
        }
        for factor, source in terms_of(history)
    ]


def _expansion_record(expansion: object) -> dict[str, Any] | None:
    """A model's class, values and code. A parameter that is an axis has any one of its values."""
    if isinstance(expansion, StoredExpansion):
        name, code = expansion.origin.class_name, expansion.origin.hash
        values = expansion.values | expansion.origin.fixed
    elif isinstance(expansion, Declared):
        name, code = type(expansion).__name__, _code_hash([expansion])
        values = {key: _plain(getattr(expansion, key)) for key in parameters_of(expansion)}
    else:
        return None
    return {"class": name, "parameters": values, "model_sha256": code}


def _identity_of(expansion: object) -> object:
    """What tells an ``expansion`` from any other: its values and its code."""
    record = _expansion_record(expansion)
    if isinstance(expansion, StoredExpansion):  # it would bring the whole table with it
        return record
    return expansion if record is None else [expansion, record]


def _experiment_record(name: str, experiment: Experiment | Thresholds) -> dict[str, Any]:
    if isinstance(experiment, Thresholds):
        return {"name": name, "has_data": experiment.has_data, "thresholds": experiment.sizes}
    arrays = (experiment.channels, experiment.width, experiment.noise, experiment.data)
    arguments = experiment.__getstate__()["_arguments"]
    return {
        "name": name,
        "has_data": experiment.has_data,
        "free": list(experiment.free),
        "priors": {key: float(width) for key, width in arguments["priors"].items()},
        "settings_sha256": _hash_of(arguments),
        "channels": len(experiment.channels),
        "sha256": hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest(),
    }


def _hash_of(thing: object) -> str:
    digest = hashlib.sha256()
    for part in _parts_of(thing, _DEEPEST, {}):
        digest.update(part + b"\0")
    return digest.hexdigest()


def _parts_of(thing: Any, depth: int, seen: dict[int, object]) -> Iterator[bytes]:
    """All numbers, texts and code within a ``thing``, which a ``repr`` would cut short."""
    yield type(thing).__name__.encode()
    if thing is None or isinstance(thing, int | float | complex | str | bytes | np.generic | Path):
        yield ascii(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield repr(thing.shape).encode() + thing.tobytes()
    elif depth > 0 and id(thing) not in seen:
        seen[id(thing)] = thing
        if inspect.isfunction(thing):
            yield from _compiled(thing.__code__)
        for member in _members_of(thing):
            yield from _parts_of(member, depth - 1, seen)


def _members_of(thing: Any) -> list[Any]:
    if isinstance(thing, Mapping):
        return [member for pair in thing.items() for member in pair]
    if isinstance(thing, list | tuple):
        return list(thing)
    if inspect.isfunction(thing):
        return [thing.__defaults__, thing.__kwdefaults__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, type) or inspect.ismodule(thing):
        return [thing.__name__.rpartition(".")[2]]
    if dataclasses.is_dataclass(thing):
        return [getattr(thing, field.name, None) for field in dataclasses.fields(thing)]
    attributes = getattr(thing, "__dict__", {})
    return [
        value
        for name, value in attributes.items()
        if not isinstance(getattr(type(thing), name, None), cached_property)
    ]


def _plain(value: object) -> object:
    if value is None or isinstance(value, int | float | str):
        return value
    return re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))[:200]  # an address changes with each run
