"""A primordial spectrum that another theory of the model provides."""

import math
import warnings

import numpy as np
import pytest
from cobaya import LoggedError, get_model
from cobaya.theory import Theory
from cobaya_models import CODES, K, Primordial, bumpy, info_of, mu_at, mu_of, sampled
from scipy.interpolate import CubicSpline, make_interp_spline

from distvis import DistortionWarning, heating
from tolerances import approx

# From an independent calculation, for a bump of 4e-6 and Planck's cosmology
MU_OF_BUMP = 1.490e-5
UNEVEN_K = np.union1d(np.geomspace(1e-5, 1e6, 100), np.geomspace(20, 2000, 200))
FORMS = {
    "regular": lambda P: {"kmin": K[0], "kmax": K[-1], "Pk": P(K), "log_regular": True},
    "regular by default": lambda P: {"kmin": K[0], "kmax": K[-1], "Pk": list(P(K)), "k": K},
    "uneven": lambda P: {"k": UNEVEN_K, "Pk": P(UNEVEN_K), "log_regular": False, "kmin": 1},
    "falling": lambda P: {"k": K[::-1], "Pk": P(K[::-1])},
    "pair": lambda P: (K, P(K)),
    "function": lambda P: P,
    "function with ends": lambda P: {"Pk": P, "kmin": 1e-3, "kmax": 1e6},
    "spline": lambda P: CubicSpline(K, P(K)),
}
PLANCK = {"H0": 67.4, "ombh2": 0.02237, "omch2": 0.12, "YHe": 0.2454}
PLANCK_IN_CLASS = {"H0": 67.4, "omega_b": 0.02237, "omega_cdm": 0.12, "YHe": 0.2454}


def providing(form):
    return type("Primordial", (Primordial,), {"form": staticmethod(form)})


def model_with(provider=Primordial, sources="acoustic", params=None, **theories):
    info = info_of(sources, {"As": 2e-9, "ns": 0.96, "bump": sampled(-1, 1)} | (params or {}))
    info["theory"] |= {"primordial": provider} | theories
    return get_model(info)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_followed(form):
    model = model_with(providing(FORMS[form]))
    assert mu_at(model, bump=4e-6) == approx(MU_OF_BUMP, rel=1e-3)
    assert mu_at(model, bump=0) == mu_of(heating.AcousticDamping(2e-9, 0.96), rel=1e-4)


class TakesK(Primordial):
    def get_primordial_scalar_pk(self, k):
        return bumpy(k, **self.current_state["params"])


class ByResult(Theory):
    """It has no method of that name, and makes its table as long as it is asked to."""

    params = Primordial.params

    def get_can_provide(self):
        return ["primordial_scalar_pk"]

    def must_provide(self, primordial_scalar_pk):
        self.k = np.geomspace(1e-4, primordial_scalar_pk["kmax"], 500)

    def get_result(self, name):
        return self.k, bumpy(self.k, **self.current_state["params"])


@pytest.mark.parametrize("provider", [TakesK, ByResult])
def test_other_ways_to_provide_it(provider):
    assert mu_at(model_with(provider), bump=4e-6) == approx(MU_OF_BUMP, rel=1e-3)


@pytest.mark.parametrize("code", CODES)
def test_it_is_followed_beside_a_code(code, caplog):
    options = {"path": "global"} | ({"external_primordial_pk": True} if code == "camb" else {})
    model = model_with(params=PLANCK if code == "camb" else PLANCK_IN_CLASS, **{code: options})
    for bump in (4e-6, 8e-6, 4e-6):
        assert mu_at(model, bump=bump) == approx(MU_OF_BUMP * bump / 4e-6, rel=2e-3)
    assert "WARNING" not in caplog.text


def test_a_second_spectrum_in_camb_is_told_of(caplog):
    model = model_with(params=PLANCK, camb={"path": "global"})
    assert mu_at(model, bump=4e-6) == approx(MU_OF_BUMP, rel=1e-3)
    assert "CAMB has a power law of its own, with As, ns" in caplog.text
    modes = {"path": "global", "extra_args": {"scalar_initial_condition": "initial_iso_CDM"}}
    with pytest.raises(LoggedError, match="adiabatic modes only"):
        model_with(params=PLANCK, camb=modes)


@pytest.mark.classy
def test_the_external_spectrum_of_class_is_followed(tmp_path):
    np.savetxt(tmp_path / "pk.txt", np.c_[K, bumpy(K, 2e-9, 0.96, 4e-6)])
    info = info_of("acoustic", PLANCK_IN_CLASS)
    extra_args = {"Pk_ini_type": "external_Pk", "command": f"cat {tmp_path}/pk.txt"}
    extra_args["P_k_max_1/Mpc"] = 0.01
    info["theory"]["classy"] = {"path": "global", "extra_args": extra_args}
    assert mu_at(get_model(info)) == approx(MU_OF_BUMP, rel=1e-3)


def test_a_whole_power_law_in_the_settings_is_kept_aloud(caplog):
    law = {"A_s": "As", "n_s": "ns", "running": 0.03, "k_pivot": 0.05}
    camb = {"path": "global", "external_primordial_pk": True}
    model = model_with(sources={"acoustic": law}, params=PLANCK, camb=camb)
    assert mu_at(model, bump=0) == approx(6.680e-8, rel=1e-3)  # an independent calculation
    assert "does not use the primordial spectrum of primordial" in caplog.text
    with pytest.raises(LoggedError, match="remove them to follow it"):
        model_with(sources={"acoustic": {"n_s": 1}})


def test_the_settings_may_give_its_range_and_its_narrow_peaks():
    model = model_with(sources={"acoustic": {"k_range": [200, 1e9]}})
    with pytest.warns(DistortionWarning, match="misses part of the window"):
        half = heating.AcousticDamping(spectrum=(K, bumpy(K, 2e-9, 0.96, 4e-6)), k_range=(200, 1e6))
        assert mu_at(model, bump=4e-6) == mu_of(half)

    def with_spike(P):
        return lambda k: P(k) + 0.1 * np.exp(-0.5 * (np.log(k / 321) / 1e-6) ** 2)

    model = model_with(providing(with_spike), {"acoustic": {"breakpoints": "k0"}}, {"k0": 321})
    spike = heating.Peak(321, 0.1 * 1e-6 * math.sqrt(2 * math.pi), 1e-6)
    assert mu_at(model, bump=0) == mu_of(heating.AcousticDamping(2e-9, 0.96) + spike, rel=1e-3)


SHORT = K[K < 10]


@pytest.mark.parametrize(
    "form",
    [
        lambda P: {"kmin": SHORT[0], "kmax": SHORT[-1], "Pk": P(SHORT)},
        lambda P: {"k": K[K > 100], "Pk": P(K[K > 100]), "log_regular": False},
        lambda P: {"Pk": P, "kmax": 10},
        lambda P: CubicSpline(SHORT, P(SHORT)),
        lambda P: make_interp_spline(SHORT, P(SHORT)),
    ],
)
def test_a_spectrum_that_is_too_short_warns_once(form):
    model = model_with(providing(form))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DistortionWarning)
        found = [mu_at(model, bump=bump) for bump in (0, 1e-10, 2e-10)]
    assert ["misses part of the window" in str(one.message) for one in caught] == [True]
    assert found[0] < 1.8e-8  # the whole power law gives 1.95e-8


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda P: {"k": UNEVEN_K, "Pk": P(UNEVEN_K), "kmin": 1e-5, "kmax": 1e6}, "log_regular"),
        (lambda P: {"Pk": P(K), "kmin": 1e-6, "kmax": 1e6, "log_regular": False}, "it must be"),
        (lambda P: P(K), "it must be"),
        (lambda P: (K, np.nan * K), "nan"),
    ],
)
def test_an_unclear_spectrum_stops_the_run(form, message):
    with pytest.raises(LoggedError, match=f"spectrum of primordial.*{message}"):
        mu_at(model_with(providing(form)), bump=0)


def test_a_negative_spectrum_rejects_the_point(caplog):
    assert model_with().loglike({"bump": -1e-6}, return_derived=False) == -math.inf
    assert "is negative" in caplog.text


class Inflation(Theory):
    """It works out the numbers of a power law."""

    params = {"folds": None, "As": {"derived": True}}  # noqa: RUF012

    def get_can_provide_params(self):
        return ["ns"]

    def calculate(self, state, want_derived=True, **params):
        state["derived"] = {"As": 1e-12 * params["folds"] ** 2, "ns": 1 - 2 / params["folds"]}


@pytest.mark.parametrize("camb", [None, {"path": "global", "requires": ["As", "ns"]}])
def test_a_power_law_that_another_theory_works_out_is_followed(camb):
    info = info_of("acoustic", {"folds": sampled(40, 70)} | (PLANCK if camb else {}))
    info["theory"] |= {"inflation": Inflation} | ({"camb": camb} if camb else {})
    model = get_model(info)
    for folds, law in [(50, (2.5e-9, 0.96)), (40, (1.6e-9, 0.95))]:
        assert mu_at(model, folds=folds) == mu_of(heating.AcousticDamping(*law), rel=1e-3)


def test_a_parameter_that_comes_too_late_is_told_of(caplog):
    info = info_of("acoustic", {"ns": sampled(0.9, 1), "As": {"derived": "lambda ns: 2e-9 * ns"}})
    get_model(info)
    assert "keeps its default A_s" in caplog.text
