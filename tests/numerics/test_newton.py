"""Leja's points and Newton's basis."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from distvis.numerics.newton import basis_on_nodes, leja_order, leja_points
from distvis.table.cosmology_grid import CosmologyGrid
from tolerances import approx


def test_the_first_leja_points():
    # The fourth is where |t (t² - 1)| is greatest, at 1 / √3.
    assert leja_points(4) == approx([0, 1, -1, 3**-0.5], abs=1e-4)
    assert np.array_equal(leja_points(40)[:9], leja_points(9))
    assert np.abs(basis_on_nodes(leja_points(60))).max() < 1 + 1e-9


@given(st.integers(1, 32), st.floats(2, 5))
def test_the_weights_give_the_polynomial_through_the_nodes(count, N_eff):
    rising = 3.5 + 1.5 * np.polynomial.chebyshev.chebpts1(count)
    nodes = rising[leja_order(rising, count)]
    polynomial = np.polynomial.Chebyshev(np.ones(count), domain=[2, 5])
    grid = CosmologyGrid({"N_eff": nodes}, [None], np.arange(count)[:, None], T_cmb=2.7)
    coefficients = np.linalg.solve(basis_on_nodes(nodes), polynomial(nodes))
    found = grid.weights({"N_eff": N_eff, "T_cmb": 2.7}) @ coefficients
    assert found == approx(polynomial(N_eff), abs=1e-10)
