"""Integrate a function that is known only on a user's grid against a kernel that is known anywhere.

A *cell* lies between two neighbouring nodes of the grid. In each cell the function is taken to be
the polynomial through some nearby nodes, which are the cell's *stencil*. The integral is then
linear in the values on the nodes, and this module finds its weights.

``numerics.interpolation.Axis`` always takes the six nearest nodes, which suits the smooth grids of
distvis. A user's grid may jump in its spacing, and there that polynomial would swing wildly.
"""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from scipy.sparse import csc_array

from distvis.numerics.arrays import Array, Indices
from distvis.numerics.quadrature import gauss_points

# The stencils in order of preference, with the cell's own nodes counted as 0 and 1.
_STRAIGHT_LINE = (0, 1)  # serves where no other is steady
_STENCILS = (
    (-2, -1, 0, 1, 2, 3),
    (-1, 0, 1, 2, 3, 4),
    (-3, -2, -1, 0, 1, 2),
    (0, 1, 2, 3, 4, 5),
    (-4, -3, -2, -1, 0, 1),
    (-1, 0, 1, 2),
    (0, 1, 2, 3),
    (-2, -1, 0, 1),
    # A grid that was merged from two may have its nodes in close pairs. These two skip the twins.
    (-4, -2, 0, 1, 3, 5),
    (-2, 0, 1, 3),
    (0, 1, 2),
    (-1, 0, 1),
)
# A stencil is steady if it magnifies an error in the values by no more than the first factor, and
# is no longer than the second factor times its cell.
_LARGEST_GAIN = 10.0
_LONGEST_SPAN = 50.0
_GAUSS_ORDER = 3
_BLOCK = 2048  # points at which the kernel is evaluated at once


def integration_weights(nodes: Array, edges: Array, kernel: Callable[[Array], Array]) -> Array:
    """Return the weights W for which ``f(nodes) @ W`` is ∫ f(u) kernel(u) du.

    Parameters
    ----------
    nodes : array
        The rising grid on which f is known. Outside it, f is zero.
    edges : array
        Rising points, between which the kernel is smooth. Outside them, the kernel is zero.
    kernel : callable
        It takes points u in one dimension, and returns an array by (point, quantity).
    """
    quantity_count = kernel(edges[:1]).shape[1]
    weights = np.zeros((len(nodes), quantity_count))
    start, stop = max(nodes[0], edges[0]), min(nodes[-1], edges[-1])
    if start >= stop:
        return weights

    panel_edges = np.unique(np.concatenate([nodes, edges]).clip(start, stop))
    points, lengths = gauss_points(panel_edges, _GAUSS_ORDER)
    interpolation = _interpolation_matrix(nodes, points, lengths)
    for first in range(0, len(points), _BLOCK):
        block = slice(first, first + _BLOCK)
        of_block = interpolation[:, block]
        nearby = slice(of_block.indices.min(), of_block.indices.max() + 1)
        weights[nearby] += of_block[nearby] @ kernel(points[block])
    return weights


def _interpolation_matrix(nodes: Array, points: Array, lengths: Array) -> csc_array:
    """The share of each node in the value at each point, times that point's length in the sum."""
    cell_of_point = nodes[1:-1].searchsorted(points)
    rows, columns, entries = [], [], []
    for offsets, cells in _cells_by_stencil(nodes).items():
        chosen = np.flatnonzero(np.isin(cell_of_point, cells))
        if not len(chosen):
            continue
        stencils = np.add.outer(offsets, cell_of_point[chosen])
        shares = _lagrange_shares(nodes[stencils], points[chosen])
        rows.append(stencils.ravel())
        columns.append(np.tile(chosen, len(offsets)))
        entries.append((shares * lengths[chosen]).ravel())
    places = np.concatenate(rows), np.concatenate(columns)
    return csc_array((np.concatenate(entries), places), shape=(len(nodes), len(points)))


def _cells_by_stencil(nodes: Array) -> dict[tuple[int, ...], Indices]:
    """Give each cell the first stencil that is steady there."""
    served: dict[tuple[int, ...], Indices] = {}
    waiting = np.arange(len(nodes) - 1)
    for offsets in _STENCILS:
        cells = waiting[(waiting + offsets[0] >= 0) & (waiting + offsets[-1] < len(nodes))]
        if not len(cells):
            continue
        places = nodes[np.add.outer(offsets, cells)]
        widths = nodes[cells + 1] - nodes[cells]
        gains = np.abs(_lagrange_shares(places, nodes[cells] + widths / 2)).sum(axis=0)
        is_steady = (gains <= _LARGEST_GAIN) & (places[-1] - places[0] <= _LONGEST_SPAN * widths)
        served[offsets] = cells[is_steady]
        waiting = np.setdiff1d(waiting, served[offsets], assume_unique=True)
    served[_STRAIGHT_LINE] = waiting
    return served


def _lagrange_shares(places: Array, points: Array) -> Array:
    """The share of each node in the polynomial's value. It and ``places`` are by (node, point)."""
    shares = np.ones(places.shape)
    distances = points - places
    for node, other in permutations(range(len(places)), 2):
        shares[node] *= distances[other] / (places[node] - places[other])
    return shares
