"""Errors on a model's parameters. Figures without a source are from an independent code."""

import json
import math
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import distvis
from distvis import (
    ConvergenceError,
    DegenerateFitError,
    DistortionWarning,
    HeatingError,
    heating,
    photons,
)
from distvis.experiments import FIRAS, PIXIE, PIXIE_2011, SPECTER
from distvis.experiments.forecasts.derivatives import derivative
from distvis.parameters.declaration import Parameter
from tolerances import approx

CLEAN = PIXIE.clone(free=["temperature"])
DECAY = heating.Decay(1e-5, 1e10)


@dataclass(frozen=True)
class Shaped(heating.Source):
    """A decay of 1e10 s whose fraction is 1e-5 times a known function of ``knob``."""

    knob: float = distvis.parameter(min=-1, max=2)
    function: object = math.exp

    def heating_rate(self, z, background):
        return self.function(self.knob) * DECAY.heating_rate(z, background)


@pytest.fixture(scope="module")
def error_on_factor(vis):
    return CLEAN.fit(heating.distortion(DECAY, vis)).errors[0]


def test_a_decay(vis):
    forecast = PIXIE_2011.forecast(DECAY, vis, parameters=["fraction", "lifetime"])
    assert forecast.errors == approx([1.350e-6, 6.486e9], rel=1e-3)
    assert forecast.covariance[0, 1] == approx(-0.573 * 1.350e-6 * 6.486e9, rel=2e-3)
    assert forecast.accuracy < 1e-4 and forecast.linear
    swapped = PIXIE_2011.forecast(DECAY, vis, ["lifetime", "fraction"])
    assert swapped.covariance == approx(forecast.covariance[::-1, ::-1])
    assert "spinning_dust, co, relativistic_y" in " ".join(str(forecast).split())
    assert json.loads(json.dumps(forecast.to_dict()))["parameters"] == ["fraction", "lifetime"]
    assert pickle.loads(pickle.dumps(forecast)).errors == approx(forecast.errors)


@pytest.mark.parametrize("knob", [-1, -0.999, 0, 1e-12, 0.5, 2])
def test_a_users_parameter_anywhere_in_its_range(vis, error_on_factor, knob):
    def exponential(value):
        assert -1 <= value <= 2
        return math.exp(3 * value)

    sharp = CLEAN.clone(noise=5e-15)  # so that no error exceeds its value
    errors = sharp.forecast(Shaped(knob, exponential), vis, ["knob"]).errors
    assert errors == approx([1e-15 * error_on_factor / (3 * math.exp(3 * knob))], rel=1e-4)


@given(st.floats(-30, 30), st.floats(-3, 0), st.sampled_from([0, 1, -1]), st.booleans())
def test_a_derivative_finds_the_scale_of_its_parameter(log_size, log_scale, sign, is_on_edge):
    value, scale = sign * 10**log_size, 10 ** (log_size + log_scale)
    declared = Parameter(min=value if is_on_edge else -math.inf)

    def signal(at):
        offset = (at - value) / scale
        return np.array([2 + math.atan(offset), math.exp(offset)])

    found = derivative(signal, value, declared, np.linalg.norm)
    assert found.best * scale == approx([1, 1], rel=1e-4)


@pytest.mark.parametrize(
    "function",
    [
        lambda knob: 1 + knob + 2 * abs(knob - 1),
        lambda knob: knob + (knob >= 1),
        lambda knob: knob + 0.02 * math.sin(1e12 * knob),
    ],
    ids=["kink", "jump", "noise"],
)
def test_a_derivative_that_does_not_exist_is_refused(vis, function):
    with pytest.raises(ConvergenceError, match="with knob"):
        CLEAN.forecast(Shaped(1, function), vis, ["knob"])


def test_a_slight_kink_warns(vis):
    with pytest.warns(DistortionWarning, match="noisy"):
        forecast = CLEAN.forecast(Shaped(1, lambda knob: knob + 0.05 * abs(knob - 1)), vis)
    assert forecast.accuracy == approx(0.05, rel=0.1)


def test_an_amplitude_of_zero(vis, error_on_factor):
    forecast = CLEAN.forecast(heating.Decay(0, 1e10), vis, ["fraction"])
    assert forecast.errors == approx([1e-5 * error_on_factor])
    assert "end of its range" in forecast.notes[-1]
    with pytest.raises(DegenerateFitError, match="does not change with lifetime"):
        CLEAN.forecast(heating.Decay(0, 1e10), vis)


def test_an_error_above_its_value_warns(vis):
    with pytest.warns(DistortionWarning, match="error on fraction exceeds"):
        forecast = FIRAS.forecast(DECAY, vis, ["fraction"])
    assert "exceeds its value" in str(forecast)
    assert forecast.errors == approx(1e-5 * FIRAS.fit(heating.distortion(DECAY, vis)).errors)


def test_degenerate_parameters_are_named_and_a_prior_separates_them(vis):
    # Both bursts leave a pure μ, so only the sum of their energies is measured.
    twins = heating.Burst(1e6, 1e-5) + heating.Burst(1e6, 2e-5) + DECAY
    names = ["1.energy", "fraction", "2.energy"]
    with pytest.raises(DegenerateFitError, match=r"tell 1\.energy and 2\.energy from"):
        CLEAN.forecast(twins, vis, names)
    with pytest.raises(DegenerateFitError, match=r"tell 1\.energy and 2\.energy from"):
        CLEAN.forecast(twins, vis, names, priors={"fraction": 1e-7})
    alone = CLEAN.forecast(twins, vis, names[:2]).errors
    errors = CLEAN.forecast(twins, vis, names, priors={"2.energy": 3e-8}).errors
    assert errors == approx([math.hypot(alone[0], 3e-8), alone[1], 3e-8])
    with pytest.raises(DegenerateFitError, match="fraction and lifetime"):
        SPECTER.forecast(heating.Decay(1e-5, 1e7), vis)


def test_parameters_in_a_sum(vis):
    burst = heating.Burst(5e5, 1e-6)
    expected = CLEAN.fit(*(heating.distortion(source, vis) for source in (DECAY, burst))).errors
    history = 2 * DECAY + burst + heating.AdiabaticCooling()
    for names in (["fraction", "energy"], ["decay.fraction", "2.energy"]):
        assert CLEAN.forecast(history, vis, names).errors == approx(expected * [1e-5 / 2, 1e-6])
    assert CLEAN.forecast(history, vis, ["1.factor", "Burst.factor"]).errors == approx(expected)
    with_lcdm = CLEAN.forecast(DECAY + heating.AcousticDamping(), vis)
    assert with_lcdm.parameters == ("fraction", "lifetime")


@pytest.mark.parametrize(
    ("history", "names", "message"),
    [
        (DECAY + DECAY, ["fraction"], r"'1\.fraction' for .* or '2\.fraction'"),
        (DECAY, ["lifetme"], "choose from fraction, lifetime"),
        (DECAY + DECAY, ["lifetme"], "the sources count as 1 Decay, 2 Decay"),
        (DECAY, ["2.fraction"], "no parameter"),
        (DECAY, ["fraction", "1.fraction"], "the same parameter"),
        (DECAY, [], "needs a parameter"),
        (heating.Annihilation(1e-22), ["wave"], "cannot vary smoothly"),
    ],
)
def test_bad_names(vis, history, names, message):
    with pytest.raises(HeatingError, match=message):
        CLEAN.forecast(history, vis, names)


def assert_one_sigma_costs_one_in_chi2(source, name, vis, instrument, linear=True):
    error = instrument.forecast(source, vis, [name]).errors[0]
    mock = instrument.observing(heating.distortion(source, vis, linear=linear))
    moved = [source.clone(**{name: getattr(source, name) + step}) for step in (error, -error)]
    chi2 = [-2 * mock.log_likelihood(heating.distortion(s, vis, linear=linear)) for s in moved]
    assert np.mean(chi2) == approx(1, rel=0.01)


def test_a_photon_source(vis):
    assert_one_sigma_costs_one_in_chi2(photons.DarkPhoton(1e-7, 1e-8), "mass", vis, CLEAN)


def test_a_large_signal_comes_from_the_full_equation(vis):
    burst, instrument = heating.Burst(4e6, 1e-2), CLEAN.clone(noise=500)
    assert_one_sigma_costs_one_in_chi2(burst, "energy", vis, instrument, linear=False)
    with pytest.warns(DistortionWarning, match="linear theory is off"):
        linear = instrument.forecast(burst, vis, ["energy"], linear=True)
    # The signal is the same if half of it is a background.
    half = heating.Burst(4e6, 5e-3)
    full = instrument.forecast(half, vis, ["energy"], background=half)
    assert not full.linear and linear.errors[0] > 1.5 * full.errors[0]


@pytest.mark.filterwarnings("ignore:the error on")
def test_a_near_degeneracy_is_named(vis):
    # Both bursts leave little but μ, so the data measure only the sum of their energies.
    pair = heating.Burst(1.5e5, 1e-6) + heating.Burst(2e5, 1e-6)
    forecast = PIXIE_2011.forecast(pair, vis, parameters=["1.energy", "2.energy"])
    assert "1.energy and 2.energy are nearly degenerate" in " ".join(forecast.notes)
