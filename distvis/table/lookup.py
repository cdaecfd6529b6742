"""Open a table and interpolate it to a cosmology."""

import functools
import json
import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from distvis.cosmology import PLANCK18, Cosmology, check_cosmology
from distvis.errors import OutOfRangeError, TableError
from distvis.files.locations import SHIPPED_TABLE, TABLE_NAME, cache_folder
from distvis.models import Physics, check_model
from distvis.numerics.arrays import Array, Values
from distvis.solution.grids import Grids
from distvis.solution.interpolants import Interpolants
from distvis.solution.ranges import require_cosmology
from distvis.solution.visibility import Visibility
from distvis.table.cosmology_grid import CosmologyGrid, parameter_ranges
from distvis.table.layout import COSMOLOGY_AXES
from distvis.table.reader import TableFile, read_table_file


class Table:
    """A table held in memory, from ``open_table``. It pickles, and threads may share it.

    ``name``, ``models`` and ``physics`` are those of its config, ``ranges`` maps each parameter to
    its (min, max), and ``interpolation_error`` holds what the build measured.
    """

    def __init__(self, file: TableFile) -> None:
        self._file = file
        self._ranges = parameter_ranges(file.config["cosmology"])
        self.name: str = file.config["name"]
        self.models: tuple[str, ...] = tuple(file.config["models"])
        self.physics = Physics(**file.config["physics"])
        self.ranges = {name: (span.low, span.high) for name, span in self._ranges.items()}
        self.interpolation_error: dict[str, dict[str, float]] = json.loads(
            file.attributes["interpolation_error"]
        )
        T_cmb = float(file.attributes["reference_T_cmb"])
        self._grids = Grids(file.coordinates, T_cmb)
        self._cosmologies = CosmologyGrid(file.coordinates, T_cmb)
        self._node_values = _NodeValues(file)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {', '.join(self.models)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._file,)

    @property
    def attributes(self) -> dict[str, Any]:
        """The file's global attributes."""
        return dict(self._file.attributes)

    def at(self, cosmology: Cosmology = PLANCK18, model: str = "exact") -> Visibility:
        """The solution for one cosmology, interpolated."""
        if model not in self.models:
            check_model(model)
            raise OutOfRangeError(
                f"this table has no model {model!r}, only {', '.join(self.models)}; "
                "pass one of those as model, or use distvis.solve"
            )
        require_cosmology(
            cosmology, self._ranges, "the table", "use distvis.solve or a wider table"
        )
        weights = self._cosmologies.weights(cosmology)
        tabulated = _Tabulated(model, self._grids, cosmology.T_cmb, self._node_values, weights)
        return Visibility(cosmology, self.physics, tabulated)

    def dataset(self) -> Any:
        """The whole file as an ``xarray.Dataset``."""
        try:
            import xarray
        except ImportError as error:
            raise ImportError("Table.dataset needs xarray: pip install xarray") from error

        def described(variable: Any) -> tuple[Any, ...]:
            attributes = {name: variable.getncattr(name) for name in ("long_name", "units")}
            return variable.dimensions, variable[:], attributes

        with self._file.opened() as dataset:
            arrays = {name: described(variable) for name, variable in dataset.variables.items()}
        return xarray.Dataset(arrays, attrs=self.attributes)


class _NodeValues(dict[str, tuple[Array, tuple[int, ...]]]):
    """For each field, decoded on first use: a matrix with one row per cosmology, and its shape."""

    def __init__(self, file: TableFile) -> None:
        self._file = file

    def __missing__(self, name: str) -> tuple[Array, tuple[int, ...]]:
        values = self._file.read(name)
        if name.startswith("x_c"):
            values = np.log(values, dtype=float)
        shape = values.shape[len(COSMOLOGY_AXES) :]
        self[name] = values.reshape(-1, math.prod(shape)), shape
        return self[name]


class _Tabulated(Interpolants):
    def __init__(
        self, model: str, grids: Grids, T_cmb: float, node_values: _NodeValues, weights: Array
    ) -> None:
        super().__init__(model, grids, T_cmb)
        self._node_values, self._weights = node_values, weights

    def _fetch(self, name: str) -> Array:
        matrix, shape = self._node_values[name]
        values = self._weights.astype(matrix.dtype, copy=False).dot(matrix)
        return values.astype(float, copy=False).reshape(shape)


def open_table(path: str | os.PathLike[str] | None = None) -> Table:
    """Open the shipped table, the file at ``path``, or a fetched table by its name.

    >>> open_table().ranges["N_eff"]
    (2.0, 5.0)
    """
    return Table(read_table_file(SHIPPED_TABLE if path is None else _locate(path)))


def _locate(path: str | os.PathLike[str]) -> Path:
    local = Path(path).expanduser()
    if isinstance(path, str) and "://" in path:
        raise TableError(f"{path} is an address; download it first with distvis.fetch")
    if local.is_file() or not (isinstance(path, str) and re.fullmatch(TABLE_NAME, path)):
        return local
    fetched = cache_folder() / f"{path.removesuffix('.nc')}.nc"
    if fetched.exists():
        return fetched
    if path == SHIPPED_TABLE.stem:
        return SHIPPED_TABLE
    raise TableError(f"{path} does not exist as a file, nor as a fetched table in {fetched.parent}")


def visibility(
    z_h: Values, z: Values = 0, *, cosmology: Cosmology = PLANCK18, model: str = "exact"
) -> Values:
    """J(z_h, z) from the shipped table: the share of the energy that survives as a distortion.

    >>> round(visibility(2e6), 4)
    0.3334
    """
    check_cosmology(cosmology)
    return _shipped_at(cosmology, model).J(z_h, z)


@functools.lru_cache(maxsize=16)
def _shipped_at(cosmology: Cosmology, model: str) -> Visibility:
    return _shipped().at(cosmology, model)


@functools.cache
def _shipped() -> Table:
    return open_table()
