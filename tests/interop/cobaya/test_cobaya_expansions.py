"""An expansion whose parameters are sampled or fixed."""

from dataclasses import dataclass

import numpy as np
import pytest
from cobaya import get_model
from cobaya.log import LoggedError
from cobaya.theory import Theory
from cobaya_models import info_of, model_of, sampled, with_code

import distvis
from builds import ROOT
from distvis import Cosmology, expansions, heating
from tolerances import approx

TABLE = str(ROOT / "tests" / "data" / "format_3.nc")  # f_ede to 0.12, z_c from 8e5 to 1.3e6
BURST = {"burst": {"z_h": 2e6, "energy": 1e-6}}
SETTINGS = {"f_ede": "f", "z_c": "1e6"}
NAMED = {"early_dark_energy": SETTINGS}


@dataclass(frozen=True)
class Faster(expansions.Model):
    ratio: float = 1.0
    age: float = distvis.parameter(1.0, unit="s")  # only to have a unit
    boost = 1.0  # no parameter, but something that the code reads

    def factor(self, z, background):
        return np.full_like(z, self.ratio * self.boost)


class Gravity(Theory):
    """Works out ``ratio`` and ``f`` as arrays without an axis, as a spline or JAX gives them."""

    params = {"x": None}  # noqa: RUF012

    def get_can_provide_params(self):
        return ["ratio", "f"]

    def calculate(self, state, want_derived=True, **params):
        state["derived"] = {"ratio": np.array(1 + params["x"]), "f": np.array(params["x"])}


def expected(f_ede, w=0.5, **cosmology):
    return expected_with(expansions.EarlyDarkEnergy(f_ede, 1e6, w), **cosmology)


def expected_with(expansion, **cosmology):
    vis = distvis.solve(Cosmology(expansion=expansion, **cosmology))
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


def test_a_model_whose_code_gives_other_values_is_solved_again(monkeypatch):
    sources, params = {"burst": {"z_h": 2e6}}, {"energy": sampled(0, 1)}
    model = model_of(sources, params, expansion=f"{__name__}:Faster")
    mu_at(model, 2e-6)
    monkeypatch.setattr(Faster, "boost", 1.3)
    assert mu_at(model, 1e-6) == expected_with(Faster())


def test_another_theory_may_work_out_a_parameter(caplog):
    def model_with(**options):
        params = {"x": sampled(0, 1), "energy": 1e-6}
        info = info_of({"burst": {"z_h": 2e6}}, params, **options)
        info["theory"]["gravity"] = Gravity
        return get_model(info)

    assert mu_at(model_with(expansion=SETTINGS, table=TABLE), 0.1) == expected(0.1)
    model_with(expansion=f"{__name__}:Faster")
    assert "Faster keeps its default ratio" in caplog.text


def test_a_file_is_given_as_the_other_files_are(tmp_path):
    path, z = tmp_path / "faster.txt", np.geomspace(1, 1e9, 30)
    np.savetxt(path, np.column_stack([z, np.full_like(z, 1.3)]))
    option = {"path": path, "quantity": "factor"}
    model = model_of({"burst": {"z_h": 2e6}}, {"energy": sampled(0, 1)}, expansion=option)
    assert mu_at(model, 1e-6) == expected_with(Faster(1.3))


def test_a_code_that_does_not_know_the_expansion_is_named(caplog):
    params = {"ombh2": 0.02237, "omch2": 0.12, "nnu": 3.046, "YHe": 0.2454, "f": sampled(0, 1)}
    model = with_code("camb", params, BURST, expansion=NAMED)
    assert mu_at(model, 0.1) == expected(0.1)
    assert "CAMB keeps the standard H" in caplog.text


def test_a_code_s_value_of_what_the_table_fixes_is_solved_for(caplog):
    params = {"ombh2": 0.02237, "omch2": 0.12, "nnu": 3.046, "YHe": 0.26, "f": sampled(0, 1)}
    model = with_code("camb", params, BURST, expansion=NAMED, table=TABLE)
    assert mu_at(model, 0.1) == expected(0.1, Y_p=0.26)
    assert "solved directly" in caplog.text
    assert mu_at(model, 0.2) is None


def test_heavy_neutrinos_do_not_stop_a_chain_but_a_second_expansion_does(caplog):
    params = {"ombh2": 0.02237, "omch2": 0.12, "nnu": 3.046, "YHe": 0.2454, "f": 0.1}
    options = {"expansion": NAMED, "table": TABLE}
    model = with_code("camb", params | {"mnu": sampled(0, 5)}, BURST, **options)
    assert mu_at(model, 2.0) == expected(0.1)
    assert "CAMB keeps an H of its own" in caplog.text
    fluid = {"dark_energy_model": "AxionEffectiveFluid", "w_n": 0.5, "fde_zc": 0.1, "zc": 1e6}
    with pytest.raises(LoggedError, match="another expansion history of its own"):
        mu_at(with_code("camb", params, BURST, fluid, **options))


def test_a_mock_s_value_may_have_a_unit():
    mock = {"mock": {"heating": BURST, "cosmology": {"age": "1yr"}}}
    model = model_of(BURST, {"age": sampled(0, 1e8)}, "PIXIE", mock, expansion=f"{__name__}:Faster")
    assert model.loglike([3e7])[0] == approx(0, abs=1e-12)
