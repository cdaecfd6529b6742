"""An experiment as a value: cloning, immutability, pickling, and its likelihood."""

import gc
import math
import pickle
import weakref

import numpy as np
import pytest

import distvis
from distvis import heating
from distvis.experiments import FIRAS, PIXIE, Experiment
from tolerances import approx

NU = np.arange(30.0, 1006, 15)


def set_noise(experiment):
    experiment.noise = 1.0


def scale_noise(experiment):
    noise = experiment.noise
    noise *= 2


def set_a_channel(experiment):
    experiment.noise[:3][0] = 1.0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (set_noise, "clone"),
        (lambda experiment: experiment.free.append("mu"), "clone"),
        (lambda experiment: experiment.free.remove("y"), "clone"),
        (lambda experiment: setattr(experiment, "free", []), "clone"),
        (lambda experiment: setattr(experiment, "priors", {}), "clone"),
        # For an array, NumPy words the error.
        (scale_noise, "read-only"),
        (set_a_channel, "read-only"),
        (lambda experiment: experiment.data.fill(1), "read-only"),
    ],
)
def test_a_change_is_an_error(change, message):
    experiment = pickle.loads(pickle.dumps(PIXIE))
    with pytest.raises((AttributeError, TypeError, ValueError), match=message):
        change(experiment)
    assert experiment.free == PIXIE.free and experiment.noise.tolist() == [5] * 66


def test_what_is_derived_from_an_attribute_can_be_changed():
    for noise in (PIXIE.noise.copy(), PIXIE.noise + 0):
        noise[0] = 1
        noise *= 2
        assert noise[:2].tolist() == [2, 10]
    assert FIRAS.free == ["temperature", "galaxy"]


def test_a_clone_changes_only_what_it_is_told_to():
    sigma = FIRAS.fit("mu").errors
    assert FIRAS.clone(noise=FIRAS.noise / 10).fit("mu").errors == approx(sigma / 10)
    assert FIRAS.clone(free=[*FIRAS.free, "y"]).free == ["temperature", "y", "galaxy"]
    assert PIXIE.clone(free=PIXIE.free).fit("mu").errors == approx(PIXIE.fit("mu").errors)
    assert FIRAS.has_data and not FIRAS.clone(data=None).has_data and not PIXIE.has_data
    with pytest.raises(TypeError, match="not 'nois'"):
        FIRAS.clone(nois=1)


def test_a_clone_keeps_the_priors_of_what_stays_free():
    tight = Experiment(NU, 5, free=["y", "dust"], priors={"y": 1e-12, "dust.index": 1.0})
    without_y = Experiment(NU, 5, free=[]).fit("mu").errors
    assert tight.clone(free=["y"]).fit("mu").errors == approx(without_y, rel=1e-4)


def test_a_template_function_follows_the_channels_and_survives_a_pickle():
    templates = {"slope": lambda nu: nu}
    experiment = Experiment(NU, 5, width=15, templates=templates)
    moved = Experiment(NU + 5, 5, width=15, templates=templates)
    assert experiment.clone(channels=NU + 5).fit("mu").errors == approx(moved.fit("mu").errors)
    copy = pickle.loads(pickle.dumps(experiment))
    assert copy.clone(noise=10).fit("mu").errors == approx(2 * experiment.fit("mu").errors)
    with pytest.raises(ValueError, match="templates="):
        copy.clone(channels=NU + 5)


@pytest.mark.parametrize("T_cmb", [2.7, 2.7255, 2.73])
def test_the_templates_follow_the_temperature_of_the_cosmology(T_cmb):
    # A burst this late leaves y = Δρ/4ρ, up to its scattering y of 4e-4. PIXIE leaves y free.
    vis = distvis.open_table().at(distvis.PLANCK18.clone(T_cmb=T_cmb))
    late = heating.distortion(heating.Burst(3e3, 4e-6), vis)
    likelihood = PIXIE.likelihood(T_cmb)
    signal = late.observed(likelihood.channels, likelihood.sees_temperature)
    assert likelihood.allowed_factor(signal, 0.95) == math.inf
    assert likelihood.confused_with(signal) == ["y"]
    assert FIRAS.equivalent(late)["y"] == approx(1e-6, rel=1e-3)
    assert PIXIE.log_likelihood(late) == approx(-likelihood.chi2(signal) / 2)


def test_new_temperatures_do_not_pile_up():
    first = weakref.ref(FIRAS.likelihood(2.701))
    assert FIRAS.likelihood(2.701) is first()
    for T_cmb in np.linspace(2.71, 2.75, 50):
        FIRAS.likelihood(T_cmb)
    gc.collect()
    assert first() is None


def test_a_fixed_background_leaves_the_data_and_cancels_in_a_forecast():
    signal, background = np.sin(NU / 40), 30 * np.sin(NU / 41)
    forecast = Experiment(NU, 5, free=[]).likelihood()
    expected = 1.959964 * 5 / np.linalg.norm(signal)  # the 97.5% point of a Gaussian
    assert forecast.allowed_factor(signal, 0.95, background) == approx(expected, rel=1e-6)
    measured = Experiment(NU, 5, free=[], data=background).likelihood()
    assert measured.allowed_factor(signal, 0.95, background) == approx(expected, rel=1e-6)
    assert measured.allowed_factor(signal, 0.95) > 5 * expected
    assert measured.confused_with(signal) == []
