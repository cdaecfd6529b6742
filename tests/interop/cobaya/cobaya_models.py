"""Small Cobaya models for the tests."""

import numpy as np
import pytest
from cobaya import get_model
from cobaya.theory import Theory

import distvis
from distvis import Cosmology, heating
from tolerances import approx

THEORY = "distvis.interop.cobaya_theory.Distortions"
LIKELIHOODS = "distvis.interop.cobaya_likelihood"
DECAY = {"decay": {"fraction": 1e-5, "lifetime": 1e8}}
CODES = ["camb", pytest.param("classy", marks=pytest.mark.classy)]
K = np.geomspace(1e-6, 1e6, 1500)


def bumpy(k, As, ns, bump):
    """A power law with a log-normal bump at 200/Mpc, of width 0.6."""
    return As * (k / 0.05) ** (ns - 1) + bump * np.exp(-0.5 * (np.log(k / 200) / 0.6) ** 2)


class Primordial(Theory):
    """Provides ``bumpy``, in the form that ``form`` makes of that function."""

    params = dict.fromkeys(["As", "ns", "bump"])

    @staticmethod
    def form(power):
        return {"kmin": K[0], "kmax": K[-1], "Pk": power(K), "log_regular": True}

    def calculate(self, state, want_derived=True, **params):
        state["spectrum"] = self.form(lambda k: bumpy(k, **params))

    def get_primordial_scalar_pk(self):
        return self.current_state["spectrum"]


def sampled(low, high, **more):
    return {"prior": {"min": low, "max": high}, **more}


def info_of(sources, params, likelihood="FIRAS", likelihood_options=None, **options):
    """The input of a model with one of distvis's likelihoods, and with μ as a derived parameter."""
    return {
        "theory": {THEORY: {"heating": sources, **options}},
        "likelihood": {f"{LIKELIHOODS}.{likelihood}": likelihood_options},
        "params": params | {"mu": None},
    }


def model_of(sources, params, *arguments, **options):
    return get_model(info_of(sources, params, *arguments, **options))


def with_code(code, params, sources=DECAY, extra_args=None, **options):
    """A model with CAMB or CLASS, which computes no more than its background."""
    info = info_of(sources, {"H0": 67} | params, **options)
    info["theory"][code] = {"path": "global", "extra_args": extra_args}
    return get_model(info)


def mu_at(model, **point):
    return model.logposterior(point, as_dict=True)["derived"]["mu"]


def mu_of(history, rel=1e-9, **cosmology):
    """The μ of a ``history`` without Cobaya, for a comparison."""
    vis = distvis.open_table().at(Cosmology(**cosmology))
    return approx(heating.distortion(history, vis).mu, rel=rel)
