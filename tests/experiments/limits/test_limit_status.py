"""How far each limit can be trusted. Figures without a source are from an independent fit."""

import dataclasses
import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import distvis
from distvis import DistortionWarning, OutOfRangeError, heating, photons
from distvis.experiments import FIRAS, PIXIE
from distvis.heating import distortion
from distvis.scans.computing.survey import Survey
from distvis.specs.sources import SOURCES
from own_models import Relic
from tolerances import approx

LCDM = heating.AcousticDamping() + heating.AdiabaticCooling()


def logarithmic(low, high):
    return st.floats(math.log10(low), math.log10(high)).map(lambda exponent: 10**exponent)


# A source of each built-in kind, anywhere in the range in which it has a limit
EXAMPLES = {
    "burst": st.builds(heating.Burst, logarithmic(2e3, 4e6), st.sampled_from([1e-6])),
    "decay": st.builds(heating.Decay, st.just(1e-5), logarithmic(2e6, 1e13)),
    "annihilation": st.builds(heating.Annihilation, st.just(1e-24), st.sampled_from("sp")),
    "cooling": st.just(heating.AdiabaticCooling()),
    "acoustic": st.builds(heating.AcousticDamping, running=st.floats(-0.1, 0.2)),
    "peak": st.builds(heating.Peak, logarithmic(1, 2e4), st.just(1e-6), st.floats(0, 1)),
    "evaporation": st.builds(heating.Evaporation, logarithmic(2.5e11, 1e13), st.just(1e-6)),
    "particle": st.builds(heating.Particle, lifetime=logarithmic(2e6, 1e13)),
    "scattering": st.builds(heating.Scattering, logarithmic(1e4, 1e6), logarithmic(1e-25, 1e-21)),
    "line": st.builds(photons.Line, logarithmic(5, 20), logarithmic(3e4, 1e6), st.just(1e-8)),
    "photon_decay": st.builds(
        photons.Decay, logarithmic(0.01, 1), st.just(1e-8), logarithmic(1e13, 1e17)
    ),
    "dark_photon": st.builds(photons.DarkPhoton, logarithmic(3e-12, 1.5e-4), st.just(1e-9)),
    "axion": st.builds(photons.Axion, logarithmic(1e-11, 1e-5), st.just(1e-14)),
}


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
@pytest.mark.parametrize("name", SOURCES)
@given(data=st.data(), confidence=st.sampled_from([0.68, 0.95, 0.997]))
@settings(max_examples=4)
def test_at_the_limit_the_likelihood_has_fallen_as_the_convention_says(vis, name, data, confidence):
    source = data.draw(EXAMPLES[name])
    limit = FIRAS.limit(source, vis, confidence=confidence)
    assert limit.excludes
    at_limit = distortion(float(limit) * source, vis, linear=limit.linear)
    # Along this spectrum the likelihood is a Gaussian in its amplitude, which is 1 at the limit.
    fit = FIRAS.fit(at_limit)
    best, sigma = fit.amplitudes[0], fit.errors[0]
    sigmas_above_best = norm.isf((1 - confidence) * norm.cdf(best / sigma))
    fall = -fit.chi2 / 2 - FIRAS.log_likelihood(at_limit)
    assert fall == approx(sigmas_above_best**2 / 2, rel=0.01)


@pytest.mark.parametrize(
    ("source", "factor"),
    [
        (heating.AcousticDamping(running=0.17), 0.1853),
        (heating.AcousticDamping(A_s=2.1e-12, running=0.15), 760.3),
        (heating.AcousticDamping(spectrum=lambda k: 2.1e-9 * (1 + (k / 100) ** 3)), 0.03851),
    ],
)
def test_power_above_one_where_it_hardly_counts_hides_no_limit(vis, source, factor):
    limit = FIRAS.limit(source, vis)
    assert limit == approx(factor, rel=1e-3) and limit.status == "linear"


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
@pytest.mark.parametrize(
    "source",
    [
        heating.AcousticDamping(running=0.3),
        heating.Decay(3e7, 1e5),
        heating.Burst(8e6, 1e12),
        heating.Peak(3e4, 1, 1e-4),
    ],
    ids=repr,
)
def test_no_model_that_is_ruled_out_is_called_unconstrained(vis, source):
    assert FIRAS.log_likelihood(distortion(source, vis)) < -100
    limit = FIRAS.limit(source, vis)
    assert limit < 1 and limit.status != "none"


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
@pytest.mark.parametrize(
    "source",
    [
        # Its earliest waves, which the solver leaves out, release far more than Δρ/ρ = 1 there.
        heating.AcousticDamping(running=0.31),
        # The estimate has the early burst outshine the late one, long before it truly does.
        heating.Burst(7e6, 0.5) + heating.Burst(1e5, 3.25e-5),
    ],
)
def test_at_a_limit_the_full_equation_leaves_just_what_is_allowed(vis, source):
    limit = FIRAS.limit(source, vis)
    at_limit = distortion(limit * source, vis, linear=False)
    assert limit.status == "nonlinear" and FIRAS.limit(at_limit) == approx(1, rel=2e-3)


@pytest.mark.filterwarnings("ignore:linear theory is off")
def test_heating_and_cooling_that_cancel_only_in_linear_theory_are_excluded(vis):
    early, late = heating.Burst(4e6, 0.3), heating.Burst(5e5, 1e-6)
    model = early - distortion(early, vis).mu / distortion(late, vis).mu * late
    assert distortion(model, vis, linear=False).mu > 0.01
    assert FIRAS.verdict(model, vis).allowed is False


@pytest.mark.parametrize(
    ("experiment", "source", "status", "reason"),
    [
        (FIRAS, heating.Decay(1e-5, 3e5), "none", "even all of the dark matter"),
        (FIRAS, photons.Decay(0.03, 1e-9, 1e24), "none", "even all of the dark matter"),
        (FIRAS, heating.Burst(1.5e7, 1e-5), "none", "too little of it survives"),
        (FIRAS, heating.Burst(1e9, 1e-5), "none", "too little of it survives"),
        (PIXIE, heating.Burst(3e3, 1e-5), "none", "cannot be told from y, which is free"),
        (FIRAS, heating.Burst(900, 1e-3), "unreliable", "too late"),
        (FIRAS, heating.Decay(1e-5, 1e22), "unreliable", "too late"),
        (FIRAS, heating.Burst(300, 1e-5, 0.1), "unreliable", "too late"),
        (FIRAS, heating.Peak(0.01, 1e-5), "unreliable", "below 0.12/Mpc"),
        (FIRAS, photons.Line(3, 500, 1e-6), "unreliable", "left out"),
        (FIRAS, photons.DarkPhoton(5e-4, 1e-8), "unreliable", "beyond the non-linear solver"),
        (FIRAS, photons.DarkPhoton(0.1, 1e-8), "unreliable", "too early"),
        (FIRAS, photons.Axion(1e-4, 1e-12), "unreliable", "condensation"),
        (FIRAS, photons.Line(1, 1e7, 1e-6), "unreliable", "linear theory fails"),
        (FIRAS, photons.Line(20, 2e3, -1e-9), "unreliable", "removed than exist"),
    ],
    ids=repr,
)
def test_what_is_no_limit_gives_its_reason(table, experiment, source, status, reason):
    with warnings.catch_warnings(record=True, action="always") as shown:
        limit = experiment.limit(source, table.at(distvis.Cosmology(T_cmb=2.73, h=0.67)))
    assert (limit.status, limit.excludes) == (status, False)
    assert reason in limit.reason and limit.reason in limit.notes
    assert bool(shown) == (status == "unreliable")


def test_a_maximum_that_a_user_declares_bounds_the_limit(vis):
    @dataclasses.dataclass(frozen=True)
    class Rare(Relic):
        fraction: float = distvis.parameter(min=0, max=1e-3, amplitude=True)

    assert "even fraction = 0.001 is allowed" in FIRAS.limit(Rare(1e-5), vis).reason
    assert FIRAS.limit(Rare(1e-5, 1e11), vis).status == "linear"


def test_a_background_cancels_in_a_forecast(vis):
    decay = heating.Decay(1e-5, 1e9)
    assert "background=" in " ".join(PIXIE.limit(decay + LCDM, vis).notes)
    limit = PIXIE.limit(decay, vis, background=LCDM)
    assert limit.value == PIXIE.limit(decay, vis).value and "background=" not in str(limit.notes)


def test_a_background_is_held_fixed_against_data(vis):
    source, fixed = heating.Burst(5e5, 1e-6), heating.Burst(5e5, 2e-5)
    # The background is 20 units of the source, which moves the best fit by as much.
    fit = FIRAS.fit(distortion(source, vis))
    best, sigma = fit.amplitudes[0] - 20, fit.errors[0]
    expected = best + sigma * norm.isf(0.05 * norm.cdf(best / sigma))
    for background in (fixed, distortion(fixed, vis)):
        assert FIRAS.limit(source, vis, background=background) == approx(expected)
    assert FIRAS.limit(distortion(source, vis), vis, background=fixed) == approx(expected)
    mu = distortion(source, vis).mu
    assert FIRAS.limit("mu", vis, background=fixed) == approx(mu * expected, rel=3e-3)
    with pytest.raises(TypeError, match="give vis"):
        FIRAS.limit("mu", background=fixed)


def test_a_large_background_delays_the_thermalization_of_the_source(vis):
    source, fixed = heating.Burst(4e6, 1e-6, 0.02), heating.Burst(4e6, 4e-3, 0.02)
    limit = FIRAS.limit(source, vis, background=fixed)
    both = distortion(fixed + float(limit) * source, vis, linear=False).spectrum
    alone = distortion(fixed, vis, linear=False).spectrum
    data = FIRAS.data - alone(FIRAS.channels, width=13.604)
    added = both(FIRAS.channels, width=13.604) - alone(FIRAS.channels, width=13.604)
    refit = FIRAS.clone(data=data, templates={"galaxy": FIRAS.intensity("galaxy"), "added": added})
    assert limit.status == "nonlinear" and refit.limit("added") == approx(1, rel=3e-3)


def test_removing_more_photons_than_there_are_warns(vis):
    for line in (photons.Line(20, 2e3, -1e-5), -photons.Line(20, 1e6, 1e-5)):
        with pytest.warns(DistortionWarning, match="more photons than there are"):
            distortion(line, vis)
    # The blackbody has x³ n / G₂ = 6.9e-6 of its photons in an e-fold about x = 20.
    assert distortion(photons.Line(20, 1e6, -6e-6), vis).mu < 0
    assert distortion(photons.Line(20, 2e3, 1e-5), vis).energy > 0


@pytest.mark.parametrize("x", [200, 3e4])
def test_a_function_with_photons_far_above_the_grid_is_refused(vis, x):
    def source(x_values, z):
        return 1e-20 * np.exp(-((np.log(x_values / x) / 0.05) ** 2))

    with pytest.raises(OutOfRangeError, match="above x = 40"):
        distortion(photons.Function(source), vis)


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
def test_a_survey_agrees_with_the_solve_forwards(table):
    vis = table.at(distvis.Cosmology(h=0.67))
    survey = Survey(vis, [FIRAS])
    for source in (
        photons.Decay(30, 1e-7, 1e9),
        photons.Decay(2, 1e-7, 1e12),
        photons.Decay(0.01, 1e-7, 1e10),
        photons.Decay(0.3, 1e-7, 1e15),
        photons.DarkPhoton(1e-8, 1e-8),
    ):
        point, forwards = survey.point(source), distortion(source, vis)
        assert point.limits[0] == approx(FIRAS.limit(source, vis), rel=5e-3)
        assert point.energy == approx(forwards.energy, rel=1e-3)
        size = abs(forwards.mu) + abs(forwards.y)
        assert (point.mu, point.y) == approx((forwards.mu, forwards.y), abs=5e-3 * size)


def test_a_saturated_early_burst_is_noticed_beside_a_later_one(vis):
    history = heating.Burst(6e6, 0.3, 0.05) + heating.Burst(1e5, 1e-4, 0.1)
    with pytest.warns(DistortionWarning, match="off by more than 1%"):
        estimate = distortion(history, vis).nonlinearity
    # So far into saturation the estimate is no longer right to a factor of 2, but it errs upwards.
    assert estimate > distortion(history, vis, linear=False).nonlinearity > 0.1


def line_with_at_most(largest):
    @dataclasses.dataclass(frozen=True)
    class Bounded(photons.Line):
        number: float = distvis.parameter(amplitude=True, max=largest)

    return Bounded


@pytest.mark.filterwarnings("ignore:this limit is unreliable")
def test_an_unreliable_limit_is_none_only_if_all_that_can_exist_is_surely_allowed(vis):
    # Linear theory allows ΔN/N = 0.4 at z = 5e6, but the delay in thermalization is large there.
    unbounded = FIRAS.limit(photons.Line(10, 5e6, 1e-9), vis)
    assert unbounded.status == "unreliable" and 0.1 < unbounded.value < 1
    assert FIRAS.limit(line_with_at_most(1e-3)(10, 5e6, 1e-9), vis).status == "none"
    nearly = line_with_at_most(0.3 * unbounded.value)
    assert FIRAS.limit(nearly(10, 5e6, 1e-9), vis).status == "unreliable"
    # At z = 1e7 nothing survives even of that delay, but no solver covers Δρ/ρ = 3.7.
    assert FIRAS.limit(line_with_at_most(1)(10, 1e7, 1e-9), vis).status == "unreliable"
    assert FIRAS.limit(line_with_at_most(0.01)(10, 1e7, 1e-9), vis).status == "none"


@pytest.mark.filterwarnings("ignore:this limit is unreliable")
def test_a_background_counts_towards_the_range_of_heat(vis):
    source = heating.Burst(5e6, 1e-6, 0.02)
    # This background thermalizes long before the source acts.
    after_it = FIRAS.limit(source, vis, background=heating.Burst(1.5e7, 0.35, 0.02))
    assert after_it == approx(FIRAS.limit(source, vis), rel=2e-3) and after_it.status == "nonlinear"
    # The limit of 0.1 and this background make more than 0.5, which is no reason to say "none".
    crowded = FIRAS.limit(source, vis, background=heating.Burst(1.5e7, 0.48, 0.02))
    assert crowded.status == "unreliable" and "together release more" in crowded.reason
    beside_it = PIXIE.limit(source, vis, background=heating.Burst(5e6, 0.6, 0.02))
    assert beside_it.status == "unreliable" and "background alone" in beside_it.reason
