"""The solver and the shipped table against other people's solutions."""

import numpy as np
import pytest
from scipy.special import roots_hermitenorm

from distvis import CHLUBA14, PLANCK18, Physics, solve
from distvis.physics.background import background_of
from tolerances import approx

# An independent B-spline implementation of the same equations, converged to 1e-6 (1 + tau).
# Each row: z_h, x_c, then tau of lowest_order, first_order and exact.
TODAY = {
    CHLUBA14: [
        (3e4, 0.0204625, 2.824e-5, 2.824e-5, 4.0277e-4),
        (3e5, 0.0054843, 0.0140170, 0.0140445, 0.0151429),
        (2e6, 0.0086260, 1.059980, 1.093786, 1.092099),
        (6e6, 0.0146739, 15.85881, 16.74503, 16.76359),
        (1.8e7, 0.0245622, 240.5655, 259.2599, 260.0364),
    ],
    PLANCK18: [
        (2e5, 0.0064119, 0.0032590, 0.0032590, 0.0044122),
        (1e6, 0.0063281, 0.208086, 0.210316, 0.210987),
        (1e7, 0.0187224, 56.59466, 60.33462, 60.45844),
    ],
}
X = np.array([3e-3, 0.03, 1, 25])
MU_HAT = {
    4.8e5: [0.179584, 0.869997, 1.016148, 1.014365],
    2e6: [0.059458, 0.788604, 1.024018, 1.020835],
    6e6: [0.008181, 0.662432, 1.035861, 1.029790],
}


@pytest.mark.parametrize("cosmology", TODAY)
@pytest.mark.parametrize(
    ("column", "model"), list(enumerate(["lowest_order", "first_order", "exact"]))
)
def test_depth_today(solution, cosmology, column, model):
    z_h, x_c, *depths = np.transpose(TODAY[cosmology])
    vis = solution(cosmology, model)
    assert 1 + vis.tau(z_h) == approx(1 + depths[column], rel=2e-5)
    # The smallest depths are hardly above that tolerance, so they need one of their own.
    assert vis.tau(z_h) == approx(depths[column], rel=0.01)
    assert vis.x_c(z_h) == approx(x_c, rel=1e-4)


def test_depth_without_the_compton_correction():
    vis = solve(CHLUBA14, physics=Physics(compton_temperature=False))
    assert vis.tau([2e6, 1.8e7]) == approx([1.0933133, 262.59486], rel=1e-5)


def test_depth_between_two_redshifts(solution):
    z_h, z, expected = np.transpose(
        [
            (5e5, 1e5, 0.0393075),
            (2e6, 1.999e6, 1.683e-4),
            (2e6, 1.99e6, 3.078e-3),
            (6e6, 3e6, 13.7738),
        ]
    )
    assert 1 + solution(CHLUBA14, "exact").tau(z_h, z) == approx(1 + expected, rel=2e-5)


@pytest.mark.parametrize(("model", "tolerance"), [("exact", 1e-4), ("first_order", 2e-3)])
def test_shape_of_the_chemical_potential(solution, model, tolerance):
    found = solution(CHLUBA14, model).mu_hat(X, np.array(list(MU_HAT))[:, None])
    assert found == approx(np.array(list(MU_HAT.values())), abs=tolerance)


@pytest.mark.parametrize(
    ("z_h", "expected"),
    [
        (2e4, [-5.43747, -0.466950, 0.0104018, 1.23489e-4]),
        (1e5, [-26.2244, -0.891143, 0.0135592, 4.81896e-5]),
        (1e6, [-129.306, -0.724742, 0.0123434, 3.90062e-5]),
    ],
)
def test_shape_of_the_greens_function(solution, z_h, expected):
    x = np.array([0.1, 1, 5, 12])
    found = solution(CHLUBA14, "exact").greens_shape(x, z_h)
    assert x**3 * found == approx(x**3 * expected, abs=1e-4 * 1.5)  # the peak is above 1.5


@pytest.fixture(scope="module")
def like_cosmotherm():
    """J and J S for a Gaussian burst of width 0.05 z_h, without the Compton correction."""
    vis = solve(CHLUBA14, physics=Physics(compton_temperature=False))
    offsets, weights = roots_hermitenorm(24)

    def average(z_h, x=1.0, loss_per_y=0.0):
        z = z_h * (1 + 0.05 * offsets)
        # Photons that a solver loses are missing from the blackbody, and so raise J.
        gain = np.exp(loss_per_y * background_of(CHLUBA14).compton_y(z))
        shares = weights / weights.sum() * vis.J(z) * gain
        return shares.sum(), vis.greens_shape(np.c_[x], z) @ shares / shares.sum()

    return average


# CosmoTherm 1.0.3 (J. Chluba), from the Green's function that CLASS distributes.
@pytest.mark.parametrize(
    ("z_h", "J"),
    [(63511.8, 0.999601), (460389, 0.961036), (1944078, 0.362694), (5e6, 5.15595e-5)],
)
def test_visibility_of_cosmotherm(like_cosmotherm, z_h, J):
    assert np.log(like_cosmotherm(z_h)[0]) == approx(np.log(J), abs=1e-3 - 2.5e-3 * np.log(J))


@pytest.mark.parametrize(
    ("z_h", "J", "tolerance"),
    [
        (460389.5, 0.9610361, 6e-4),
        (755887.5, 0.8938361, 2e-4),
        (1212231, 0.7208669, 2e-4),
        (1944078, 0.3626936, 2e-4),
        (3117754, 0.04060210, 2e-4),
        (5e6, 5.155954e-5, 6e-4),
    ],
)
def test_depth_of_cosmotherm_with_its_loss_of_photons(like_cosmotherm, z_h, J, tolerance):
    # The one number 1.42e-5 is an independent fit to the gap, which is 0.2 to 0.35% of tau.
    found = like_cosmotherm(z_h, loss_per_y=1.42e-5)[0]
    assert np.log(found) == approx(np.log(J), rel=tolerance)


def test_spectrum_of_cosmotherm(like_cosmotherm):
    x, shape = np.array([0.422941, 4.715572, 7.631977]), [-1.90287, 0.0144236, 2.77183e-3]
    assert x**3 * like_cosmotherm(45653.7, x)[1] == approx(x**3 * shape, abs=2e-4 * 1.5)


def test_relativistic_corrections_at_6e6():
    # The same independent implementation: J changes by +26%, -16%, +5.7% and -11%.
    def J(dc_temperature=False, dc_frequency=False, compton_temperature=False):
        return solve(CHLUBA14, physics=Physics(**locals())).J(6e6)

    changed = [J(True), J(True, True), J(compton_temperature=True), J(True, True, True)]
    assert np.array(changed) / J() == approx([1.26, 0.84, 1.057, 0.89], abs=0.005)
