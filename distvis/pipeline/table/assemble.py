"""Gather the solved fields into one dataset, and write it as a table file."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray

import distvis
from distvis.cosmology import MEANINGS
from distvis.errors import BuildError
from distvis.files import sealing
from distvis.numerics.arrays import Array, Indices
from distvis.pipeline.engine.fingerprints import physics_hash
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.table.plan import Plan
from distvis.table import layout

_COSMOLOGIES_PER_CHUNK = 4096
# What a table records of the survey of its expansion.
_RECORDED = ("model", "class", "hash", "units", "variable", "refinement", "kept_with_h")


def assemble(plan: Plan) -> xarray.Dataset:
    """The dataset of a full grid, from its shards."""
    coordinates = plan.grids.coordinates
    fields: dict[str, np.ndarray] = {
        name: np.empty(plan.shape + tuple(len(coordinates[a]) for a in field.axes), field.dtype)
        for name, field in plan.fields.items()
    }
    for path, span in plan.shards("nodes").items():
        shard = read_shard(path)
        for name, values in fields.items():
            values.reshape(-1, *shard[name].shape[1:])[span.start : span.stop] = shard[name]
    variables = {
        name: ((*plan.axes, *field.axes), fields[name], _labels(field.meaning))
        for name, field in plan.fields.items()
    }
    return _dataset(plan, plan.nodes, variables, plan.most_solves)


def assemble_sparse(
    plan: Plan, degrees: Indices, coefficients: Mapping[str, Array], solves: int
) -> xarray.Dataset:
    """The dataset of a sparse grid, from ``degrees`` by (term, axis) and each field's terms."""
    variables: dict[str, tuple] = {}
    for name, field in plan.fields.items():
        meaning = f"the logarithm of: {field.meaning}" if field.logarithmic else field.meaning
        labels = _labels(f"Newton coefficients of {meaning}")
        variables[name] = ((layout.TERM_DIMENSION, *field.axes), coefficients[name], labels)
    nodes = {}
    for name, column in zip(plan.axes, degrees.T, strict=True):
        nodes[name] = plan.nodes[name][: column.max() + 1]
        labels = _labels(f"degree of the term in {name}")
        variables[layout.degree_variable(name)] = (
            layout.TERM_DIMENSION,
            column.astype("i4"),
            labels,
        )
    return _dataset(plan, nodes, variables, solves)


def _dataset(
    plan: Plan, nodes: Mapping[str, Array], variables: dict[str, tuple], solves: int
) -> xarray.Dataset:
    coordinates = {name: (name, nodes[name], _axis_labels(plan, name)) for name in nodes}
    for name, text in layout.COORDINATES.items():
        if name in plan.grids.coordinates:
            coordinates[name] = (name, plan.grids.coordinates[name], _labels(text))
    log_offsets = {name: axis.log_offset for name, axis in plan.axes.items()}
    grid = {"kind": plan.config["grid"], "solves": solves, "log_offsets": log_offsets}
    attributes = {
        "title": "distvis: the visibility of CMB spectral distortions",
        layout.VERSION_ATTRIBUTE: np.int32(layout.FORMAT_VERSION),
        "distvis_version": distvis.__version__,
        "config": json.dumps(plan.table_config),
        "grid": json.dumps(grid),
        "expansion": json.dumps(_expansion_record(plan)),
        "reference_T_cmb": plan.T_cmb,
        "physics_hash": physics_hash(),
        "interpolation_error": "{}",
        "references": layout.REFERENCES,
    }
    return xarray.Dataset(variables, coordinates, attributes)


def _expansion_record(plan: Plan) -> dict[str, object] | None:
    if plan.survey is None:
        return None
    ranges, fixed = {}, dict(plan.survey["defaults"])
    for name, entry in plan.config["expansion"]["parameters"].items():
        if isinstance(entry, dict):
            ranges[name] = [entry["min"], entry["max"]]
        else:
            fixed[name] = entry
    record = {key: plan.survey[key] for key in _RECORDED}
    depends_on_h = plan.survey["error_with_h"] > plan.config["validation"]["expansion"]
    return record | {"depends_on_h": depends_on_h, "ranges": ranges, "fixed": fixed}


def _axis_labels(plan: Plan, name: str) -> dict[str, str]:
    if name == "T_cmb":
        return _labels("CMB temperature today", "K")
    if name in layout.COSMOLOGY_AXES:
        rescaling = "" if "T_cmb" in plan.axes else " at reference_T_cmb"
        return _labels(MEANINGS[name] + rescaling)
    assert plan.survey is not None
    return _labels(f"{name} of {plan.survey['model']}", plan.survey["units"][name] or "1")


def _labels(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def write_table(dataset: xarray.Dataset, path: Path) -> None:
    names = [str(name) for name in dataset.variables]
    digest = layout.content_digest(dataset.attrs, names, lambda name: dataset[name].values)
    compressed = {"zlib": True, "complevel": 4, "shuffle": True, "fletcher32": True}
    encoding = {
        name: {**compressed, "_FillValue": None, "chunksizes": _chunks(dataset[name])}
        for name in names
    }
    try:
        with sealing.replacing(path) as temporary:
            dataset.assign_attrs({layout.DIGEST_ATTRIBUTE: digest}).to_netcdf(
                temporary, engine="netcdf4", encoding=encoding
            )
            with temporary.open("rb+") as file:
                file.write(sealing.seal(file.read()))
    except RuntimeError as error:  # HDF5 does not pass on the system's reason
        raise BuildError(f"cannot write {path.resolve()}: {error}; is the disk full?") from error


def _chunks(variable: xarray.DataArray) -> tuple[int, ...]:
    chunks = list(variable.shape)
    cosmology_axes = sum(name not in layout.COORDINATES for name in variable.dims)
    for axis in range(cosmology_axes):
        others = math.prod(chunks[axis + 1 : cosmology_axes])
        chunks[axis] = min(chunks[axis], max(_COSMOLOGIES_PER_CHUNK // others, 1))
    return tuple(chunks)
