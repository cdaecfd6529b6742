"""Gather the shards into one dataset, and write it as a table file."""

import json
from pathlib import Path

import numpy as np
import xarray

import distvis
from distvis.errors import BuildError
from distvis.files import sealing
from distvis.pipeline.engine.fingerprints import physics_hash
from distvis.pipeline.engine.shards import read_shard
from distvis.pipeline.table.plan import Plan
from distvis.table import layout

_COSMOLOGIES_PER_CHUNK = 4096


def assemble(plan: Plan) -> xarray.Dataset:
    coordinates = {**plan.nodes, **plan.grids.coordinates}
    fields: dict[str, np.ndarray] = {
        name: np.empty(
            plan.shape + tuple(len(coordinates[a]) for a in variable.axes), variable.dtype
        )
        for name, variable in plan.fields.items()
    }
    for path, span in plan.shards("nodes").items():
        shard = read_shard(path)
        for name, field in fields.items():
            field.reshape(-1, *shard[name].shape[1:])[span.start : span.stop] = shard[name]

    def labels(long_name: str) -> dict[str, str]:
        return {"long_name": long_name, "units": "1"}

    return xarray.Dataset(
        {
            name: (layout.COSMOLOGY_AXES + variable.axes, fields[name], labels(variable.meaning))
            for name, variable in plan.fields.items()
        },
        {
            name: (name, coordinates[name], labels(text))
            for name, text in layout.COORDINATES.items()
        },
        {
            "title": "distvis: the visibility of CMB spectral distortions",
            layout.VERSION_ATTRIBUTE: np.int32(layout.FORMAT_VERSION),
            "distvis_version": distvis.__version__,
            "config": json.dumps(plan.table_config),
            "reference_T_cmb": plan.T_cmb,
            "physics_hash": physics_hash(),
            "interpolation_error": "{}",
            "references": layout.REFERENCES,
        },
    )


def write_table(dataset: xarray.Dataset, path: Path) -> None:
    names = [str(name) for name in dataset.variables]
    digest = layout.content_digest(dataset.attrs, names, lambda name: dataset[name].values)
    compressed = {"zlib": True, "complevel": 4, "shuffle": True, "fletcher32": True}
    encoding = {
        name: {**compressed, "_FillValue": None, "chunksizes": _chunks(dataset[name].shape)}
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


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    chunks = list(shape)
    for axis in range(min(len(shape), len(layout.COSMOLOGY_AXES))):
        if np.prod(chunks[: len(layout.COSMOLOGY_AXES)]) > _COSMOLOGIES_PER_CHUNK:
            chunks[axis] = 1
    return tuple(chunks)
