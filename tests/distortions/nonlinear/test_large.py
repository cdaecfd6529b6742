"""Releases beyond linear theory."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.optimize import brentq
from scipy.special import zeta

import distvis
from distvis import (
    ConvergenceError,
    DistortionWarning,
    OutOfRangeError,
    Physics,
    blackbody,
    photons,
)
from distvis.distortions.channels import GHZ_PER_KELVIN, intensity
from distvis.distortions.folding import fold
from distvis.distortions.nonlinear.correction import solved_in_full
from distvis.distortions.regime import Regime, heat_to_come, judge
from distvis.heating import AcousticDamping, AdiabaticCooling, Burst, Decay, distortion
from distvis.physics.emission import Emission
from distvis.theory import bose_einstein
from tolerances import approx

pytestmark = pytest.mark.filterwarnings("ignore:linear theory is off", "ignore:y comes mostly")
NU = np.arange(30.0, 1000, 15)


def over_linear(history, vis):
    full, linear = (distortion(history, vis, linear=choice) for choice in (False, True))
    return full.energy_in_distortion / linear.energy_in_distortion, linear.nonlinearity


# An independent solver on 600 finite volumes, good to 3e-4 of the logarithm.
@pytest.mark.parametrize(
    ("history", "expected"),
    [
        (Burst(1e6, 0.01, 0.02), 1.092439),
        (Burst(2e6, 0.001, 0.02), 1.040828),
        (Burst(2e6, 0.1, 0.02), 2.430896),
        (Burst(4e6, 0.01, 0.02), 1.422685),
        (Decay(11.35551, 1e6), 1.077289),
        (Decay(76.18062, 2e5), 1.006364),
        (Decay(761.8062, 2e5), 1.071354),
    ],
    ids=repr,
)
def test_an_independent_solution_agrees(vis, history, expected):
    ratio, estimate = over_linear(history, vis)
    assert math.log(ratio) == approx(math.log(expected), rel=2e-3, abs=2e-5)
    assert estimate == approx(expected - 1, rel=0.15)


def test_a_huge_error_is_overestimated(vis):
    ratio, estimate = over_linear(Burst(6e6, 0.3, 0.02), vis)
    expected = math.log(951.8222)  # the same independent solver
    assert math.log(ratio) == approx(expected, rel=2e-3)
    # The search for a limit relies on an estimate that is not much too low.
    assert expected < math.log1p(estimate) < 1.5 * expected


@pytest.mark.parametrize("z_h", [2e4, 3e5, 6e5])
def test_the_estimate_for_later_bursts_and_the_measured_error(vis, z_h):
    ratio, estimate = over_linear(burst := Burst(z_h, 0.02, 0.02), vis)
    assert 1 / 1.5 < estimate / (ratio - 1) < 1.5
    assert distortion(burst, vis, linear=False).nonlinearity == approx(ratio - 1)


@given(st.floats(3.3, 7.2), st.floats(-3.7, -0.7))
@example(4.0, -1.0)  # these three lie inside the range
@example(6.5, -3.0)
@example(7.0, -2.0)
@settings(max_examples=12)
def test_the_estimate_is_right_to_a_factor_of_two(vis, log_z, log_energy):
    ratio, estimate = over_linear(Burst(10**log_z, 10**log_energy, 0.02), vis)
    # The factor is promised from 0.003 to 0.3. An error outside that range must still be
    # estimated as small or as large, so each number is moved to the nearer end.
    estimated, measured = np.clip([estimate, abs(ratio - 1)], 0.003, 0.3)
    assert 0.5 < estimated / measured < 2


@pytest.mark.parametrize(
    "history",
    [Burst(3e6, 1e-6), Burst(5e4, 1e-5), Burst(2e6, -1e-6), Decay(1e-4, 1e8) + AdiabaticCooling()],
    ids=repr,
)
def test_a_small_release_is_linear(vis, history):
    full, linear = (distortion(history, vis, linear=choice) for choice in (False, True))
    assert (full.linear, linear.linear) == (False, True)
    assert full.energy_in_distortion == approx(linear.energy_in_distortion, rel=1e-4, abs=0)
    assert full.spectrum(NU) == approx(
        linear.spectrum(NU), abs=1e-4 * abs(linear.spectrum(NU)).max()
    )


@pytest.mark.parametrize(
    "history", [Burst(1e6, 0.2), Burst(5e3, 0.3), Burst(50, 0.3), Decay(0.1, 1e12)], ids=repr
)
def test_energy_is_conserved_and_the_distortion_has_no_photons(vis, history):
    result, x = distortion(history, vis, linear=False), np.geomspace(0.01, 100, 2001)
    nu = x * 2.7255 * GHZ_PER_KELVIN
    occupation = result.spectrum(nu) / intensity(nu, 1.0)
    distorted = result.spectrum(nu, thermalized=False) / intensity(nu, 1.0)
    number = simpson(x**3 * distorted, x=np.log(x)) / blackbody.G2
    assert abs(number) < 0.012 * result.energy  # what lies below x = 0.01
    # The distortion is measured from the blackbody with as many photons, whose energy is this.
    colder = (1 - 0.75 * result.energy_in_distortion) ** (4 / 3)
    assert simpson(x**4 * distorted, x=np.log(x)) / blackbody.G3 == approx(1 - colder, rel=2e-3)
    shift = simpson(x**4 * (occupation - distorted), x=np.log(x)) / blackbody.G3
    assert shift == approx(result.energy - result.energy_in_distortion, rel=1e-5)


@pytest.mark.parametrize("history", [Burst(4e6, 0.1), Decay(100, 1e6)], ids=repr)
def test_both_grids_have_converged(vis, history):
    folded = fold(history, vis)
    usual, fine = (
        math.log(solved_in_full(folded, n).surviving / folded.imprint.surviving) for n in (1, 2)
    )
    assert usual == approx(fine, rel=1.5e-3)


@pytest.mark.parametrize("energy", [0.01, 0.4])
def test_without_emission_the_spectrum_is_bose_einstein(monkeypatch, energy):
    factors, at = Emission.redshift_factors, Emission.at
    monkeypatch.setattr(Emission, "redshift_factors", lambda self: 1e-12 * factors(self))
    monkeypatch.setattr(Emission, "at", lambda *arguments: 1e-12 * at(*arguments))
    vis = distvis.solve(physics=Physics(compton_temperature=False))
    result = distortion(Burst(2e6, energy), vis, linear=False)
    mu = bose_einstein.chemical_potential(energy / (1 - energy))  # Appendix A
    x = NU / (2.7255 * GHZ_PER_KELVIN * (1 - energy) ** 0.25)
    expected = intensity(NU, bose_einstein.occupation(x, mu) - blackbody.occupation(x))
    assert result.spectrum(NU, thermalized=False) == approx(
        expected, abs=1e-3 * abs(expected).max()
    )
    assert result.energy_in_distortion == approx(4 / 3 * (1 - (1 - energy) ** 0.75), rel=1e-4)


def test_an_instantaneous_burst_is_the_limit_of_narrow_ones(vis):
    at_once, narrow = (over_linear(Burst(4e6, 0.03, width), vis)[0] for width in (0, 2e-4))
    assert at_once == approx(narrow, rel=3e-3)


def test_the_cosmology_and_physics_are_those_of_the_solution(vis):
    # The error goes as 1 / x_c at a given τ, and with fewer baryons that τ lies earlier.
    other = distvis.solve(distvis.Cosmology(omega_b=0.02237 / 1.8**2.5))
    usual, rare = (
        over_linear(Burst(z, 1e-3), one)[0] - 1 for z, one in ((4e6, vis), (7.2e6, other))
    )
    assert rare / usual == approx(1.8**-0.5, rel=0.04)


@pytest.mark.filterwarnings("error::distvis.DistortionWarning")
def test_only_a_real_failure_of_linear_theory_warns(vis):
    assert distortion(Decay(76.18062, 2e5), vis).energy == approx(0.03, rel=1e-3)
    assert distortion(AcousticDamping(), vis).nonlinearity < 1e-6
    with pytest.warns(DistortionWarning, match="linear=False"):
        distortion(Burst(2e6, 0.001), vis)
    assert not distortion(Burst(2e6, 0.001), vis, linear="auto").linear
    assert distortion(Burst(2e6, 1e-4), vis, linear="auto").linear


@pytest.mark.parametrize(
    ("history", "error", "message"),
    [
        (Burst(3e6, 0.51), OutOfRangeError, "up to 0.5"),
        (Burst(2e6, -1e-3), OutOfRangeError, "net cooling"),
        (Burst(1050, 0.5), OutOfRangeError, "relativistic"),
        (Burst(2e3, -1e-4), ConvergenceError, "does not converge"),
    ],
    ids=repr,
)
def test_what_it_cannot_solve_is_refused(vis, history, error, message):
    with pytest.raises(error, match=message):
        distortion(history, vis, linear=False)


@pytest.mark.parametrize("z_h", [50, 5e3])
def test_without_time_for_emission_the_photons_keep_their_number(vis, z_h):
    # Their temperature rises as the fourth root of the energy, and their number would as its cube.
    expected = without_emission(0.3)
    result = distortion(Burst(z_h, 0.3), vis, linear=False)
    assert result.energy_in_distortion == approx(expected, rel=1e-4)
    assert result.nonlinearity == approx(expected / 0.3 - 1, rel=3e-3)
    assert f"off by {100 * result.nonlinearity:.3g}%" in " ".join(result.notes)


@pytest.mark.parametrize("z_h", [5e3, 2e6, 5e6])
def test_a_small_error_is_of_first_order_and_the_same_for_cooling(vis, z_h):
    def estimate(energy):
        return distortion(Burst(z_h, energy), vis).nonlinearity

    assert (estimate(-1e-5), estimate(2e-5) / 2) == approx([estimate(1e-5)] * 2, rel=1e-3)


def test_heat_and_cooling_that_cancel_are_not_called_linear(vis):
    # In linear theory nothing is left, but the heat fades more slowly than that theory says.
    cancelling = Burst(3e6, 0.01) - Burst(1e5, 0.01 * vis.J(3e6) / vis.J(1e5))
    alone = distortion(Burst(3e6, 0.01), vis).nonlinearity
    assert alone < distortion(cancelling, vis).nonlinearity < 10 * alone


def test_the_limit_of_one_half_is_on_the_heat_that_is_still_to_come(vis):
    def to_come(history):
        return heat_to_come(fold(history, vis))

    assert to_come(Burst(1e6, 0.3) + 2 * Burst(50, 0.2)) == approx(0.7)
    assert to_come(Burst(1e6, -0.3) + Burst(1e5, 0.4)) == approx(0.4)
    assert to_come(Burst(1e6, -0.3) + Burst(1e6, 0.4)) == approx(0.1)
    assert to_come(Burst(1e6, 0.1) + Burst(3e7, 9.0)) == approx(0.1)
    with pytest.raises(OutOfRangeError, match=r"up to 0\.5"):
        distortion(Burst(3e6, 0.3) + Burst(2e6, 0.3), vis, linear="auto")


@pytest.mark.parametrize(
    ("history", "regime"),
    [
        (Burst(3e6, 1e-4), Regime.LINEAR),
        (Burst(3e6, 0.5), Regime.NONLINEAR),
        (Burst(3e6, 0.501), Regime.TOO_MUCH_HEAT),
        (Burst(1e5, 1e-4) + Burst(50, 0.6), Regime.TOO_MUCH_LATE_HEAT),
    ],
    ids=repr,
)
def test_the_regime_changes_at_the_documented_sizes(vis, history, regime):
    assert judge(fold(history, vis)).regime is regime
    assert judge(fold(history / 4, vis), scale=4).regime is regime


@pytest.mark.parametrize(("z_h", "energy"), [(2e3, 2e-4), (1e5, 2e-4), (3e5, 1e-3), (6e5, 1e-3)])
def test_the_estimate_of_a_small_error_is_close(vis, z_h, energy):
    ratio, estimate = over_linear(Burst(z_h, energy, 0.02), vis)
    assert estimate == approx(ratio - 1, rel=0.25)


def without_emission(energy):
    """The energy in the distortion if the photons keep their number (Appendix A)."""
    return 4 / 3 * (1 - (1 - energy) ** 0.75)


def test_no_more_survives_than_without_emission(vis):
    # Linear theory takes J as 1 here, so its small loss must not come back as a gain.
    result = distortion(Burst(8e3, 0.01, 0.02), vis, linear=False)
    assert result.energy_in_distortion == approx(without_emission(0.01), rel=1e-8)


@pytest.mark.parametrize(
    "history",
    [Burst(3e4, 0.05, 0.1) + Burst(50, 0.25), Burst(5e4, 0.05, 0.1) - Burst(3e4, 0.02, 0.1)],
    ids=repr,
)
def test_the_gain_of_two_late_releases_is_that_of_their_sum(vis, history):
    result = distortion(history, vis, linear=False)
    expected = without_emission(result.energy) / result.energy - 1
    assert result.nonlinearity == approx(expected, rel=0.05)


def test_cooling_is_refused_even_if_later_heat_outweighs_it(vis):
    with pytest.raises(OutOfRangeError, match="net cooling"):
        distortion(Burst(2e6, -0.01) + Burst(1e5, 0.01), vis, linear=False)


def test_the_gain_of_a_very_early_release_ends_as_mu(vis):
    result = distortion(Burst(8e6, 0.05, 0.02), vis, linear=False)
    assert result.nonlinearity > 0.2
    # A spectrum that has settled has forgotten its size, so its shape is that of linear theory.
    small = distortion(Burst(4e6, 1e-6), vis)
    mu_per_energy = small.mu / small.energy_in_distortion
    assert result.mu == approx(mu_per_energy * result.energy_in_distortion, rel=1e-3)


@pytest.mark.parametrize(
    ("energy", "regime"), [(0.06, Regime.LINEAR), (0.085, Regime.NONLINEAR)], ids=repr
)
def test_linear_theory_serves_up_to_an_error_of_one_percent(vis, energy, regime):
    # Without emission the error is about an eighth of the energy: 0.8% and 1.1%.
    assert judge(fold(Burst(5e3, energy), vis)).regime is regime


@pytest.mark.filterwarnings("ignore:the source removes more photons")
@pytest.mark.parametrize(
    "history",
    [Burst(4e6, 0.01, 0.02), Burst(2e6, 1e-4), photons.Line(0.01, 5e5, 1e-5)],
    ids=repr,
)
def test_the_estimate_does_not_depend_on_the_sign(vis, history):
    assert distortion(-history, vis).nonlinearity == approx(distortion(history, vis).nonlinearity)


def test_a_late_conversion_leaves_the_photons_that_it_does_not_remove(vis):
    axion = photons.Axion(2e-8, 2e-11)
    gamma = axion.resonance(vis)[1]

    def left(power, temperature):
        """∫ x^power n exp(-γ x) dx for a blackbody of that temperature, over today's ∫."""
        order = power + 1
        return temperature**order * zeta(order, 1 + gamma * temperature) / zeta(order)

    # The first blackbody is so much warmer that today's energy is left.
    warmer = brentq(lambda temperature: left(3, temperature) - 1, 1, 2)
    full, linear = (distortion(axion, vis, linear=choice) for choice in (False, True))
    expected = 4 / 3 * (1 - left(2, warmer)) - linear.energy_in_distortion
    assert full.energy_in_distortion - linear.energy_in_distortion == approx(expected, rel=0.05)
