"""Lookups in a sparse table for an expansion, which was written in format 3."""

import json
import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
import xarray

import distvis
from builds import ROOT
from distvis import Cosmology, OutOfRangeError, expansions, experiments, heating, photons
from distvis.report.page import render
from tolerances import approx

PATH = ROOT / "tests" / "data" / "format_3.nc"
VALUES = {"f_ede": 0.1, "z_c": 1e6}
MODEL = expansions.EarlyDarkEnergy(**VALUES)


@pytest.fixture(scope="module")
def ede():
    return distvis.open_table(PATH)


@pytest.fixture(scope="module")
def pair(ede):
    """The same universe from the table and from the solver."""
    cosmology = Cosmology(N_eff=3.3)
    return ede.at(cosmology, **VALUES), distvis.solve(cosmology.clone(expansion=MODEL))


def test_values_of_an_independent_implementation(ede):
    vis = ede.at(**VALUES)
    expected = np.array([0.197533, 1.068393, 10.64591])
    assert 1 + vis.tau([1e6, 2e6, 5e6]) == approx(1 + expected, rel=2e-5)
    assert heating.distortion(heating.Decay(1e-5, 3e6), vis).mu == approx(4.522e-9, rel=4e-4)


def test_another_temperature_names_the_key_that_gives_it_a_range(ede):
    with pytest.raises(OutOfRangeError, match=r"T_cmb = 2\.73 .*give cosmology\.T_cmb a min"):
        ede.at(Cosmology(T_cmb=2.73), **VALUES)
    with pytest.raises(OutOfRangeError, match=r"give cosmology\.T_cmb a min"):
        distvis.solve(ede.at(**VALUES).cosmology.clone(T_cmb=2.73))


def test_the_table_holds_the_background(pair):
    found, direct = (vis.background for vis in pair)
    z = np.geomspace(1, 1e11, 300) - 1
    assert found.hubble(z) == approx(direct.hubble(z), rel=1e-4)
    assert found.time(z) == approx(direct.time(z), rel=1e-4)
    assert pair[0].cosmology.expansion.z_c == 1e6


@pytest.mark.parametrize(
    "result",
    [
        lambda vis: vis.mu_hat(0.01, 8e5),
        lambda vis: vis.corrections(2e6)["bremsstrahlung"],
        lambda vis: heating.distortion(heating.AcousticDamping(), vis).mu,
        lambda vis: heating.distortion(photons.Line(x=5, z=1e6, number=1e-6), vis).mu,
        lambda vis: heating.distortion(heating.Burst(2e6, 0.01, 0.02), vis, linear=False).mu,
        lambda vis: experiments.FIRAS.limit(heating.Decay(1e-5, 3e6), vis).value,
    ],
)
def test_results_agree_with_the_solver(pair, result):
    assert result(pair[0]) == approx(result(pair[1]), rel=5e-4)


def test_a_cosmology_may_carry_the_same_model(ede, pair):
    vis = pair[0]
    for cosmology in (pair[1].cosmology, vis.cosmology):
        assert ede.at(cosmology).J(2e6) == vis.J(2e6)
        assert distvis.open_table(PATH).at(cosmology, w=0.5, **VALUES).J(2e6) == vis.J(2e6)
    assert ede.at(vis.cosmology, f_ede=0).J(2e6) == approx(
        distvis.visibility(2e6, cosmology=Cosmology(N_eff=3.3)), rel=1e-4
    )
    assert distvis.solve(vis.cosmology, "dc").J(2e6) == approx(
        distvis.solve(pair[1].cosmology, "dc").J(2e6), rel=1e-4
    )


@dataclass(frozen=True)
class EarlyDarkEnergy(expansions.EarlyDarkEnergy):
    """The same name and parameters, as after an edit of the model's file."""

    def factor(self, z, background):
        return 1.001 * super().factor(z, background)


@pytest.mark.parametrize(
    ("expansion", "keywords", "error", "message"),
    [
        (None, {"f_ede": 0.1}, TypeError, r"needs z_c \(800000 to 1300000\)"),
        (None, VALUES | {"zc": 1}, TypeError, "no keyword 'zc'; it takes f_ede, z_c"),
        (None, VALUES | {"N_eff": 3}, TypeError, r"Cosmology\(N_eff="),
        (None, VALUES | {"f_ede": 0.13}, OutOfRangeError, "f_ede = 0.13 is outside"),
        (None, VALUES | {"f_ede": np.nan}, ValueError, "f_ede = nan"),
        (None, VALUES | {"w": 1}, OutOfRangeError, "only w = 0.5"),
        (MODEL.clone(w=1), {}, OutOfRangeError, "only w = 0.5"),
        (MODEL.clone(z_c=2e6), {}, OutOfRangeError, "z_c = 2000000 is outside"),
        (MODEL, {"f_ede": 0.05}, TypeError, "contradicts"),
        (EarlyDarkEnergy(**VALUES), {}, OutOfRangeError, "H differs by 0.001"),
        (lambda z: 1.0, VALUES, OutOfRangeError, "carries a function"),
        (expansions.Tabulated([0, 1e9], factor=[1, 1]), {}, OutOfRangeError, r"class Tab\w+; "),
    ],
)
def test_another_universe_is_refused(ede, expansion, keywords, error, message):
    with pytest.raises(error, match=message):
        ede.at(Cosmology(expansion=expansion), **keywords)


def test_a_standard_table_takes_no_expansion(table, pair):
    with pytest.raises(TypeError, match="only the standard expansion"):
        table.at(f_ede=0.1)
    with pytest.raises(OutOfRangeError, match="only the standard expansion"):
        table.at(pair[0].cosmology)


def test_pickles(ede, pair):
    vis = pair[0]
    table, copy, cosmology = pickle.loads(pickle.dumps((ede, vis, vis.cosmology)))
    assert copy.J(2e6) == table.at(cosmology).J(2e6) == vis.J(2e6)
    assert copy.background.hubble(1e6) == vis.background.hubble(1e6)


def test_a_lookup_imports_no_model():
    code = (
        f"import sys, distvis; distvis.open_table({str(PATH)!r}).at(**{VALUES}).J(2e6)\n"
        "assert not {'scipy', 'distvis.expansion_models'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_format_can_be_evaluated_as_its_page_says(pair):
    point = pair[0].cosmology.numbers() | VALUES
    with xarray.open_dataset(PATH) as file:
        weights = 1.0
        for name, offset in json.loads(file.attrs["grid"])["log_offsets"].items():
            values = np.append(file[name], point[name])
            *nodes, v = values if offset is None else np.log(values + offset)
            basis = [
                np.prod([(v - earlier) / (node - earlier) for earlier in nodes[:degree]])
                for degree, node in enumerate(nodes)
            ]
            weights = weights * np.array(basis)[file[f"degree_{name}"]]
        z, depths = file["z_tau"].values[40:-3], (weights @ file["tau_exact"].values)[40:-3]
    assert 1 + depths == approx(1 + pair[1].tau(z), rel=2e-5)


def test_info_and_the_report_show_the_expansion(run, ede):
    lines = [line.split(None, 1) for line in run(f"info {PATH}").out.splitlines()]
    assert ["expansion", "early_dark_energy"] in lines and ["w", "0.5 (fixed)"] in lines
    recorded = json.loads(run(f"info {PATH} --json").out)["expansion"]
    assert recorded["ranges"] == {"f_ede": [0, 0.12], "z_c": [8e5, 1.3e6]}
    page = render(ede, {"figures": [], "values": []})
    assert "early_dark_energy, w = 0.5" in page and ede.expansion.hash[:16] in page


def test_no_command_gives_the_standard_universe_in_its_place(run):
    for command in ("eval 2e6", "export v.h", "limit --source decay lifetime=1e9"):
        assert "give --expansion f_ede=" in run(f"{command} --table {PATH}", status=1).err
