"""Write and read the netCDF file of a scan (docs/scans.md describes it)."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from distvis.errors import TableError
from distvis.experiments.limits.result import STATUSES
from distvis.files import netcdf
from distvis.scans.axes import ScanAxis
from distvis.scans.layout import QUANTITIES, Contents

FORMAT_VERSION = 1
_VERSION_ATTRIBUTE = "scan_format_version"
_DIGEST_ATTRIBUTE = "content_sha256"
_AGAIN = "copy it again, or run the scan again"
_COMPRESSED = {"zlib": True, "complevel": 4, "shuffle": True, "fletcher32": True}
_STATUS_BYTES = np.array(STATUSES, "S")


def global_attributes(contents: Contents) -> dict[str, Any]:
    """Return the attributes that describe the ``contents`` as a whole."""
    return {
        "title": "distvis: CMB spectral distortions and limits over a model's parameters",
        _VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION),
        "distvis_version": contents.study["distvis_version"],
        "model_sha256": contents.study["model_sha256"],
        "study": json.dumps(contents.study),
    }


def axis_attributes(axis: ScanAxis) -> dict[str, str]:
    """Return the attributes of the coordinate for an ``axis``."""
    scale = "log" if axis.is_logarithmic else "linear"
    return {"long_name": axis.label, "units": axis.unit or "1", "scale": scale}


def write(contents: Contents, path: Path) -> None:
    """Write the ``contents`` of a scan to ``path``, sealed."""
    with netcdf.writing_sealed(path) as dataset:
        dataset.setncatts(global_attributes(contents) | {_DIGEST_ATTRIBUTE: _digest(contents)})
        for axis in contents.axes:
            _add_coordinate(
                dataset, contents.dimension_of(axis), axis.values, axis_attributes(axis)
            )
        for name, texts in (("experiment", contents.experiments), ("message", contents.messages)):
            labels = {"long_name": name, "units": "1"}
            _add_coordinate(dataset, name, np.array(texts, object), labels)
        for name, array in contents.arrays.items():
            labels = contents.labels(name)
            if QUANTITIES[name].is_message:
                labels["long_name"] += ", as an index into message"
            values = _STATUS_BYTES[array] if name == "status" else array
            _add_variable(dataset, name, contents.dimensions(name), values, labels)


def read(path: Path) -> Contents:
    """Return the contents of the scan at ``path``, or raise ``TableError`` with its fault."""
    content = netcdf.checked_bytes(path, "scan", _AGAIN, decode)
    return decode(content, str(path))


def decode(content: bytes, label: str) -> Contents:
    """Return the scan in the bytes ``content`` of a file, which messages call ``label``."""
    with netcdf.opened(content, label, _AGAIN) as dataset:
        attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
        _check_version(attributes, label)
        netcdf.check_sizes(dataset, content, label, _AGAIN)
        dataset.set_auto_chartostring(False)
        study = json.loads(attributes["study"])
        dimensions = zip(study["axes"], dataset["mu"].dimensions, strict=True)
        axes = [_read_axis(name, dataset[dimension]) for name, dimension in dimensions]
        arrays = {
            name: _values_of(dataset[name]) for name in QUANTITIES if name in dataset.variables
        }
        arrays["status"] = _status_codes(arrays["status"])
        messages = _texts(_values_of(dataset["message"]))
        contents = Contents(axes, arrays, messages, study)
        is_intact = _digest(contents) == attributes[_DIGEST_ATTRIBUTE]
    if not is_intact:
        raise TableError(f"{label} is damaged or was edited after it was written; {_AGAIN}")
    return contents


def _check_version(attributes: Mapping[str, Any], label: str) -> None:
    if _VERSION_ATTRIBUTE not in attributes:
        if "physics_hash" in attributes:
            raise TableError(
                f"{label} is a table of J, not a scan; open it with distvis.open_table"
            )
        raise TableError(f"{label} is a foreign netCDF file, not a distvis scan")
    version = int(attributes[_VERSION_ATTRIBUTE])
    if version > FORMAT_VERSION:
        raise TableError(
            f"{label} is a scan of the newer format {version}, and this distvis reads formats up "
            f"to {FORMAT_VERSION}; upgrade distvis"
        )


def _digest(contents: Contents) -> str:
    """A SHA-256 of all values, which survives copying the file with other netCDF tools."""
    axes = [
        [axis.name, axis.unit, axis.label, axis.is_logarithmic, axis.values.tolist()]
        for axis in contents.axes
    ]
    digest = hashlib.sha256(json.dumps([contents.study, axes, contents.messages]).encode())
    for name in sorted(contents.arrays):
        values = np.ascontiguousarray(contents.arrays[name], "<" + QUANTITIES[name].dtype)
        digest.update(f"{name}{values.shape}".encode())
        digest.update(values.reshape(-1).data)
    return digest.hexdigest()


def _add_coordinate(
    dataset: netCDF4.Dataset, name: str, values: np.ndarray, labels: dict[str, str]
) -> None:
    dataset.createDimension(name, len(values))
    if values.dtype.kind in "OU":
        values = np.array([text.encode() for text in values], "S")
    _add_variable(dataset, name, (name,), values, labels)


def _add_variable(
    dataset: netCDF4.Dataset,
    name: str,
    dimensions: tuple[str, ...],
    values: np.ndarray,
    labels: dict[str, str],
) -> None:
    if values.dtype.kind == "S":
        # netCDF compresses and checks text only as an array of single bytes. Readers join them.
        length = values.dtype.itemsize
        dimensions += (dataset.createDimension(f"{name}_bytes", length).name,)
        values = np.ascontiguousarray(values).view("S1").reshape(*values.shape, length)
        labels = labels | {"_Encoding": "utf-8"}
    variable = dataset.createVariable(name, values.dtype, dimensions, **_COMPRESSED)  # type: ignore[call-overload]
    variable.setncatts(labels)
    variable.set_auto_chartostring(False)
    if values.size:
        variable[...] = values


def _values_of(variable: Any) -> np.ndarray:
    values = np.asarray(variable[...])
    if values.dtype.kind == "S":
        return np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
    return values


def _texts(encoded: Iterable[bytes]) -> list[str]:
    return [text.decode() for text in encoded]


def _read_axis(name: str, variable: Any) -> ScanAxis:
    values = _values_of(variable)
    if values.dtype.kind == "S":
        values = np.array(_texts(values))
    values.flags.writeable = False
    unit, label, scale = map(variable.getncattr, ("units", "long_name", "scale"))
    return ScanAxis(name, "" if unit == "1" else unit, label, values, scale == "log")


def _status_codes(words: np.ndarray) -> np.ndarray:
    codes = np.full(words.shape, -1, "i1")  # the digest refuses any that stays
    for code, word in enumerate(_STATUS_BYTES):
        codes[words == word] = code
    return codes
