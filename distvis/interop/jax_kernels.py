"""The arithmetic behind ``jax_lookup``. It raises nothing, and gives NaN outside the ranges."""

import math
from collections.abc import Sequence
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np

from distvis.interop.export.branching_table import BranchingTable, branching_table
from distvis.interop.export.depth_table import Z_LAST, depth_table
from distvis.interop.export.shape_table import X_BOUNDS, Z_BOUNDS, ShapeTable, shape_table
from distvis.interop.export.term_sums import TermSum, parameter_bounds
from distvis.numerics.interpolation import STENCIL, InterpolationAxis
from distvis.solution.ranges import NEGLIGIBLE_J, Z_END, Z_MAX, Z_NO_THERMALIZATION
from distvis.table.axes import DENSITIES
from distvis.table.lookup import Table

_Parameters = Sequence[jax.Array]
_DEPTH_ERROR = 1e-11  # far below that of a file, since the gradient of a small τ must hold too


class Kernels:
    """The compiled lookups in one model of a table.

    Each of ``tau``, ``visibility`` and ``branching`` takes z_h, and then the parameters in the
    order of ``table.ranges``. ``mu_hat`` takes x and z before those.
    """

    def __init__(self, table: Table, model: str) -> None:
        self._table, self._model, self._grid = table, model, table.contents.cosmologies
        self._depths = depth_table(table, model, _DEPTH_ERROR)
        self.tau = jax.jit(self._tau)
        self.visibility = jax.jit(self._visibility)
        self.branching = jax.jit(self._branching)
        self.mu_hat = jax.jit(self._mu_hat)

    @cached_property
    def _splits(self) -> BranchingTable:
        return branching_table(self._table)

    @cached_property
    def _shape(self) -> ShapeTable:
        return shape_table(self._table, self._model)

    def _tau(self, z_h: jax.Array, *parameters: jax.Array) -> jax.Array:
        is_known = (z_h >= 0) & (z_h <= Z_LAST)
        return self._depth(z_h, parameters) + self._nan_if_invalid(is_known, z_h, parameters)

    def _visibility(self, z_h: jax.Array, *parameters: jax.Array) -> jax.Array:
        depth = self._depth(z_h, parameters)
        is_above = z_h > Z_LAST
        is_known = (z_h >= 0) & (~is_above | (depth >= -math.log(NEGLIGIBLE_J)))
        share = jnp.where(is_above, 0.0, jnp.exp(-depth))
        return share + self._nan_if_invalid(is_known, z_h, parameters)

    def _branching(self, z_h: jax.Array, *parameters: jax.Array) -> tuple[jax.Array, ...]:
        split = self._split(z_h, parameters)
        pure_y = jnp.array([0.0, 1 / 4, 0.0])  # what heat after recombination gives
        split = jnp.where((z_h < Z_END)[..., None], pure_y, split)
        # The share J stays a distortion, and the rest raises the temperature.
        share = self._visibility(z_h, *parameters)
        return share * split[..., 0], share * split[..., 1], share * split[..., 2] + (1 - share) / 4

    def _mu_hat(self, x: jax.Array, z: jax.Array, *parameters: jax.Array) -> jax.Array:
        table = self._shape
        x, z = jnp.broadcast_arrays(x, z)
        # One column of all the nodes, for each cosmology
        on_nodes = self._summed(table.values, parameters)
        batch = jnp.broadcast_shapes(*(value.shape for value in parameters))
        on_nodes = on_nodes.reshape(*batch, table.values.modes[0].size, 1)

        rows, row_weights = _stencil(self._on_table(z, parameters), table.redshifts)
        if table.frequencies is None:
            ln_x_c = _weighted_rows(on_nodes, rows, row_weights)
            shape = jnp.exp(-jnp.exp(ln_x_c) / x)
        else:
            columns, column_weights = _stencil(jnp.log(x), table.frequencies)
            places = rows[..., :, None] * len(table.frequencies.nodes) + columns[..., None, :]
            weights = row_weights[..., :, None] * column_weights[..., None, :]
            flat = (*places.shape[:-2], STENCIL**2)
            shape = _weighted_rows(on_nodes, places.reshape(flat), weights.reshape(flat))
        is_known = (x >= X_BOUNDS[0]) & (x <= X_BOUNDS[1]) & (z >= Z_BOUNDS[0]) & (z <= Z_BOUNDS[1])
        return shape + self._nan_if_invalid(is_known, x + z, parameters)

    def _nan_if_invalid(
        self, is_known: jax.Array, z: jax.Array, parameters: _Parameters
    ) -> jax.Array:
        """A term that is 0 in the table's ranges where the result ``is_known``, and else NaN."""
        is_valid = is_known
        bounds = parameter_bounds(self._table).values()
        for value, (low, high) in zip(parameters, bounds, strict=True):
            is_valid &= (value >= low) & (value <= high)
        # The second factor makes the gradient in every argument NaN too. It is finite for any z.
        return jnp.where(is_valid, 0.0, jnp.nan) * (jnp.arctan(z) + sum(parameters))

    def _depth(self, z_h: jax.Array, parameters: _Parameters) -> jax.Array:
        """τ with no check of the arguments. Above the table it is the value at its edge."""
        table = self._depths
        quintics = self._summed(table.quintics, parameters)

        is_below = z_h < table.z_first
        inside = jnp.where(z_h > Z_LAST, Z_MAX, jnp.where(is_below, table.z_first, z_h))
        position = self._on_table(inside, parameters) * table.scale + table.offset
        cell = position.astype(int)  # towards 0, since rounding may put the lowest edge below it
        coefficients = _rows(quintics, cell)
        depth = jnp.zeros(coefficients.shape[:-1])
        for power in reversed(range(STENCIL)):
            depth = depth * (position - cell) + coefficients[..., power]
        return jnp.where(is_below, 0.0, depth)

    def _split(self, z_h: jax.Array, parameters: _Parameters) -> jax.Array:
        """μ, y and ΔT/T per unit of the energy that survives, along a last axis."""
        table = self._splits
        amplitudes = self._amplitudes(table.splits, parameters)
        by_temperature = _lagrange(self._named(parameters)["T_cmb"], table.temperatures)
        factors = amplitudes[..., :, None] * by_temperature[..., None, :]
        on_nodes = jnp.tensordot(factors, table.splits.modes, axes=2)

        inside = jnp.where(z_h > Z_MAX, Z_MAX, jnp.where(z_h < Z_END, Z_END, z_h))
        u = self._on_table(inside, parameters)
        # Late and early heating each have their own nodes.
        first = jnp.where(
            z_h < Z_NO_THERMALIZATION,
            _stencil_start(u, table.nodes[: table.late_count]),
            _stencil_start(u, table.nodes[table.late_count :]) + table.late_count,
        )
        weights = _lagrange(u, jnp.asarray(table.nodes)[first[..., None] + np.arange(STENCIL)])
        terms = [weights[..., [step]] * _rows(on_nodes, first + step) for step in range(STENCIL)]
        return sum(terms[1:], terms[0])

    def _on_table(self, z: jax.Array, parameters: _Parameters) -> jax.Array:
        """ln(1 + z) where the photons are as hot, in a universe with the table's own T_cmb."""
        return jnp.log((1 + z) * self._named(parameters)["T_cmb"] / self._grid.T_cmb)

    def _named(self, parameters: _Parameters) -> dict[str, jax.Array]:
        return dict(zip(self._table.ranges, parameters, strict=True))

    def _summed(self, terms: TermSum, parameters: _Parameters) -> jax.Array:
        """The array of each cosmology."""
        return jnp.tensordot(self._amplitudes(terms, parameters), terms.modes, axes=1)

    def _amplitudes(self, terms: TermSum, parameters: _Parameters) -> jax.Array:
        """The amplitude of each mode, along a last axis."""
        grid, point = self._grid, self._named(jnp.broadcast_arrays(*parameters))
        # Unless T_cmb is an axis, the table serves other temperatures with the densities rescaled.
        scale = (grid.T_cmb / point["T_cmb"]) ** 3 if grid.rescales else 1.0
        weights = jnp.ones(len(terms.degrees))
        for axis, (name, offset) in enumerate(zip(grid.names, grid.offsets, strict=True)):
            value = point[name] * scale if name in DENSITIES else point[name]
            variable = value if offset is None else jnp.log(value + offset)
            basis = [jnp.ones_like(variable)]
            for node, gain in zip(grid.variables[axis][:-1], grid.gains[axis], strict=True):
                basis.append(basis[-1] * (variable - node) * gain)
            weights = weights * jnp.stack(basis, axis=-1)[..., terms.degrees[:, axis]]
        return weights @ terms.loadings


def _stencil(point: jax.Array, axis: InterpolationAxis) -> tuple[jax.Array, jax.Array]:
    """The indices of the six nodes that serve each point, and their weights, along a last axis."""
    cell = jnp.searchsorted(axis.nodes[1:-1], point, side="right")
    indices = jnp.asarray(axis.stencils)[cell]
    return indices, _lagrange(point, jnp.asarray(axis.nodes)[indices])


def _weighted_rows(columns: jax.Array, indices: jax.Array, weights: jax.Array) -> jax.Array:
    """The weighted sum of some entries of each cosmology's column, listed along a last axis."""
    entries = _rows(columns[..., None, :, :], indices)[..., 0]
    return jnp.sum(weights * entries, axis=-1)


def _stencil_start(u: jax.Array, nodes: np.ndarray) -> jax.Array:
    """The index of the first of the six nodes that are nearest to each point."""
    nodes_below = jnp.searchsorted(nodes, u, side="right")
    return jnp.clip(nodes_below - STENCIL // 2, 0, len(nodes) - STENCIL)


def _rows(matrices: jax.Array, index: jax.Array) -> jax.Array:
    """The rows ``index`` of each cosmology's matrix. The index broadcasts with the cosmologies."""
    *batch, row_count, width = matrices.shape
    if 0 in batch:  # JAX cannot index an empty array
        return jnp.zeros((*jnp.broadcast_shapes(tuple(batch), index.shape), width))
    cosmology = jnp.arange(math.prod(batch)).reshape(batch)
    return matrices.reshape(-1, width)[cosmology * row_count + index]


def _lagrange(point: jax.Array, nodes: jax.Array | np.ndarray) -> jax.Array:
    """Lagrange's weights along a last axis, as products, which have a gradient on the nodes too."""
    places = np.arange(nodes.shape[-1])
    others = nodes[..., np.array([np.delete(places, place) for place in places])]
    return jnp.prod((point[..., None, None] - others) / (nodes[..., None] - others), axis=-1)
