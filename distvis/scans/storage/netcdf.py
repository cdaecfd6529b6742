"""Write and read the netCDF file of a scan (docs/scans.md describes it)."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distvis.errors import TableError
from distvis.files import netcdf
from distvis.scans.axes import ScanAxis
from distvis.scans.layout import FIRST_MESSAGES, QUANTITIES, Contents
from distvis.scans.storage import texts
from distvis.scans.storage.digest import digest_of, digest_of_format_1
from distvis.scans.storage.older_verdicts import with_verdicts

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 2
_VERSION_ATTRIBUTE = "scan_format_version"
_DIGEST_ATTRIBUTE = "content_sha256"
_AGAIN = "copy it again, write it again with scan.save, or run the scan again"
_EXPERIMENT_LABELS = {"long_name": "experiment", "units": "1"}


def write(contents: Contents, path: Path) -> None:
    """Write the ``contents`` of a scan to ``path``, sealed."""
    with netcdf.writing_sealed(path) as dataset:
        dataset.setncatts(_global_attributes(contents))
        for axis in contents.axes:
            variable = _add_coordinate(dataset, contents.dimension_of(axis), axis.values)
            variable.setncatts(_axis_attributes(axis))
        names = np.array(contents.experiments, str)
        _add_coordinate(dataset, "experiment", names).setncatts(_EXPERIMENT_LABELS)
        for name, array in contents.arrays.items():
            dimensions, words = contents.dimensions(name), contents.texts_of(name)
            if words:
                variable = texts.write(dataset, name, dimensions, array, words)
            else:
                variable = _add_numbers(dataset, name, dimensions, array)
            variable.setncatts(contents.labels(name))


def as_dataset(contents: Contents) -> "xarray.Dataset":
    """Return the ``contents`` laid out as in their file, so that xarray can write that too."""
    import xarray

    names = np.array(contents.experiments, str)
    coordinates: dict[str, Any] = {"experiment": ("experiment", names, _EXPERIMENT_LABELS)}
    for axis in contents.axes:
        name = contents.dimension_of(axis)
        coordinates[name] = (name, axis.values, _axis_attributes(axis))
    variables = {}
    for name, array in contents.arrays.items():
        values = np.array(contents.decoded(name, array))
        variables[name] = (contents.dimensions(name), values, contents.labels(name))
    return xarray.Dataset(variables, coordinates, _global_attributes(contents))


def read(path: Path) -> Contents:
    """Return the contents of the scan at ``path``, or raise ``TableError`` with its fault."""
    content = netcdf.checked_bytes(path, "scan", _AGAIN, decode)
    return decode(content, str(path))


def decode(content: bytes, label: str) -> Contents:
    """Return the scan in the bytes ``content`` of a file, which messages call ``label``."""
    with netcdf.opened(content, label, _AGAIN) as dataset:
        attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
        version = _checked_version(attributes, label)
        netcdf.check_sizes(dataset, content, label, _AGAIN)
        dataset.set_auto_chartostring(False)
        study = json.loads(attributes["study"])
        dimensions = dataset["mu"].dimensions
        if _DIGEST_ATTRIBUTE not in attributes or len(dimensions) != len(study["axes"]):
            raise _edited(label)
        axes = [
            _read_axis(name, dataset[dimension])
            for name, dimension in zip(study["axes"], dimensions, strict=True)
        ]
        contents = Contents(axes, *_read_quantities(dataset, version), study)
        digest = digest_of_format_1(contents) if version == 1 else digest_of(contents)
    if digest != attributes[_DIGEST_ATTRIBUTE]:
        raise _edited(label)
    return contents if "verdict" in contents.arrays else with_verdicts(contents)


def _edited(label: str) -> TableError:
    return TableError(
        f"{label} is damaged, or was edited after it was written; a scan that was cut or joined in "
        f"xarray opens only there, with xarray.open_dataset; otherwise {_AGAIN}"
    )


def _global_attributes(contents: Contents) -> dict[str, Any]:
    table = contents.study["table"]  # None if every point was solved directly
    return {
        "title": "distvis: CMB spectral distortions and limits over a model's parameters",
        _VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION),
        "distvis_version": contents.study["distvis_version"],
        "model_sha256": contents.study["model_sha256"],
        **({"table_sha256": table["sha256"]} if table else {}),
        "study": json.dumps(contents.study),
        _DIGEST_ATTRIBUTE: digest_of(contents),
    }


def _axis_attributes(axis: ScanAxis) -> dict[str, Any]:
    scale = "log" if axis.is_logarithmic else "linear"
    labels = {"long_name": axis.label, "units": axis.unit or "1", "scale": scale}
    return labels | ({"amplitude_power": float(axis.power)} if axis.power else {})


def _add_coordinate(dataset: Any, name: str, values: np.ndarray) -> Any:
    dataset.createDimension(name, len(values))
    if values.dtype.kind == "U":
        return texts.write(dataset, name, (name,), np.arange(len(values)), values.tolist())
    return _add_numbers(dataset, name, (name,), values)


def _add_numbers(dataset: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray) -> Any:
    variable = dataset.createVariable(name, values.dtype, dimensions, **texts.COMPRESSED)
    if values.size:
        variable[...] = values
    return variable


def _checked_version(attributes: Mapping[str, Any], label: str) -> int:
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
    return version


def _read_axis(name: str, variable: Any) -> ScanAxis:
    is_text = variable.dtype is str or variable.dtype.kind == "S"
    values = np.array(texts.read_list(variable) if is_text else variable[...])
    unit, label, scale = map(variable.getncattr, ("units", "long_name", "scale"))
    power = float(getattr(variable, "amplitude_power", 0))
    return ScanAxis(name, "" if unit == "1" else unit, label, values, scale == "log", power)


def _read_quantities(dataset: Any, version: int) -> tuple[dict[str, np.ndarray], list[str]]:
    """The arrays that the file has, and the messages that they point to."""
    arrays = {}
    numbers = _numbers_of(FIRST_MESSAGES)
    for name, quantity in QUANTITIES.items():
        # In an older file, an axis may have the name of a quantity that was added later.
        if name not in dataset.variables or name in dataset.dimensions:
            continue
        if quantity.words:  # the digest refuses any other word
            values = texts.read(dataset[name], _numbers_of(quantity.words))
        elif quantity.is_message and version > 1:
            values = texts.read(dataset[name], numbers)
        else:
            values = dataset[name][...]
        arrays[name] = np.asarray(values, quantity.dtype)
    # Format 1 holds each message once, and the indices themselves.
    return arrays, texts.read_list(dataset["message"]) if version == 1 else list(numbers)


def _numbers_of(words: tuple[str, ...]) -> dict[str, int]:
    return {word: number for number, word in enumerate(words)}
