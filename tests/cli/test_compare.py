"""``distvis compare``, on the tables of every format and on copies with a known change."""

import json
import shutil

import numpy as np
import pytest

import distvis
from builds import ROOT
from distvis.comparison.differences import Comparison
from distvis.pipeline.table.assemble import write_table
from distvis.solvers import direct
from tolerances import approx

ONE, TWO, THREE = (ROOT / "tests" / "data" / f"format_{number}.nc" for number in (1, 2, 3))


def changed(source, path, edit):
    """Write a copy of a table, after ``edit`` has changed its dataset and its config."""
    dataset = distvis.open_table(source).dataset()
    config = json.loads(dataset.attrs["config"])
    edit(dataset, config)
    write_table(dataset.assign_attrs(config=json.dumps(config)), path)
    return path


def by_quantity(record):
    return {(one["model"], one["quantity"]): one for one in record["differences"]}


def test_a_planted_change_is_found_with_its_size_and_place(tmp_path, run):
    def edit(dataset, config):
        bump = np.exp(-((np.log(dataset["z_x_c"] / 1e5) / 3) ** 2))  # wide, for the coarse nodes
        dataset["x_c_exact"].values *= np.exp(0.01 * bump.values)
        dataset["correction_exact_shape"].values += 1e-3
        config["physics"]["dc_frequency"] = False
        config["models"].remove("dc")

    other = changed(TWO, tmp_path / "other.nc", edit)
    record = json.loads(run(f"compare '{TWO}' {other} --json").out)
    found = by_quantity(record)
    x_c, step = found.pop(("exact", "x_c")), found.pop(("exact", "corrections"))
    assert x_c["difference"] == approx(np.expm1(0.01), rel=1e-3)
    assert x_c["at"]["z"] == approx(1e5, rel=0.1)
    assert x_c["B"] / x_c["A"] - 1 == approx(x_c["difference"], rel=1e-9)
    assert step["difference"] == approx(1e-3, rel=1e-3) and step["at"]["step"] == "shape"
    assert {one["difference"] for one in found.values()} == {0}
    assert record["only_in"]["A"]["models"] == ["dc"]
    assert record["differing_settings"] == {"physics.dc_frequency": [True, False]}


def test_a_peak_inside_the_ranges_is_found(tmp_path):
    def edit(dataset, _):
        # The weight of this term goes as v (1 - v²), and is 1 on its node, v² = 1/3: at its peak.
        degrees = [dataset[name].values for name in dataset if name.startswith("degree_")]
        is_cubic = (dataset["degree_f_ede"].values == 3) & (sum(degrees) == 3)
        dataset["x_c_exact"].values[is_cubic] += 1e-4

    tables = [distvis.open_table(path) for path in (THREE, changed(THREE, tmp_path / "b.nc", edit))]
    found = by_quantity(Comparison(*tables).record())["exact", "x_c"]
    assert found["difference"] == approx(1e-4, rel=3e-4)


def test_what_an_old_format_lacks_is_named_and_not_solved(run, monkeypatch):
    monkeypatch.setattr(direct, "solve", lambda *_: pytest.fail("it solved"))
    text = run(f"compare '{ONE}' '{THREE}' --plot differences.png").out
    assert "only B holds it: photon survival, x_e, cooling" in text
    assert "only A holds it: the model dc, the model lowest_order, the model first_order" in text
    assert "varied in B alone: f_ede, z_c" in text
    assert "expansion differs: standard in A, early_dark_energy in B" in text
    with open("differences.png", "rb") as image:
        assert image.read(4) == b"\x89PNG"


def test_an_expansion_is_searched_over_its_whole_range(table):
    record = Comparison(table, distvis.open_table(THREE)).record()
    assert record["shared_ranges"]["N_eff"] == (3.0, 3.4)
    hubble = by_quantity(record)[None, "expansion"]
    assert hubble["parameters"]["f_ede"] == 0.12
    z = np.geomspace(1e5, 1e7, 2000)
    model = distvis.expansions.EarlyDarkEnergy(0.12, hubble["parameters"]["z_c"], 0.5)
    factor = model.factor_in(distvis.Cosmology(N_eff=hubble["parameters"]["N_eff"]))(z)
    assert hubble["difference"] == approx(factor.max() - 1, rel=2e-3)

    # τ(z_h, z) has a plane to search. No point of a fine grid on it does notably worse.
    between = by_quantity(record)["exact", "tau_between"]
    usual = {name: between["parameters"][name] for name in table.ranges}
    z_h = np.geomspace(1e6, 2e7, 150)[:, None]
    z = z_h * np.geomspace(1e-3, 1, 150)
    standard = table.at(distvis.Cosmology(**usual)).tau(z_h, z)
    for z_c in (8e5, 1.3e6):
        early = distvis.open_table(THREE).at(distvis.Cosmology(**usual), f_ede=0.12, z_c=z_c)
        on_grid = np.max(np.abs(early.tau(z_h, z) - standard) / (1 + standard))
        assert between["difference"] > 0.997 * on_grid


def test_a_coarse_table_differs_from_a_fine_one_by_the_error_that_its_build_measured(table):
    narrow = distvis.open_table(TWO)
    narrow.models = ("exact",)  # the other models would only take time
    found = by_quantity(Comparison(narrow, table).record())
    for quantity in ("mu_hat", "greens", "survival"):
        measured = narrow.interpolation_error["exact"][quantity]
        assert found["exact", quantity]["difference"] == approx(measured, rel=0.2), quantity


def test_the_ranges_of_an_expansion_are_shared(tmp_path):
    def with_range(low, high):
        def edit(_, config):
            config["expansion"]["parameters"]["f_ede"] = {"min": low, "max": high}

        return distvis.open_table(changed(THREE, tmp_path / "narrow.nc", edit))

    record = Comparison(with_range(0, 0.08), with_range(0.05, 0.12)).record()
    assert record["shared_ranges"]["f_ede"] == (0.05, 0.08)
    assert {one["difference"] for one in record["differences"]} == {0}
    with pytest.raises(distvis.OutOfRangeError, match=r"f_ede is 0 to 0\.04 in A and 0\.05 to"):
        Comparison(with_range(0, 0.04), with_range(0.05, 0.12))


def test_bad_requests_get_a_clear_error(tmp_path, run):
    far = changed(TWO, tmp_path / "far.nc", lambda _, config: config["cosmology"].update(Y_p=0.4))
    message = run(f"compare standard {far}", status=1).err
    assert "share no range: Y_p is 0.18 to 0.32 in A and 0.4 in B" in message
    shutil.copy(TWO, tmp_path / "mine")
    assert "would replace the table" in run("compare standard mine --plot mine", status=1).err
    assert "would replace the table" in run("report mine --table mine", status=1).err
