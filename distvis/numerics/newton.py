"""Newton's form of the polynomial through some nodes, and Leja's order for them.

The k-th basis function of the nodes v₀, v₁, ... is N_k(v) = ∏ (v - v_j) / (v_k - v_j) over j < k.
It is 1 on its own node and 0 on the earlier ones, so a new node changes no earlier coefficient. In
Leja's order each node is the farthest, by the product of distances, from those before it. Then no
N_k is much above 1, and a coefficient shows how much its term matters.
"""

import functools

import numpy as np

from distvis.numerics.arrays import Array, Indices

_CANDIDATES = np.arange(10_000, -10_001, -1) / 10_000


def leja_order(candidates: Array, count: int) -> Indices:
    """Return the indices of ``count`` of the sorted ``candidates``, from the middle one on."""
    chosen = [len(candidates) // 2]
    distances = np.ones(len(candidates))
    while len(chosen) < count:
        distances *= np.abs(candidates - candidates[chosen[-1]])
        distances /= distances.max()
        # Of two that are equally far, rounding must not decide which comes first.
        chosen.append(int(np.argmax(distances > 1 - 1e-12)))
    return np.array(chosen)


@functools.cache
def leja_points(count: int) -> Array:
    """Return the first ``count`` Leja points of the interval from -1 to 1: 0, 1, -1, ..."""
    return _CANDIDATES[leja_order(_CANDIDATES, count)]


def gains(nodes: Array) -> Array:
    """Return the g_k for which N_{k+1}(v) = N_k(v) (v - v_k) g_k, one fewer than the ``nodes``."""
    found = []
    basis = np.ones(len(nodes))  # N_k on every node
    for degree in range(len(nodes) - 1):
        basis = basis * (nodes - nodes[degree])
        found.append(1 / basis[degree + 1])
        basis *= found[-1]
    return np.array(found)


def basis_on_nodes(nodes: Array) -> Array:
    """Return N_k on each of the ``nodes``, by (node, k). It is a lower triangular matrix."""
    steps = (nodes[:, None] - nodes[:-1]) * gains(nodes)
    return np.cumprod(np.column_stack([np.ones(len(nodes)), steps]), axis=1)
