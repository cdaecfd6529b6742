"""The Cobaya theory, in real models and a real chain."""

import numpy as np
import pytest
from cobaya import LoggedError, get_model, run
from cobaya.yaml import yaml_load_file

from builds import ROOT
from distvis import Cosmology, HeatingError, heating

THEORY = "distvis.interop.cobaya_theory.Distortions"


@pytest.fixture
def info():
    info = yaml_load_file(str(ROOT / "examples" / "decay_firas.yaml"))
    del info["output"]
    return info


def point(**changes):
    return {"log_f_dm": -5, "log_lifetime": 8, "omega_b": 0.023} | changes


def test_it_provides_mu_and_y(info, table):
    derived = get_model(info).logposterior(point(), as_dict=True)["derived"]
    expected = heating.distortion(heating.Decay(1e-5, 1e8), table.at(Cosmology(omega_b=0.023)))
    assert (derived["mu"], derived["y"]) == pytest.approx(
        (expected.mu, expected.y), rel=1e-9, abs=0
    )


def test_the_example_runs_a_chain_that_respects_firas(info):
    info["sampler"]["mcmc"]["max_samples"] = 300
    chain = run(info)[1].products()["sample"]
    assert len(chain) == 300
    assert 1e-5 < chain["mu"].max() < 2 * 9e-5
    assert chain["log_lifetime"].std() > 0.3


@pytest.mark.parametrize("omega_b", [0.04, -0.01])
def test_a_point_outside_the_table_is_rejected(info, omega_b):
    assert get_model(info).loglike(point(omega_b=omega_b), return_derived=False) == -np.inf


def test_a_real_fault_stops_the_run(info):
    info["params"]["lifetime"] = {"value": "lambda log_lifetime: -log_lifetime"}
    with pytest.raises(HeatingError, match="lifetime = -8"):
        get_model(info).loglike(point())


def test_a_cosmological_parameter_is_never_ignored(info):
    info["params"]["nnu"] = 4.0
    info["likelihood"]["other"] = "lambda nnu: 0"
    with pytest.raises(LoggedError, match="nnu"):
        get_model(info)


def test_it_shares_parameters_with_camb(table):
    def likelihood(_self):
        return _self.provider.get_distortion().mu

    settings = {"heating": {"acoustic": {"A_s": 2e-9}}, "cosmology": {"omega_b": "ombh2"}}
    model = get_model(
        {
            "theory": {"camb": {"path": "global"}, THEORY: settings},
            "likelihood": {
                "mine": {
                    "external": likelihood,
                    "requires": {"distortion": None, "Hubble": {"z": [0]}},
                }
            },
            "params": {"ombh2": {"prior": {"min": 0.02, "max": 0.03}}, "H0": 67, "omegab": None},
        }
    )
    mu, (omega_b,) = model.loglike({"ombh2": 0.025})
    vis = table.at(Cosmology(omega_b=0.025))
    assert mu == heating.distortion(heating.AcousticDamping(A_s=2e-9), vis).mu
    assert omega_b == pytest.approx(0.025 / 0.67**2)
