"""The Cobaya theory without a Boltzmann code, in real models and real chains."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from cobaya import LoggedError, get_model, run
from cobaya.theory import Theory
from cobaya.yaml import yaml_load, yaml_load_file
from cobaya_models import DECAY, THEORY, info_of, model_of, mu_at, mu_of, sampled
from hypothesis import given
from hypothesis import strategies as st

from builds import ROOT
from distvis import HeatingError, OutOfRangeError, heating, photons
from distvis.errors import SourceError
from distvis.experiments import FIRAS
from tolerances import approx

YEAR = 365.25 * 86400
USER_FILE = """
from dataclasses import dataclass
import numpy as np
import distvis
from distvis import heating, photons

@dataclass(frozen=True)
class Relic(heating.Source):
    fraction: float = distvis.parameter(min=0, amplitude=True)
    lifetime: float = distvis.parameter(default=1e9, unit="s", min=0)
    channel: str = distvis.parameter("all", choices=("all", "half"))
    copies: int = distvis.parameter(1, min=1)

    def __post_init__(self):
        if self.fraction * self.copies > 1:
            raise ValueError("there is not that much dark matter")

    def heating_rate(self, z, background):
        share = self.copies * self.fraction * {"all": 1, "half": 0.5}[self.channel]
        left = np.exp(-background.time(z) / self.lifetime)
        return share * background.dark_matter_density(z) * left / self.lifetime

@dataclass(frozen=True)
class Flat(heating.PowerSpectrum):
    height: float = distvis.parameter(min=0, amplitude=True)
    k_pivot: float = distvis.parameter(100.0, unit="1/Mpc")

    def power(self, k):
        return self.height + 0 * k

@dataclass(frozen=True)
class Tilted(heating.PowerSpectrum):
    A_s: float = distvis.parameter(1e-9, amplitude=True)
    n_s: float = 1.0

    def power(self, k):
        return self.A_s * (k / 0.05) ** (self.n_s - 1)

@dataclass(frozen=True)
class Glow(photons.Source):
    strength: float = distvis.parameter(amplitude=True)

    def photon_rate(self, x, z, background):
        return self.strength * background.hubble(z) * np.exp(-x - np.log(z / 3e5) ** 2 * 8)

@dataclass(frozen=True)
class Broken(heating.Source):
    size: float = distvis.parameter()

    def heating_rate(self, z, background):
        return np.full(z.shape, np.nan)
"""


@pytest.fixture
def info():
    info = yaml_load_file(str(ROOT / "examples" / "decay_firas.yaml"))
    del info["output"]
    return info


@pytest.fixture
def user_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "models.py").write_text(USER_FILE)


def point(**changes):
    return {"log_f_dm": -5, "log_lifetime": 8, "omega_b": 0.023} | changes


def is_rejected(model, **point):
    return model.loglike(point, return_derived=False) == -np.inf


# Chains


def test_the_example_runs_a_chain_that_respects_firas(info):
    info["sampler"]["mcmc"]["max_samples"] = 300
    chain = run(info)[1].products()["sample"]
    assert len(chain) == 300
    assert 1e-5 < chain["mu"].max() < 2 * 9e-5  # Fixsen et al. (1996) give |μ| < 9e-5 at 95%
    assert chain["log_lifetime"].std() > 0.3


@pytest.mark.parametrize("start", ["input", "updated"])
def test_a_chain_of_commit_227cfd9_resumes(start, tmp_path, monkeypatch):
    """That commit wrote the folder, by running its example for 30 samples."""
    shutil.copytree(Path(__file__).with_name("chain_of_227cfd9"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    before = np.loadtxt("decay.1.txt")
    info = yaml_load_file(f"decay.{start}.yaml")
    info["sampler"]["mcmc"]["max_samples"] = 50
    sampler = run(info, resume=True)[1]
    after = np.loadtxt("decay.1.txt")
    assert len(before) == 30 and len(after) == 50
    assert np.array_equal(after[:30], before)
    # The two parts sample one posterior. The file keeps eight digits.
    assert -sampler.model.logpost(before[-1, 2:5]) == approx(before[-1, 1], rel=1e-5)


def test_the_inputs_in_the_docs_give_a_likelihood(user_file):
    """A block replaces only those sections of the one before it that it has."""
    np.savetxt("noise.txt", [[nu, 5] for nu in range(30, 600, 30)])
    blocks = re.findall(r"^```yml\n(.*?)^```", (ROOT / "docs/cobaya.md").read_text(), re.S | re.M)
    assert len(blocks) > 3
    info = {}
    for block in blocks:
        info = info | yaml_load(block)
        model = get_model({key: info[key] for key in ("theory", "likelihood", "params")})
        assert math.isfinite(model.logpost(model.prior.reference(random_state=1)))


def test_a_likelihood_may_read_mu_as_a_parameter(info):
    reads_mu = "lambda _self: _self.provider.get_param('mu')"
    info["likelihood"] = {"mine": {"external": reads_mu, "requires": ["mu", "y"]}}
    found = get_model(info).loglike(point(), return_derived=False)
    assert found == mu_of(heating.Decay(1e-5, 1e8), omega_b=0.023)


def test_a_shared_parameter_counts_the_likelihoods_behind_the_theory(info):
    dependence = get_model(info).sampled_dependence
    assert set(dependence["omega_b"]) == set(dependence["log_f_dm"])
    assert len(set(dependence["omega_b"])) == 2


def test_more_requirements_may_be_added_later(info):
    model = get_model(info)
    model.add_requirements({"nonlinearity": None})
    assert mu_at(model, **point()) == mu_of(heating.Decay(1e-5, 1e8), omega_b=0.023)
    assert 0 < model.provider.get_param("nonlinearity") < 0.01


# Sources and their settings

BURSTS = [{"z_h": 1e5, "energy": "heat"}, {"z_h": 1e6, "energy": 3e-6}]


@pytest.mark.parametrize("sources", [{"burst": BURSTS}, [{"burst": burst} for burst in BURSTS]])
def test_a_list_of_sources_is_their_sum(sources):
    model = model_of(sources, {"heat": sampled(0, 1)})
    assert mu_at(model, heat=1e-6) == mu_of(heating.Burst(1e5, 1e-6) + heating.Burst(1e6, 3e-6))


@pytest.mark.parametrize(
    ("sources", "value", "expected"),
    [
        ({"decay": {"fraction": "p", "lifetime": "1yr"}}, 1e-5, heating.Decay(1e-5, YEAR)),
        ({"decay": {"fraction": "1e-5", "lifetime": "p"}}, 1e8, heating.Decay(1e-5, 1e8)),
        (
            {"annihilation": {"efficiency": "p", "wave": "p"}},
            1e-25,
            heating.Annihilation(1e-25, wave="p"),
        ),
        (
            {"evaporation": {"mass": "1e9 kg", "fraction": "p"}},
            1e-5,
            heating.Evaporation(1e12, 1e-5),
        ),
        (
            {"scattering": {"mass": "30 keV", "cross_section": "p", "target": "electrons"}},
            2e-27,
            heating.Scattering(3e4, 2e-27, target="electrons"),
        ),
        ({"particle": {"mass": "1 TeV", "abundance": "p"}}, 1e-15, heating.Particle(1e3, 1e-15)),
        ({"axion": {"mass": "1 ueV", "coupling": "p"}}, 1e-12, photons.Axion(1e-6, 1e-12)),
        ({"lcdm": {"n_s": "p"}}, 1, heating.AcousticDamping(n_s=1) + heating.AdiabaticCooling()),
    ],
)
@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
def test_built_in_sources_with_units_and_text(sources, value, expected):
    assert mu_at(model_of(sources, {"p": sampled(0, 1e9)}), p=value) == mu_of(expected)


def test_the_likelihood_takes_photons(vis):
    model = model_of({"dark_photon": {"mass": 1e-6, "mixing": "eps"}}, {"eps": sampled(0, 1e-7)})
    expected = FIRAS.log_likelihood(heating.distortion(photons.DarkPhoton(1e-6, 3e-8), vis))
    found = model.loglike({"eps": 3e-8}, return_derived=False)
    assert found == approx(expected) and found < -49.8 / 2 - 1


def test_files_add_to_the_sources(tmp_path):
    z, k = np.geomspace(1e3, 2e7, 300), np.geomspace(1e-2, 1e6, 50)
    decay = heating.Decay(1e-5, 1e8)
    np.savetxt(tmp_path / "heat.txt", np.transpose([z, (1 + z) * decay.rate(z) + 1e-40]))
    np.savetxt(tmp_path / "power.txt", np.transpose([k, 1e-8 + 0 * k]), header="k P")
    sources = {"acoustic": {"spectrum": str(tmp_path / "power.txt")}, "burst": BURSTS[0]}
    heating_file = {"path": str(tmp_path / "heat.txt"), "per": "lnz"}
    model = model_of(sources, {"heat": sampled(0, 1)}, heating_file=heating_file)
    expected = decay + heating.AcousticDamping(1e-8, 1) + heating.Burst(1e5, 1e-7)
    assert mu_at(model, heat=1e-7) == mu_of(expected, rel=1e-3)


@pytest.mark.parametrize("name", ["models.py:Relic", "models:Relic"])
def test_a_users_source(name, user_file):
    settings = yaml_load(f"{name}: {{fraction: f, lifetime: 3yr, channel: half, copies: 4}}")
    model = model_of(settings, {"f": sampled(0, 1)})
    assert mu_at(model, f=1e-5) == mu_of(heating.Decay(2e-5, 3 * YEAR), rel=1e-5)


def test_a_users_power_spectrum(user_file):
    model = model_of({"models.py:Flat": None}, {"height": sampled(0, 1)})
    assert mu_at(model, height=1e-8) == mu_of(heating.AcousticDamping(1e-8, 1), rel=1e-4)
    model = model_of({"models.py:Tilted": None}, {"logA": sampled(2, 4), "ns": sampled(0, 2)})
    expected = heating.AcousticDamping(3e-9, 1.1)
    assert mu_at(model, logA=math.log(30), ns=1.1) == mu_of(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore::distvis.DistortionWarning")
def test_a_users_photons(user_file):
    from distvis.specs.sources import source_class

    model = model_of({"models.py:Glow": None}, {"strength": sampled(0, 1)})
    assert mu_at(model, strength=1e-6) == mu_of(source_class("models.py:Glow")(1e-6))


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_parameter_that_the_settings_leave_out_is_used(is_shared, user_file):
    params = {"f": sampled(0, 1), "lifetime": sampled(1e6, 1e10)}
    info = info_of({"models.py:Relic": {"fraction": "f"}}, params)
    if is_shared:
        info["likelihood"]["other"] = "lambda lifetime: 0"
    model = get_model(info)
    for lifetime in (1e7, 1e8):
        expected = mu_of(heating.Decay(1e-5, lifetime), rel=1e-5)
        assert mu_at(model, f=1e-5, lifetime=lifetime) == expected


def test_a_name_that_another_source_uses_is_not_taken_silently(caplog):
    bursts = [{"z_h": 1e5, "energy": 1e-6, "width": "width"}, {"z_h": 1e6, "energy": 1e-6}]
    model = model_of({"burst": bursts}, {"width": sampled(0, 1)})
    expected = heating.Burst(1e5, 1e-6, 0.3) + heating.Burst(1e6, 1e-6)
    assert mu_at(model, width=0.3) == mu_of(expected)
    assert "burst keeps its default width" in caplog.text


def test_a_derived_namesake_is_not_passed_over_silently(caplog):
    params = {"heat": sampled(0, 1), "width": {"derived": "lambda heat: heat"}}
    model_of({"burst": BURSTS[0]}, params)
    assert "width is a derived parameter" in caplog.text


def test_another_theory_may_work_out_a_parameter():
    class Particle(Theory):
        def get_requirements(self):
            return ["rate"]

        def get_can_provide_params(self):
            return ["tau"]

        def calculate(self, state, want_derived=True, **params):
            state["derived"] = {"tau": 1 / params["rate"]}

    info = info_of({"decay": {"fraction": 1e-5, "lifetime": "tau"}}, {"rate": sampled(0, 1)})
    info["theory"]["particle"] = Particle
    model = get_model(info)
    for rate in (1e-8, 1e-7):
        assert mu_at(model, rate=rate) == mu_of(heating.Decay(1e-5, 1 / rate))


def test_the_option_for_large_releases(info, vis):
    info["theory"][THEORY]["linear"] = "auto"
    info["params"]["nonlinearity"] = None
    info["params"]["log_f_dm"]["prior"]["max"] = 4
    model, large = get_model(info), point(log_f_dm=1, log_lifetime=6, omega_b=0.02237)
    derived = model.logposterior(large, as_dict=True)["derived"]
    assert derived["mu"] == heating.distortion(heating.Decay(10, 1e6), vis, linear=False).mu
    assert 0.05 < derived["nonlinearity"] < 0.08
    assert is_rejected(model, **large | {"log_f_dm": 3.5})


# The primordial spectrum


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("A_s", 3e-9, {"A_s": 3e-9}),
        ("As", 3e-9, {"A_s": 3e-9}),
        ("logA", math.log(30), {"A_s": 3e-9}),
        ("ln_A_s_1e10", math.log(30), {"A_s": 3e-9}),
        ("n_s", 1.1, {"n_s": 1.1}),
        ("ns", 1.1, {"n_s": 1.1}),
        ("running", 0.01, {"running": 0.01}),
        ("nrun", 0.01, {"running": 0.01}),
        ("pivot_scalar", 0.002, {"k_pivot": 0.002}),
    ],
)
def test_damping_follows_the_models_power_law(name, value, expected):
    model = model_of({"acoustic": {}}, {name: sampled(0, 4)})
    assert mu_at(model, **{name: value}) == mu_of(heating.AcousticDamping(**expected))


@pytest.mark.parametrize(
    "derived", [{"As": {"value": "lambda logA: 1e-10 * np.exp(logA)"}}, {"A": "lambda logA: logA"}]
)
def test_a_dropped_amplitude_counts(derived):
    info = info_of("acoustic", {"logA": sampled(2, 4, drop=True)} | derived)
    if "A" in derived:
        info["likelihood"]["other"] = "lambda A: 0"
    model = get_model(info)
    for A_s in (1e-9, 3e-9):
        assert mu_at(model, logA=math.log(1e10 * A_s)) == mu_of(heating.AcousticDamping(A_s))


# Points that are rejected, and models that are refused


@pytest.mark.parametrize("omega_b", [0.04, -0.01])
def test_a_point_outside_the_table_is_rejected_aloud(info, omega_b, caplog):
    model = get_model(info)
    assert is_rejected(model, **point(omega_b=omega_b))
    assert is_rejected(model, **point(omega_b=1.1 * omega_b))
    (message,) = [text for text in caplog.messages if "rejected" in text]
    assert f"omega_b = {omega_b}" in message


def test_a_point_is_rejected_exactly_if_it_is_outside_a_sources_range():
    params = {"fraction": sampled(-1, 1), "lifetime": sampled(-1e9, 1e9)}
    model = model_of("decay", params)

    @given(st.floats(-1e-6, 1e-6), st.floats(-1e9, 1e-5) | st.floats(1e5, 1e9))
    def check(fraction, lifetime):
        is_outside = fraction < 0 or lifetime < 1e-4
        assert is_rejected(model, fraction=fraction, lifetime=lifetime) == is_outside

    check()


def test_a_users_own_check_rejects_a_point(user_file, caplog):
    model = model_of({"models.py:Relic": {"copies": 3}}, {"fraction": sampled(0, 1)})
    assert is_rejected(model, fraction=0.5)
    assert "not that much dark matter" in caplog.text


def test_a_real_fault_stops_the_run(info, user_file):
    info["params"]["lifetime"] = {"value": "lambda log_lifetime: np.nan"}
    with pytest.raises(HeatingError, match="lifetime = nan"):
        get_model(info).loglike(point())
    with pytest.raises(SourceError, match="Broken"):
        model_of("models.py:Broken", {"size": sampled(0, 1)}).loglike({"size": 0.5})
    model = model_of({"models.py:Relic": {"fraction": 1e-5}}, {"copies": sampled(1, 3)})
    with pytest.raises(HeatingError, match="whole number"):
        model.loglike({"copies": 1.5})


P = {"p": sampled(60, 80)}
LIKE_OMEGA_B = {"prior": {"dist": "norm", "loc": 0.049, "scale": 1e-3}}
TAKES_P = {"decay": {"fraction": "p", "lifetime": 1e8}}


@pytest.mark.parametrize(
    ("sources", "params", "cosmology", "message"),
    [
        (DECAY, {"H0": sampled(60, 80)}, {"h": "H0"}, "H0 / 100"),
        (DECAY, P, {"h": "p"}, "h must lie between 0 and 5"),
        (DECAY, {"p": LIKE_OMEGA_B}, {"omega_b": "p"}, "every point"),
        (TAKES_P, P | {"n": 7}, {"N_eff": "n"}, "the parameter n is 7"),
        (TAKES_P, P, {"N_eff": 7}, "N_eff = 7"),
        (TAKES_P, P, {"Omega_b": 0.05}, "cosmology has no Omega_b"),
        (TAKES_P, P | {"Omega_m": 0.3}, None, "neither CLASS nor CAMB"),
        ({"burst": {"z_h": 1e5, "energy": 1e-6, "width": "p"}}, P, None, "width of burst must lie"),
        ({"decay": {"fraction": "p", "lifetime": -1}}, P, None, "lifetime = -1"),
        ({"decay": {"fraction": "p", "lifetime": "1 eV"}}, P, None, "cannot be in 'eV'"),
        ({"decay": {"fraction": "p"}}, P, None, "needs lifetime"),
        ({"decay": {"fraction": "p", "tau": 1}}, P, None, "no parameter 'tau'"),
        ({"decay": {"fraction": "p", "lifetime": "typo"}}, P, None, "typo"),
        ({"decay": [1e-5, 1e8]}, P, None, "settings of decay by name"),
        (None, P, None, "give heating"),
        ("acoustic", {"sigma8": sampled(0, 1)}, None, "set A_s or As"),
        ("acoustic", {"nrunrun": sampled(0, 1)}, None, "power law"),
        ("acoustic", {"As": 2e-9, "logA": sampled(2, 4)}, None, "sets A_s twice"),
    ],
)  # fmt: skip
def test_a_model_is_refused_at_the_start(sources, params, cosmology, message):
    with pytest.raises((LoggedError, HeatingError, OutOfRangeError), match=message):
        model_of(sources, params, cosmology=cosmology)


def test_a_cosmological_parameter_is_never_ignored():
    with pytest.raises(LoggedError, match="nnu") as caught:
        model_of(DECAY, {"nnu": sampled(3, 5)})
    advice = yaml.safe_load(str(caught.value).partition("cosmology: ")[2])
    model = model_of(DECAY, {"nnu": sampled(3, 5)}, cosmology=advice)
    assert mu_at(model, nnu=4) == mu_of(heating.Decay(1e-5, 1e8), N_eff=4)
