"""Interpolation in redshift and frequency by local polynomials through six nodes."""

import math
import struct

import numpy as np

from distvis.numerics.arrays import Array, Indices

STENCIL = 6
_read_quintic = struct.Struct("6d").unpack_from  # a quarter faster than indexing an array


class InterpolationAxis:
    """Nodes between which a function is interpolated by polynomials of the fifth degree.

    A *cell* lies between two neighbouring nodes. It is served by the quintic through the six nodes
    nearest to it, which are its *stencil*. Callers check their own ranges: a point beyond the nodes
    gets the outermost polynomial.

    Parameters
    ----------
    nodes : ndarray
        At least six increasing values, in any unit.
    kink : int, optional
        The index of a node across which no polynomial may reach.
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
        """Return the stencil of each point, and the weights that interpolate from it.

        Parameters
        ----------
        points : ndarray
            The places wanted, in one dimension and in the unit of the nodes.

        Returns
        -------
        nodes : ndarray of int
            The indices of the nodes, by (6, point).
        weights : ndarray
            Their weights, by (6, point).
        """
        cells = self._inner_nodes.searchsorted(points, "right")
        # Lagrange's weights. The small term keeps a point on a node from dividing 0 by 0.
        distances = (points - self._places.take(cells, 1)) + 1e-100
        weights = self._barycentric.take(cells, 1) * distances.prod(axis=0) / distances
        return self._by_place.take(cells, 1), weights

    def interpolate(self, values: Array, points: Array) -> Array:
        """Return a function by (point, ...), given its ``values`` by (node, ...)."""
        nodes, weights = self.weights(points)
        return np.einsum("ni,ni...->i...", weights, values.take(nodes, 0))

    def polynomials(self, values: Array) -> Array:
        """Return each cell's quintic by (..., cell, power), given ``values`` by (..., node).

        The quintic's variable is the share of the way across the cell, from 0 to 1.
        """
        return np.einsum("cpn,...cn->...cp", self.to_powers, values.take(self.stencils, -1))

    def integrals(self, values: Array) -> Array:
        """Return the integral of a function over each cell, given ``values`` by (..., node)."""
        return self.polynomials(values) @ (1 / np.arange(1, STENCIL + 1)) * self._widths

    def distribute(self, amounts: Array, points: Array) -> Array:
        """Move amounts from some points onto the nodes: the transpose of ``interpolate``.

        Parameters
        ----------
        amounts : ndarray
            The amount at each point.
        points : ndarray
            The places wanted, in one dimension and in the unit of the nodes.

        Returns
        -------
        ndarray
            The ``result`` for which ``result @ values == amounts @ interpolate(values, points)``.
        """
        nodes, weights = self.weights(points)
        weights *= amounts
        return np.bincount(nodes.ravel(), weights.ravel(), len(self.nodes)).astype(
            float, copy=False
        )


class Surface:
    """A function of two variables. Call it with an array of each, of the same length.

    Parameters
    ----------
    rows : InterpolationAxis
        The nodes of the first variable.
    columns : InterpolationAxis
        The nodes of the second variable.
    values : ndarray
        The function on the nodes, by (row, column).
    """

    def __init__(self, rows: InterpolationAxis, columns: InterpolationAxis, values: Array) -> None:
        self.rows, self.columns, self.values = rows, columns, values

    def __call__(self, row_points: Array, column_points: Array) -> Array:
        """Return the function at some points.

        Parameters
        ----------
        row_points : ndarray
            The first variable of each point, in one dimension and in the unit of its nodes.
        column_points : ndarray
            The second variable of each point, likewise.
        """
        rows, row_weights = self.rows.weights(row_points)
        columns, column_weights = self.columns.weights(column_points)
        result = np.zeros(len(row_points))
        for row, weight in zip(rows, row_weights, strict=True):
            along_row = self.values.take(columns + row * self.values.shape[1])
            result += weight * np.einsum("ni,ni->i", along_row, column_weights)
        return result


class RedshiftCurve:
    """A function of the redshift on evenly spaced nodes. Call it with an array of redshifts.

    This is the hot path of lookups: a point finds its quintic with no search.

    Parameters
    ----------
    axis : InterpolationAxis
        The nodes, which are evenly spaced in ln(1 + z) + ``shift``.
    values : ndarray
        The function on the nodes.
    shift : float, optional
        The logarithm of the CMB temperature over that for which the nodes were made.
    """

    def __init__(self, axis: InterpolationAxis, values: Array, shift: float = 0.0) -> None:
        first, last = float(axis.nodes[0]), float(axis.nodes[-1])
        self._scale = (len(values) - 1) / (last - first)
        self._offset = (shift - first) * self._scale
        self._quintics = axis.polynomials(values)
        self._bytes = self._quintics.tobytes()

    def polynomials(self) -> tuple[float, float, Array]:
        """Return the curve as plain numbers.

        Returns
        -------
        scale, offset : float
            The whole part of ``scale * ln(1 + z) + offset`` is the cell's index, and the rest is
            the variable of its quintic.
        quintics : ndarray
            The coefficients, by (cell, power).
        """
        return self._scale, self._offset, self._quintics

    def at(self, z: float) -> float:
        """Return the function at one redshift, faster than NumPy can."""
        position = math.log(1.0 + z) * self._scale + self._offset
        cell = int(position)
        t = position - cell
        a, b, c, d, e, f = _read_quintic(self._bytes, 48 * cell)
        return a + t * (b + t * (c + t * (d + t * (e + t * f))))

    def __call__(self, z: Array) -> Array:
        """Return the function at a flat array of redshifts."""
        t = np.log(z + 1.0) * self._scale + self._offset
        cells = t.astype(np.intp)
        t -= cells
        *lower, result = self._quintics.T.take(cells, 1)
        for coefficients in reversed(lower):
            result *= t
            result += coefficients
        return result
