"""The growth of a sparse grid, on functions that are known in closed form."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from distvis.numerics.newton import leja_points
from distvis.pipeline.table.sparse.terms import SparseTerms
from distvis.solution.ranges import Range
from distvis.table.axes import corners
from distvis.table.cosmology_grid import CosmologyGrid

NODES = leja_points(60)
TOLERANCE = 1e-5


@given(st.floats(0.05, 0.5), st.floats(0.5, 2), st.floats(-1, 1))
@settings(max_examples=10)
def test_a_moving_step_is_followed_with_few_terms(slope, steepness, place):
    def function(a, b, c):
        return np.exp(slope * a + 0.1 * b) * np.tanh(steepness * (c - np.array([place, 0.3])))

    terms = SparseTerms([NODES] * 3, {"f": np.array([TOLERANCE])})
    new = [(0, 0, 0)]
    while new:
        for term in new:
            terms.add(term, {"f": function(*NODES[list(term)])})
        new = terms.wanted({"f": 1})
    degrees, fields = terms.stored({"f": 1})
    grid = CosmologyGrid(dict.fromkeys("abc", NODES), [None] * 3, degrees, T_cmb=1)
    for point in np.random.default_rng(0).uniform(-1, 1, (50, 3)):
        weights = grid.weights(dict(zip("abc", point, strict=True)) | {"T_cmb": 1})
        assert np.abs(weights @ fields["f"] - function(*point)).max() < 2 * TOLERANCE
    assert len(terms.coefficients) < 0.8 * np.prod(degrees.max(axis=0) + 1)


def test_many_axes_do_not_multiply_the_corners():
    covered = {f"p{number}": Range(0, 1) for number in range(20)}
    chosen = np.array(
        [list(one.values()) for one in corners(covered, 64, np.random.default_rng(0))]
    )
    assert len(np.unique(chosen, axis=0)) == 64
    assert chosen.min(axis=0).max() == 0 and chosen.max(axis=0).min() == 1
