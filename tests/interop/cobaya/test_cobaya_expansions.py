"""An expansion whose parameters are sampled or fixed."""

import numpy as np
import pytest
from cobaya.log import LoggedError
from cobaya_models import model_of, sampled, with_code

import distvis
from builds import ROOT
from distvis import Cosmology, expansions, heating
from tolerances import approx

TABLE = str(ROOT / "tests" / "data" / "format_3.nc")  # f_ede to 0.12, z_c from 8e5 to 1.3e6
BURST = {"burst": {"z_h": 2e6, "energy": 1e-6}}
SETTINGS = {"f_ede": "f", "z_c": "1e6"}
NAMED = {"early_dark_energy": SETTINGS}


def expected(f_ede, w=0.5):
    vis = distvis.solve(Cosmology(expansion=expansions.EarlyDarkEnergy(f_ede, 1e6, w)))
    return approx(heating.distortion(heating.Burst(2e6, 1e-6), vis).mu, rel=2e-4)


def mu_at(model, *point):
    result = model.logposterior(list(point))
    derived = dict(zip(model.parameterization.derived_params(), result.derived, strict=False))
    return derived["mu"] if np.isfinite(result.logpost) else None


@pytest.mark.parametrize(
    "expansion, table", [(NAMED, None), (NAMED, TABLE), (SETTINGS, TABLE)], ids=range(3)
)
def test_a_parameter_is_sampled(expansion, table, caplog):
    model = model_of(BURST, {"f": sampled(-1, 1)}, expansion=expansion, table=table)
    assert mu_at(model, 0.1) == expected(0.1)
    assert mu_at(model, -0.1) is None
    assert mu_at(model, 0.2) == (None if table else expected(0.2))
    assert ("solved directly" in caplog.text) == (table is None)


def test_a_table_takes_the_parameters_of_its_own_names():
    model = model_of(BURST, {"f_ede": sampled(0, 0.12), "z_c": 1e6}, table=TABLE)
    assert mu_at(model, 0.1) == expected(0.1)


def test_a_model_that_the_table_does_not_hold_is_solved(caplog):
    stiffer = {"early_dark_energy": SETTINGS | {"w": 1}}
    model = model_of(BURST, {"f": sampled(0, 0.12)}, expansion=stiffer, table=TABLE)
    assert mu_at(model, 0.1) == expected(0.1, w=1)
    assert "the table has only w = 0.5" in caplog.text


@pytest.mark.parametrize(
    "params, expansion, message",
    [
        ({"f_ede": sampled(0, 0.1)}, None, "needs z_c"),
        ({"f": sampled(0.5, 0.6)}, SETTINGS, "every point would be rejected"),
        ({"f": sampled(0, 0.1)}, SETTINGS | {"z_c": 1e5}, "the table has z_c"),
        ({"f": sampled(0, 0.1), "w": sampled(0, 1)}, SETTINGS, "only one w"),
        ({"f_ede": sampled(0, 0.1), "z_c": 1e6, "w": 1}, None, "only w = 0.5, not 1"),
        ({"f": sampled(0, 0.1)}, SETTINGS | {"w": 1}, "only w = 0.5, not 1"),
    ],
)
def test_a_run_that_cannot_work_stops_at_once(params, expansion, message):
    with pytest.raises((LoggedError, distvis.HeatingError, distvis.OutOfRangeError), match=message):
        model_of(BURST, params, expansion=expansion, table=TABLE)


def test_a_mock_has_its_own_values():
    def fit(cosmology):
        mock = {"mock": {"heating": BURST, "cosmology": cosmology}}
        return model_of(BURST, {"f": sampled(0, 1)}, "PIXIE", mock, expansion=NAMED, table=TABLE)

    model = fit({"f_ede": 0.1})
    assert model.loglike([0.0])[0] < model.loglike([0.1])[0] == approx(0, abs=1e-12)
    with pytest.raises(LoggedError, match="give the mock its own"):
        fit(None)


def test_a_code_that_does_not_know_the_expansion_is_named(caplog):
    params = {"ombh2": 0.02237, "omch2": 0.12, "nnu": 3.046, "YHe": 0.2454, "f": sampled(0, 1)}
    model = with_code("camb", params, BURST, expansion=NAMED)
    assert mu_at(model, 0.1) == expected(0.1)
    assert "CAMB keeps the standard H" in caplog.text
