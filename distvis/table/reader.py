"""Read a table file from memory, refusing one that is damaged, foreign or newer."""

import json
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np

from distvis.errors import TableError
from distvis.files import netcdf
from distvis.models import MODELS
from distvis.numerics.arrays import Array
from distvis.solution.fields import EXPANSION_FIELDS, fields_of
from distvis.table import layout
from distvis.table.axes import parameter_axes

_AGAIN = "download or build it again"


class TableFile:
    """The bytes of a table, with its header read. A variable is decoded when it is asked for.

    Parameters
    ----------
    content : bytes
        The whole file.
    label : str
        What to call the file in a message.

    Attributes
    ----------
    expansion : dict or None
        What the file records of its expansion, if it has one.
    log_offsets : dict
        The ``ParameterAxis.log_offset`` of each axis, by name and in order.
    """

    def __init__(self, content: bytes, label: str) -> None:
        self._content, self._label = content, label
        with self.opened() as dataset:
            self.attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
            self.version = self._checked_version()
            netcdf.check_sizes(dataset, content, label, _AGAIN)
            self.config = json.loads(self.attributes["config"])
            self.fields = fields_of(self.config["models"], self.version)
            self.expansion = json.loads(self.attributes.get("expansion", "null"))
            if self.expansion is not None:
                field = EXPANSION_FIELDS[self.expansion["variable"]]
                self.fields[field.name] = field
            self.is_sparse, self.log_offsets = self._grid()
            self.coordinates = {name: dataset[name][:] for name in self._coordinate_names()}

    def __reduce__(self) -> tuple[object, ...]:
        return TableFile, (self._content, self._label)

    def opened(self) -> AbstractContextManager[Any]:
        """Open the bytes as a ``netCDF4.Dataset``, turning the library's errors into ours."""
        return netcdf.opened(self._content, self._label, _AGAIN)

    def read(self, name: str) -> Array:
        """Return the values of a variable, or raise ``TableError`` if one is not finite.

        Parameters
        ----------
        name : str
            The variable's name.
        """
        with self.opened() as dataset:
            values = dataset[name][:]
        if not np.all(np.isfinite(values)):
            raise TableError(f"{self._label} is damaged: {name} is not finite; {_AGAIN}")
        return values

    def check_content(self) -> None:
        """Decode everything, and raise ``TableError`` unless it matches the stored digest."""
        with self.opened() as dataset:
            names = [*self.coordinates, *self.fields]
            digest = layout.content_digest(self.attributes, names, lambda name: dataset[name][:])
        if digest != self.attributes.get(layout.DIGEST_ATTRIBUTE):
            raise TableError(f"{self._label} is damaged or was edited after its build; {_AGAIN}")

    def _grid(self) -> tuple[bool, dict[str, float | None]]:
        if self.version < 3:
            axes = parameter_axes(self.config, self.version)
            return False, {name: axis.log_offset for name, axis in axes.items()}
        grid = json.loads(self.attributes["grid"])
        return grid["kind"] == "sparse", grid["log_offsets"]

    def _coordinate_names(self) -> list[str]:
        # A file has the coordinates of every model, also of those that it lacks.
        fields = fields_of(MODELS, self.version) | self.fields
        names = [*self.log_offsets, *{axis for field in fields.values() for axis in field.axes}]
        return [*names, *map(layout.degree_variable, self.log_offsets)] if self.is_sparse else names

    def _checked_version(self) -> int:
        version = self.attributes.get(layout.VERSION_ATTRIBUTE)
        if "scan_format_version" in self.attributes:
            raise TableError(f"{self._label} is a scan, not a table; open it with scans.open")
        if version is None or "distvis_version" not in self.attributes:
            raise TableError(f"{self._label} is a foreign netCDF file, not a distvis table")
        if int(version) > layout.FORMAT_VERSION:
            raise TableError(
                f"{self._label} has the newer format {version}, and this distvis reads formats up "
                f"to {layout.FORMAT_VERSION}; upgrade distvis"
            )
        return int(version)


def read_table_file(path: Path) -> TableFile:
    """Read a table's file, or raise ``TableError`` with what is wrong with it.

    Parameters
    ----------
    path : Path
        The file.
    """
    return TableFile(netcdf.checked_bytes(path, "table", _AGAIN, check_all), str(path))


def check_all(content: bytes, label: str) -> None:
    """Decode all the bytes ``content`` of the file ``label``, and raise if they are damaged."""
    TableFile(content, label).check_content()
