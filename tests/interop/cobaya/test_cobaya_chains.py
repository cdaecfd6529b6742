"""Chains that are reweighted with post, or resumed after something has changed."""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from cobaya import run
from cobaya.log import LoggedError
from cobaya.theory import Theory
from cobaya.yaml import yaml_dump_file, yaml_load_file
from cobaya_models import CODES, DECAY, LIKELIHOODS, Primordial, info_of, mu_of, sampled

from distvis import DistortionWarning, heating
from tolerances import approx


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chain_of(info, length=3):
    sampler = {"mcmc": {"max_samples": length, "seed": 1, "measure_speeds": False}}
    return run(info | {"sampler": sampler, "output": "chain"}, resume=True)[1].products()["sample"]


def reweighted(**add):
    """The chain, with μ worked out again."""
    add["params"] = {"mu": None}
    remove = {} if "theory" in add else {"params": ["mu"]}
    post = {"suffix": "again", "add": add, "remove": remove}
    return run({"output": "chain", "post": post})[1].products()["sample"][0]


class Particle(Theory):
    params = {"mass": None, "lifetime": {"derived": True}}  # noqa: RUF012

    def calculate(self, state, want_derived=True, **params):
        state["derived"] = {"lifetime": 1e7 / params["mass"] ** 3}


AMPLITUDE = sampled(1e-9, 3e-9, proposal=1e-10)
LOG_A = {"derived": "lambda As: np.log(1e10 * As)"}
MASS = {"mass": sampled(1, 2, proposal=0.1)}
PARTICLE = {"particle": {"class": f"{__name__}.Particle"}}
PROVIDER = {"primordial": {"class": f"cobaya_models.{Primordial.__name__}"}}


@pytest.mark.parametrize(
    ("sources", "params", "theories"),
    [
        ("acoustic", {"As": AMPLITUDE, "logA": LOG_A, "omegam": {"derived": "lambda As: 0.3"}}, {}),
        ({"decay": {"fraction": 1e-5, "lifetime": "lifetime"}}, MASS, PARTICLE),
        ({"decay": {"fraction": 1e-5}}, MASS, PARTICLE),
        ("lcdm", {"As": AMPLITUDE, "ns": 1, "bump": 1e-8, "logA": LOG_A}, PROVIDER),
    ],
)
def test_post_finds_the_chains_own_mu(sources, params, theories):
    info = info_of(sources, params)
    info["theory"] |= theories
    before = chain_of(info)["mu"].to_numpy()
    after = reweighted(likelihood={f"{LIKELIHOODS}.PIXIE": None})["mu"].to_numpy()
    assert len(set(before)) == 3 and after == approx(before, rel=1e-6)


def test_post_adds_distvis_to_a_chain_without_it():
    likelihood = {"flat": "lambda A: 0"}
    params = {"A": sampled(1, 3, proposal=0.1), "As": {"derived": "lambda A: 1e-9 * A"}}
    chain_of({"likelihood": likelihood, "params": params})
    added = info_of("acoustic", {})
    after = reweighted(theory=added["theory"], likelihood=added["likelihood"])
    for A, mu in zip(after["A"], after["mu"], strict=True):
        assert mu == mu_of(heating.AcousticDamping(1e-9 * A), rel=1e-6)


@pytest.mark.parametrize("code", CODES)
def test_post_with_what_a_code_derives(code):
    params = {"H0": 67, "As": AMPLITUDE, "logA": LOG_A, "YHe": None, "omegam": None}
    info = info_of("acoustic", params, cosmology={"Y_p": "YHe"})
    info["theory"][code] = {"path": "global"}
    if code == "classy":  # post ignores Cobaya's other names for a parameter
        params = info["params"]
        params["Omega_m"] = params.pop("omegam")
    before = chain_of(info, 2)["mu"].to_numpy()
    assert reweighted()["mu"].to_numpy() == approx(before, rel=1e-6)


@pytest.mark.parametrize("code", [pytest.param("camb", marks=pytest.mark.slow), CODES[1]])
def test_post_on_a_chain_that_samples_sigma8(code):
    amplitude = "As" if code == "camb" else "A_s"
    params = {"H0": 67, "sigma8": sampled(0.7, 0.9, proposal=0.01), amplitude: None}
    info = info_of("acoustic", params)
    cheap = {"kmax": 0.7} if code == "camb" else {"output": "mPk", "P_k_max_1/Mpc": 0.7}
    info["theory"][code] = {"path": "global", "extra_args": cheap}
    before = chain_of(info, 2)
    ratios = (before["mu"] / before["sigma8"] ** 2).to_numpy()
    assert ratios[0] == approx(ratios[1], rel=1e-3)
    assert reweighted()["mu"].to_numpy() == approx(before["mu"].to_numpy(), rel=1e-6)


def write_files(noise=5, heat=1e-16):
    np.savetxt("noise.txt", [[nu, noise] for nu in range(30, 600, 30)])
    np.savetxt("heat.txt", [[1e5, heat], [2e5, heat], [3e5, heat]], header="z dQ/dz")


def with_files():
    sources, params = {"decay": {"fraction": "f", "lifetime": 1e8}}, {"f": sampled(0, 1e-9)}
    return info_of(
        sources, params, "Instrument", {"noise_file": "noise.txt"}, heating_file="heat.txt"
    )


def forget_the_record():
    """Make the chain one of a release before 0.3.0, which differs in nothing else."""
    saved = yaml_load_file("chain.updated.yaml")
    for options in [*saved["theory"].values(), *saved["likelihood"].values()]:
        options["version"] = None
    yaml_dump_file("chain.updated.yaml", saved, error_if_exists=False)


def changed_files(caplog):
    names = [text.split()[0] for text in caplog.messages if "has changed" in text]
    caplog.clear()
    return names


@pytest.mark.filterwarnings("ignore:heating at the edge")
def test_resuming_warns_while_a_file_differs(caplog):
    write_files()
    chain_of(with_files(), 2)
    write_files()
    chain_of(with_files(), 3)
    assert changed_files(caplog) == []
    write_files(noise=6)
    chain_of(with_files(), 4)
    assert changed_files(caplog) == ["noise.txt"]
    write_files(noise=6, heat=2e-16)
    assert len(chain_of(yaml_load_file("chain.updated.yaml"), 5)) == 5
    assert changed_files(caplog) == ["heat.txt", "noise.txt"]
    write_files()
    chain_of(with_files(), 6)
    assert changed_files(caplog) == []

    forget_the_record()
    os.utime("noise.txt", (time.time() + 9,) * 2)
    assert len(chain_of(with_files(), 7)) == 7
    assert changed_files(caplog) == ["noise.txt"]


def test_resuming_warns_of_an_edited_model(caplog):
    model = "import distvis\nclass Relic(distvis.heating.Decay):\n    pass\n"
    Path("models.py").write_text(model)
    info = info_of({"models.py:Relic": DECAY["decay"] | {"fraction": "f"}}, {"f": sampled(0, 1e-6)})
    chain_of(info, 2)
    Path("models.py").write_text(model + "F = 2\n")
    chain_of(info, 3)
    assert changed_files(caplog) == ["models.py"]


def test_an_old_chain_that_ignored_a_spectrum_resumes_aloud(caplog):
    info = info_of("acoustic", {"As": AMPLITUDE, "ns": 1, "bump": 0})
    info["theory"] |= PROVIDER
    for length in (2, 3):
        chain_of(info, length)
    assert "ignored" not in caplog.text
    forget_the_record()
    assert len(chain_of(info, 4)) == 4
    assert "ignored the model's primordial_scalar_pk" in caplog.text


def test_a_chain_of_commit_6312a9a_resumes_but_stays_linear():
    """That release had no option ``linear``, and Cobaya compares the options one by one."""
    sources, params = {"decay": {"fraction": "f", "lifetime": 1e8}}, {"f": sampled(0, 1e-6)}
    chain_of(info_of(sources, params), 2)
    forget_the_record()
    saved = yaml_load_file("chain.updated.yaml")
    (options,) = saved["theory"].values()
    del options["linear"]
    yaml_dump_file("chain.updated.yaml", saved, error_if_exists=False)
    assert len(chain_of(info_of(sources, params), 3)) == 3
    assert len(chain_of(yaml_load_file("chain.updated.yaml"), 4)) == 4
    with pytest.raises(LoggedError, match="not compatible"):
        chain_of(info_of(sources, params, linear="auto"), 5)


def test_a_chain_gives_a_warning_once():
    write_files()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DistortionWarning)
        chain_of(with_files(), 5)
    (ours,) = [one.message for one in caught if one.category is DistortionWarning]
    assert "edge of a table" in str(ours)
