"""Interpolation in redshift and frequency by local polynomials through six nodes."""

import math
import struct

import numpy as np

from distvis.numerics.arrays import Array, Indices

STENCIL = 6
_read_quintic = struct.Struct("6d").unpack_from  # a quarter faster than indexing an array


class Axis:
    """Increasing nodes, each cell served by the quintic through the six nodes nearest to it.

    No polynomial reaches across the node numbered ``kink``. Callers check their own ranges: a
    point beyond the nodes gets the outermost polynomial.
    """

    def __init__(self, nodes: Array, kink: int = 0) -> None:
        self.nodes = nodes
        cells = np.arange(len(nodes) - 1)
        lowest = np.where(cells < kink, 0, kink)
        highest = np.where(cells < kink, kink + 1, len(nodes)) - STENCIL
        if len(nodes) < STENCIL or np.any(highest < lowest):
            raise ValueError(f"interpolation needs {STENCIL} nodes in every smooth piece")
        self.stencils = np.clip(cells - 2, lowest, highest)[:, None] + np.arange(STENCIL)
        self._widths, self._inner_nodes = np.diff(nodes), nodes[1:-1]
        offsets = (nodes[self.stencils] - nodes[:-1, None]) / self._widths[:, None]
        # (cell, power, node): takes a stencil's values to the coefficients of its polynomial.
        self.to_powers = np.linalg.inv(offsets[:, :, None] ** np.arange(STENCIL))
        self._by_place = self.stencils.T.copy()
        self._places = nodes[self._by_place]
        gaps = self._places - self._places[:, None] + np.eye(STENCIL)[:, :, None]
        self._barycentric = 1 / gaps.prod(axis=0)

    def weights(self, points: Array) -> tuple[Indices, Array]:
        """The six nodes that serve each point, and their weights; both by (6, point)."""
        cells = self._inner_nodes.searchsorted(points, "right")
        # Lagrange's weights. The small term keeps a point on a node from dividing 0 by 0.
        distances = (points - self._places.take(cells, 1)) + 1e-100
        weights = self._barycentric.take(cells, 1) * distances.prod(axis=0) / distances
        return self._by_place.take(cells, 1), weights

    def interpolate(self, values: Array, points: Array) -> Array:
        """Interpolate along the first axis of ``values``."""
        nodes, weights = self.weights(points)
        return np.einsum("ni,ni...->i...", weights, values.take(nodes, 0))

    def polynomials(self, values: Array) -> Array:
        """By cell, the coefficients in the share of the way across it, for the last axis."""
        return np.einsum("cpn,...cn->...cp", self.to_powers, values.take(self.stencils, -1))

    def integrals(self, values: Array) -> Array:
        """Over each cell."""
        return self.polynomials(values) @ (1 / np.arange(1, STENCIL + 1)) * self._widths

    def distribute(self, amounts: Array, points: Array) -> Array:
        """The ``result`` for which ``result @ values == amounts @ interpolate(values, points)``."""
        nodes, weights = self.weights(points)
        weights *= amounts
        return np.bincount(nodes.ravel(), weights.ravel(), len(self.nodes)).astype(
            float, copy=False
        )


class Surface:
    """A function of two variables, known on the grid of two axes."""

    def __init__(self, rows: Axis, columns: Axis, values: Array) -> None:
        self.rows, self.columns, self.values = rows, columns, values

    def __call__(self, row_points: Array, column_points: Array) -> Array:
        rows, row_weights = self.rows.weights(row_points)
        columns, column_weights = self.columns.weights(column_points)
        result = np.zeros(len(row_points))
        for row, weight in zip(rows, row_weights, strict=True):
            along_row = self.values.take(columns + row * self.values.shape[1])
            result += weight * np.einsum("ni,ni->i", along_row, column_weights)
        return result


class RedshiftCurve:
    """A function of z on nodes evenly spaced in ln(1 + z) + ``shift``: the hot path of lookups.

    A point finds its quintic with no search.
    """

    def __init__(self, axis: Axis, values: Array, shift: float = 0.0) -> None:
        first, last = float(axis.nodes[0]), float(axis.nodes[-1])
        self._scale = (len(values) - 1) / (last - first)
        self._offset = (shift - first) * self._scale
        self._quintics = axis.polynomials(values)
        self._bytes = self._quintics.tobytes()

    def polynomials(self) -> tuple[float, float, Array]:
        """The scale and offset that take ln(1 + z) to a cell, and each cell's coefficients."""
        return self._scale, self._offset, self._quintics

    def at(self, z: float) -> float:
        position = math.log(1.0 + z) * self._scale + self._offset
        cell = int(position)
        t = position - cell
        a, b, c, d, e, f = _read_quintic(self._bytes, 48 * cell)
        return a + t * (b + t * (c + t * (d + t * (e + t * f))))

    def __call__(self, z: Array) -> Array:
        t = np.log(z + 1.0) * self._scale + self._offset
        cells = t.astype(np.intp)
        t -= cells
        *lower, result = self._quintics.T.take(cells, 1)
        for coefficients in reversed(lower):
            result *= t
            result += coefficients
        return result
