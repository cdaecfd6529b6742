"""The Cobaya likelihoods: built-in instruments, noise files and mock observations."""

import numpy as np
import pytest
from cobaya import LoggedError, get_model, run
from cobaya.yaml import yaml_load_file
from cobaya_models import DECAY, LIKELIHOODS, THEORY, model_of, sampled

from builds import ROOT
from distvis import Cosmology, experiments, heating
from tolerances import approx

SAMPLED_DECAY = {"decay": {"lifetime": 1e8}}


def log_likelihood(name, options, fraction=1e-5, **theory):
    model = model_of(SAMPLED_DECAY, {"fraction": sampled(0, 1)}, name, options, **theory)
    return model.loglike({"fraction": fraction}, return_derived=False)


@pytest.fixture(scope="module")
def signal(vis):
    return heating.distortion(heating.Decay(1e-5, 1e8), vis)


@pytest.mark.parametrize("name", ["FIRAS", "PIXIE", "PIXIE_2011", "SPECTER", "SPECTER_2025"])
def test_each_built_in_instrument(name, signal):
    assert log_likelihood(name, None) == approx(getattr(experiments, name).log_likelihood(signal))


def test_an_experiment_by_its_name(signal):
    expected = experiments.FIRAS.log_likelihood(signal)
    assert log_likelihood("Instrument", {"experiment": "COBE/FIRAS"}) == approx(expected)


def test_another_list_of_what_is_free(signal):
    options = {"free": ["temperature", "y"], "priors": {"y": 1e-9}}
    expected = experiments.PIXIE.clone(**options).log_likelihood(signal)
    assert log_likelihood("PIXIE", options) == approx(expected)
    assert expected < 10 * experiments.PIXIE.log_likelihood(signal)


def test_a_noise_file_or_an_experiment(tmp_path, signal):
    nu, path = np.arange(30.0, 600, 30), tmp_path / "noise.txt"
    np.savetxt(path, np.transpose([nu, 5 + 0 * nu]))
    # With nothing free, χ² is a plain sum over the channels.
    expected = -0.5 * np.sum((signal.spectrum(nu) / 5) ** 2)
    found = log_likelihood("Instrument", {"noise_file": str(path), "free": []})
    assert found == approx(expected, rel=1e-6)
    doubled = {"noise_file": {"path": str(path), "scale": 2}, "free": []}
    assert log_likelihood("Instrument", doubled) == approx(expected / 4, rel=1e-6)
    own = {"experiment": experiments.Experiment(nu, 5, free=[])}
    assert log_likelihood("Instrument", own) == approx(expected, rel=1e-6)


def test_a_mock_is_fitted_exactly_by_its_own_model(signal):
    mock = {"mock": {"heating": DECAY}}
    assert abs(log_likelihood("SPECTER", mock)) < 1e-8
    assert log_likelihood("SPECTER", mock, 0) == approx(experiments.SPECTER.log_likelihood(signal))
    assert abs(log_likelihood("SPECTER", mock, cosmology={"omega_cdm": 0.15})) < 1e-8


def test_a_mock_with_its_own_cosmology_a_foreground_and_an_intensity(table, signal):
    extra = np.linspace(0, 10, len(experiments.PIXIE.channels))
    mock = {"heating": DECAY, "cosmology": {"N_eff": 4}, "foregrounds": "co", "intensity": extra}
    truth = heating.distortion(heating.Decay(1e-5, 1e8), table.at(Cosmology(N_eff=4)))
    expected = experiments.PIXIE.observing(truth, "co", extra).log_likelihood(signal)
    assert log_likelihood("PIXIE", {"mock": mock}) == approx(expected)


def test_noise_is_seeded():
    first, again, other = (
        -2 * log_likelihood("PIXIE_2011", {"mock": {"heating": DECAY, "seed": seed}})
        for seed in (0, 0, 1)
    )
    assert first == again != other
    freedom = 200 - len(experiments.PIXIE_2011.free)
    assert abs(first - freedom) < 4 * np.sqrt(2 * freedom)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Instrument", None, "give either noise_file or experiment"),
        ("PIXIE", {"noise_file": "noise.txt"}, "takes neither"),
        ("Instrument", {"experiment": "pixel"}, "no experiment"),
        ("Instrument", {"noise_file": {"path": "noise.txt", "units": "Jy/sr"}}, "takes only"),
        ("PIXIE", {"mock": DECAY}, "mock takes heating"),
        ("PIXIE", {"mock": {"heating": {"decay": {"fraction": "f", "lifetime": 1}}}}, "a number"),
        ("PIXIE", {"mock": {"heating": DECAY, "cosmology": {"N_eff": "n"}}}, "takes numbers"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises((LoggedError, ValueError), match=message):
        log_likelihood(name, options)


@pytest.fixture
def example():
    info = yaml_load_file(str(ROOT / "examples" / "decay_mock.yaml"))
    del info["output"]
    return info


def test_the_example_peaks_at_its_mock(example):
    truth = example["likelihood"][f"{LIKELIHOODS}.SPECTER_2025"]["mock"]["heating"]["decay"]
    model = get_model(example)
    assert abs(model.loglike(truth, return_derived=False)) < 1e-6
    assert model.loglike(truth | {"lifetime": 1.1 * truth["lifetime"]}, return_derived=False) < -1


@pytest.mark.slow
def test_a_chain_agrees_with_the_forecast(example, vis):
    options = example["likelihood"][f"{LIKELIHOODS}.SPECTER_2025"]
    truth = options["mock"]["heating"]["decay"]
    instrument = experiments.SPECTER_2025.clone(free=options["free"])
    linear = example["theory"][THEORY].get("linear", True)
    forecast = instrument.forecast(heating.Decay(**truth), vis, list(truth), linear=linear)

    chain = run(example)[1].products(skip_samples=0.2)["sample"]
    covariance = chain.cov()
    errors = np.sqrt(covariance.diagonal())
    print("chain / forecast:", errors / forecast.errors, len(chain))
    assert errors == approx(forecast.errors, rel=0.1)
    assert covariance == approx(forecast.covariance, rel=0.2)
    assert np.all(np.abs(chain.mean() - list(truth.values())) < 0.2 * errors)
