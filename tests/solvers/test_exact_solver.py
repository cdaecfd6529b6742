"""Convergence, conservation laws and limits of the exact solution."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from scipy.integrate import simpson

from benchmarks.stiff_baseline import depth_by_bdf
from distvis import CHLUBA14, PLANCK18, Cosmology, OutOfRangeError, Physics, blackbody, solve
from distvis.numerics.interpolation import InterpolationAxis
from distvis.physics.background import Background
from distvis.physics.emission import Emission
from distvis.solution.coordinates import FIRST_LAG, interval_of_lag
from distvis.solvers.exact import ExactSolver
from tolerances import approx

TODAY = math.log(1001)
EXTREMES = [
    Cosmology(omega_b=0.005, omega_cdm=1, N_eff=10, Y_p=0.5, T_cmb=4),
    Cosmology(omega_b=0.005, omega_cdm=0, N_eff=10, Y_p=0, T_cmb=2),
    Cosmology(omega_b=0.1, omega_cdm=0, N_eff=0, Y_p=0, T_cmb=2),
    Cosmology(omega_b=0.1, omega_cdm=0.12, N_eff=0, Y_p=0.5, T_cmb=4),
]


@pytest.mark.parametrize("cosmology", [PLANCK18, *EXTREMES], ids=str)
def test_refining_both_grids_changes_nothing(cosmology):
    nodes = np.linspace(TODAY, math.log(2e7), 600)
    refined = ExactSolver(Background(cosmology), Physics(), refinement=1.7).depth_today(nodes)
    z_h = np.expm1(nodes)
    assert 1 + solve(cosmology).tau(z_h[z_h > 1e4]) == approx(1 + refined[z_h > 1e4], rel=1e-5)


@pytest.mark.parametrize("cosmology", EXTREMES, ids=str)
def test_the_spectrum_is_converged_too(cosmology):
    nodes, x = np.linspace(TODAY, math.log(2e7), 300), np.geomspace(0.01, 40, 50)
    shapes, _ = ExactSolver(Background(cosmology), Physics(), refinement=1.4).spectra(nodes, x)
    z_h = np.expm1(nodes)
    refined = x**3 * blackbody.weight(x) * shapes[z_h > 1e4]
    found = x**3 * solve(cosmology).greens_shape(x, z_h[z_h > 1e4, None])
    assert np.abs(found - refined).max() < 5e-5 * np.abs(refined).max()


@pytest.mark.parametrize("z_h", [3e4, 4e5, 6e6])
def test_forward_and_backward_solves_agree(z_h):
    solver = ExactSolver(Background(PLANCK18), Physics())
    lags = np.append(-np.inf, np.arange(-9.5, 28, 0.1))
    intervals = interval_of_lag(lags, PLANCK18.T_cmb * (1 + z_h))
    nodes = np.maximum(math.log1p(z_h) - intervals, TODAY)
    forward = solver.depth_after(nodes[:, None])[-1, 0]
    assert 1 + solve().tau(z_h) == approx(1 + forward, rel=2e-6)


@pytest.mark.parametrize("cosmology", [PLANCK18, EXTREMES[0], EXTREMES[2]], ids=str)
def test_the_layer_is_converged_and_the_same_for_a_burst_alone(cosmology):
    # The first burst still evolves today, and the others relax after different numbers of steps.
    u_h, lags = np.log([2e4, 3e5, 2e6, 1.5e7]), np.arange(FIRST_LAG, 14, 0.4)
    axis = InterpolationAxis(np.linspace(TODAY, math.log(2e7), 250))

    def layer_with(refinement):
        solver = ExactSolver(Background(cosmology), Physics(), refinement)
        settled = partial(axis.interpolate, solver.settled_depth(axis.nodes))
        return partial(solver.layer, lags=lags, u_today=TODAY, settled=settled)

    layer = layer_with(refinement=1)
    together = layer(u_h)
    assert together == approx(layer_with(refinement=2)(u_h), abs=3e-6)
    alone = np.concatenate([layer(np.array([u])) for u in u_h])
    assert together == approx(alone, abs=1e-10)


@pytest.mark.parametrize("z_h", [1e5, 3e6])
def test_an_independent_time_integration_agrees(z_h):
    physics = Physics(compton_temperature=False)
    expected = depth_by_bdf(PLANCK18, physics, z_h, 1e-8)
    assert 1 + solve(physics=physics).tau(z_h) == approx(1 + expected, rel=3e-6)


def test_without_emission_everything_survives(monkeypatch):
    factors = Emission.redshift_factors
    monkeypatch.setattr(Emission, "redshift_factors", lambda self: 0 * factors(self))
    solver = ExactSolver(Background(PLANCK18), Physics())
    monkeypatch.setattr(solver, "_decay_rate", np.zeros_like)  # no mode decays
    depths = solver.depth_today(np.linspace(TODAY, math.log(2e7), 200))
    assert depths == approx(np.zeros(200), abs=1e-7)


@pytest.mark.parametrize("z_h", [3e4, 1e5, 3e6])
def test_the_shape_has_unit_energy_and_no_photons(z_h):
    nodes = np.linspace(TODAY, math.log1p(z_h), 100)
    ln_x = np.linspace(math.log(1e-5), math.log(60), 2001)
    x = np.exp(ln_x)
    shapes, _ = ExactSolver(Background(PLANCK18), Physics()).spectra(nodes, x)
    occupation = blackbody.weight(x) * shapes[-1]
    assert simpson(x**4 * occupation, x=ln_x) == approx(math.pi**4 / 15, rel=1e-6)
    assert simpson(x**3 * occupation, x=ln_x) == approx(0, abs=1e-6)


@pytest.mark.parametrize("z_h", [1e3, 1300, 9e3, 5e4, 2e6, 2e7])
def test_the_greens_function_conserves_energy(solution, z_h):
    x = np.geomspace(0.01, 40, 1001)
    energy = simpson(x**4 * solution(PLANCK18, "exact").greens(x, z_h), x=np.log(x))
    assert energy == approx(math.pi**4 / 15, rel=1e-4)


def test_late_heating_is_a_y_distortion(solution):
    x = np.geomspace(0.4, 30, 50)  # the hot electrons add free-free photons below
    found = x**3 * solution(PLANCK18, "exact").greens(x, 2500.0)
    assert found == approx(x**3 * blackbody.shape("y", x) / 4, abs=1e-3 * found.max())


def test_early_heating_is_a_temperature_shift(solution):
    x = np.geomspace(0.01, 40, 50)
    found = solution(PLANCK18, "exact").greens(x, 1e7)
    assert found == approx(blackbody.shape("temperature", x) / 4, rel=1e-12, abs=0)


@pytest.mark.parametrize("model", ["first_order", "exact"])
@pytest.mark.parametrize("z", [2e5, 2e6, 2e7])
def test_mu_hat_is_normalised(solution, model, z):
    x = np.geomspace(1e-4, 100, 2001)
    mu = blackbody.weight(x) * solution(PLANCK18, model).mu_hat(x, z)
    m_2, m_3 = (
        simpson(x ** (k + 1) * mu, x=np.log(x)) / g for k, g in ((2, 2.404114), (3, 6.493939))
    )
    assert 4 * m_2 - 3 * m_3 == approx(2.14185, rel=3e-4)  # Sect. 2.2


@pytest.mark.parametrize("cosmology", EXTREMES, ids=str)
def test_the_models_meet_far_outside_the_table(cosmology):
    exact, first = solve(cosmology), solve(cosmology, "first_order")
    z = 5e6 * 2.7255 / cosmology.T_cmb
    # They differ at second order in x_c, which is below 0.02 there.
    settled = exact.tau(2 * z, z) - exact.tau(2 * z, 1.5 * z)  # past the layer after the burst
    assert settled == approx(first.tau(1.5 * z, z), rel=0.01)
    assert exact.mu_hat([0.01, 1, 50], z) == approx(first.mu_hat([0.01, 1, 50], z), abs=5e-3)
    assert np.isfinite(exact.greens([[0.01], [40]], [1e3, 1e5, 2e7])).all()


@pytest.mark.parametrize("switches", list(itertools.product([False, True], repeat=4)), ids=str)
def test_a_switch_that_is_off_gives_no_correction(switches):
    names = ["bremsstrahlung", "dc_temperature", "dc_frequency", "compton_temperature"]
    physics = Physics(**dict(zip(names, switches, strict=True)))
    steps = solve(physics=physics).corrections(4e6)
    assert [steps[name] != 0 for name in names[1:]] == list(switches[1:])
    assert (steps["bremsstrahlung"] > 0.01) == switches[0]
    assert abs(steps["higher_order"]) < 0.02


def test_each_correction_has_its_independent_size(solution):
    # The independent implementation of test_reference.py, at z_h = 6e6. Its τ is 15.85881,
    # 16.74503 and 16.76359 in the three models, and its J moves by +26%, -16% and -11% as the
    # three relativistic corrections are switched on in turn.
    steps = solution(CHLUBA14, "exact").corrections(6e6)
    assert steps.pop("higher_order") == approx(16.76359 - 16.74503, abs=2e-4)
    assert sum(steps.values()) == approx(16.74503 - (6e6 / 1980458.3) ** 2.5, abs=3e-4)
    relativistic = np.exp(-np.cumsum(list(steps.values())[2:]))
    assert relativistic == approx([1.26, 0.84, 0.89], abs=0.01)
    # Eq. 48 gives 0.059, of which 0.007 arises below z = 2e5, where transport has stopped.
    assert steps["bremsstrahlung"] == approx(0.052, abs=0.004)


@pytest.mark.parametrize("change", [{"omega_b": 0.2}, {"N_eff": 11}, {"Y_p": 0.6}, {"T_cmb": 1}])
def test_other_cosmologies_are_refused(change):
    with pytest.raises(OutOfRangeError, match=f"{next(iter(change))} = .* range of the solver"):
        solve(Cosmology(**change))
