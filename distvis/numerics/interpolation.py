"""Interpolation in redshift and frequency by local polynomials through six nodes."""

import math
import struct

import numpy as np

from distvis.numerics.arrays import Array, Indices

STENCIL = 6
_PIECES = 8
_read_cubic = struct.Struct("4d").unpack_from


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

    def weights(self, points: Array) -> tuple[Indices, Array]:
        """For each point, the six nodes that serve it and their weights."""
        cells = self._inner_nodes.searchsorted(points, "right")
        offsets = (points - self.nodes.take(cells)) / self._widths.take(cells)
        powers = np.empty((STENCIL, len(points)))
        powers[0], powers[1] = 1.0, offsets
        np.square(offsets, out=powers[2])
        np.multiply(powers[2], offsets, out=powers[3])
        np.multiply(powers[2:4], powers[2], out=powers[4:])
        weights = np.einsum("pi,ipn->in", powers, self.to_powers.take(cells, 0))
        return self.stencils.take(cells, 0), weights

    def interpolate(self, values: Array, points: Array) -> Array:
        """Interpolate along the first axis of ``values``."""
        nodes, weights = self.weights(points)
        return np.einsum("in,in...->i...", weights, values[nodes])

    def distribute(self, amounts: Array, points: Array) -> Array:
        """The ``result`` for which ``result @ values == amounts @ interpolate(values, points)``."""
        nodes, weights = self.weights(points)
        weights *= amounts[:, None]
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
        for row, weight in zip(rows.T, row_weights.T, strict=True):
            along_row = self.values.take(columns + row[:, None] * self.values.shape[1])
            result += weight * np.einsum("in,in->i", along_row, column_weights)
        return result


def _splitting_matrix() -> Array:
    """Takes a quintic's coefficients to those of a cubic through four points of each piece."""
    points = np.array([0, 0.25, 0.75, 1])
    places = (np.arange(_PIECES)[:, None] + points) / _PIECES
    values = places ** np.arange(STENCIL)[:, None, None]
    return (values @ np.linalg.inv(points ** np.arange(4)[:, None])).reshape(STENCIL, -1)


_SPLIT = _splitting_matrix()


class RedshiftCurve:
    """A function of z on nodes evenly spaced in ln(1 + z) + ``shift``: the hot path of lookups.

    Each quintic of ``axis`` is split into cubics, which follow it to 2e-10. A point finds its
    cubic with no search, and NumPy gathers four coefficients about as fast as one.
    """

    __slots__ = ("_bytes", "_cubics", "_offset", "_scale")

    def __init__(self, axis: Axis, values: Array, shift: float = 0.0) -> None:
        first, last = float(axis.nodes[0]), float(axis.nodes[-1])
        self._scale = _PIECES * (len(values) - 1) / (last - first)
        self._offset = (shift - first) * self._scale
        # One more cell holds the last node's value, for a point that lands exactly on it.
        quintics = np.zeros((len(values), STENCIL))
        np.einsum("cpn,cn->cp", axis.to_powers, values.take(axis.stencils), out=quintics[:-1])
        quintics[-1, 0] = values[-1]
        self._cubics = quintics.dot(_SPLIT).reshape(-1, 4)
        self._bytes = self._cubics.tobytes()

    def polynomials(self) -> tuple[float, float, Array]:
        """The scale and offset that take ln(1 + z) to a piece, and each piece's coefficients."""
        return self._scale, self._offset, self._cubics

    def at(self, z: float) -> float:
        position = math.log(1.0 + z) * self._scale + self._offset
        piece = int(position)
        t = position - piece
        a, b, c, d = _read_cubic(self._bytes, 32 * piece)
        return a + t * (b + t * (c + t * d))

    def __call__(self, z: Array) -> Array:
        t = z + 1.0
        np.log(t, out=t)
        t *= self._scale
        t += self._offset
        whole = np.trunc(t)
        t -= whole
        # Callers have checked the range; the mode "clip" only spares NumPy's slower check.
        a, b, c, d = self._cubics.take(whole.astype(np.intp), 0, mode="clip").T
        result = np.multiply(d, t, out=whole)
        result += c
        result *= t
        result += b
        result *= t
        result += a
        return result
