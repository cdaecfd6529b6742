"""The arrays of a table, ready to be interpolated between its cosmologies."""

from typing import NamedTuple

import numpy as np

from distvis.numerics.arrays import Array, Indices
from distvis.numerics.modes import thin_factors
from distvis.numerics.newton import basis_on_nodes, leja_order
from distvis.solution.fields import GREENS_LATE, GREENS_SHAPE, Field
from distvis.solution.grids import Grids
from distvis.table.axes import variable_of
from distvis.table.cosmology_grid import CosmologyGrid
from distvis.table.layout import degree_variable
from distvis.table.reader import TableFile

_GREENS_TOLERANCE = 2e-6  # of the largest value at each frequency and redshift


class _Sum(NamedTuple):
    """A field is the weights of these ``terms`` (None for all) times each of the ``matrices``."""

    terms: Indices | None
    matrices: tuple[Array, ...]
    shape: tuple[int, ...]


class TableContents:
    """A table's grids and fields, which the lookups and the exports share.

    Parameters
    ----------
    file : TableFile
        The table. Each of its fields is decoded when it is first needed.

    Attributes
    ----------
    grids : Grids
        The redshifts and frequencies at which the fields are given.
    cosmologies : CosmologyGrid
        The terms of the polynomial over the table's parameters, and their weights.
    """

    def __init__(self, file: TableFile) -> None:
        self._file = file
        self._sums: dict[str, _Sum] = {}
        T_cmb = float(file.attributes["reference_T_cmb"])
        self.grids = Grids(file.coordinates, T_cmb)
        nodes = {name: file.coordinates[name] for name in file.log_offsets}
        if file.is_sparse:
            degrees = np.column_stack([file.coordinates[degree_variable(name)] for name in nodes])
        else:
            # Only Leja's order in an axis's own variable keeps the weights near 1 or below, on
            # which single precision and the digits of an export rely.
            variables = map(variable_of, nodes.values(), file.log_offsets.values())
            self._orders = [leja_order(variable, len(variable)) for variable in variables]
            nodes = {name: nodes[name][at] for name, at in zip(nodes, self._orders, strict=True)}
            degrees = np.indices([len(order) for order in self._orders]).reshape(len(nodes), -1).T
        self.cosmologies = CosmologyGrid(nodes, list(file.log_offsets.values()), degrees, T_cmb)

    def __reduce__(self) -> tuple[object, ...]:
        return TableContents, (self._file,)

    def has(self, field: Field) -> bool:
        """Return whether the table holds a ``field``. One of an older format lacks some."""
        return field.name in self._file.fields

    def coefficients(self, field: Field) -> Array:
        """Return the coefficients of a ``field``, or of its logarithm if it is logarithmic.

        The first axis runs over the terms of ``cosmologies``, and the others are the field's own.
        In a sparse grid, a term that does not matter to this field is all zeros.
        """
        if self._file.is_sparse:
            return self._file.read(field.name)
        return self._from_values(self.on_nodes(field))

    def on_nodes(self, field: Field) -> Array:
        """Return a full grid's ``field``, or its logarithm, on the node of each term."""
        values = self._file.read(field.name)[np.ix_(*self._orders)]
        if field.logarithmic:
            values = np.log(values, dtype=float)
        return values.reshape(-1, *values.shape[len(self._orders) :])

    def weighted_sum(self, field: Field, weights: Array) -> Array:
        """Return a ``field``, or its logarithm, for the ``weights`` of one cosmology."""
        if field.name not in self._sums:
            self._sums[field.name] = self._prepared_sum(field)
        terms, matrices, shape = self._sums[field.name]
        values = weights if terms is None else weights.take(terms)
        for matrix in matrices:
            # In the matrix's own precision, or NumPy would first copy it to double precision.
            values = values.astype(matrix.dtype, copy=False).dot(matrix)
        return values.astype(float, copy=False).reshape(shape)

    def _prepared_sum(self, field: Field) -> _Sum:
        shape = tuple(len(self._file.coordinates[axis]) for axis in field.axes)
        count = len(self.cosmologies.degrees)
        if self._file.is_sparse:
            rows = self.coefficients(field).reshape(count, -1)
            terms = np.flatnonzero(rows.any(axis=1))
            return _Sum(terms, (rows[terms],), shape)
        rows = self.on_nodes(field).reshape(count, -1)
        # Every distortion reads the Green's function, which in full overflows the processor's
        # cache. For a table of very many cosmologies, finding its modes would take too long.
        if field not in (GREENS_SHAPE, GREENS_LATE) or count > rows.shape[1]:
            return _Sum(None, (self._from_values(rows),), shape)
        scales = np.abs(rows).max(axis=0).astype(float) + 1e-300
        loadings, modes = thin_factors(rows / scales, _GREENS_TOLERANCE)
        return _Sum(None, (self._from_values(loadings), (modes * scales).astype(rows.dtype)), shape)

    def _from_values(self, on_nodes: Array) -> Array:
        """The coefficients of the polynomial through a full grid's values, axis by axis."""
        values, earlier = on_nodes, 1
        for nodes in self.cosmologies.variables:
            values = np.linalg.inv(basis_on_nodes(nodes)) @ values.reshape(earlier, len(nodes), -1)
            earlier *= len(nodes)
        return values.reshape(on_nodes.shape).astype(on_nodes.dtype, copy=False)
