"""What a file says of itself, and the manual's reader, which needs no distvis."""

import json
import re

import netCDF4
import numpy as np
import pytest

import distvis
from builds import FIXED, ROOT, built_here
from distvis.files import sealing
from distvis.pipeline.table import solving
from distvis.pipeline.table.assemble import write_table
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.description import WARNING, described_dataset
from distvis.table.axes import parameter_axes
from tolerances import approx

PAGE = (ROOT / "docs" / "table-format.md").read_text()
READER = re.search(r"# read_table\.py\n(.*?)```", PAGE, re.S)[1]
NO_CREDITS = {"title": None, "authors": [], "license": None, "doi": None}
SMALL = {
    "models": ["dc"],
    "cosmology": FIXED | {"N_eff": {"min": 3.0, "max": 3.1}},
    "grid": "sparse",
    "validation": {"points": 1},
}


@pytest.fixture(scope="module")
def look_up():
    assert "distvis" not in READER
    names = {}
    exec(READER, names)
    return names["look_up"]


def assert_meets_the_check_values(look_up, path, count):
    with netCDF4.Dataset(path) as file:
        checks = json.loads(file.check_values)
        assert ".interp" in file.comment and "six nodes" in file.interpolation
        assert ".interp" in file[checks[0]["variable"]].comment
    assert len(checks) == count
    for check in checks:
        expected = check.pop("value")
        assert look_up(path, **check) == approx(expected, rel=1e-5), check


def test_the_reader_meets_the_check_values_of_a_build(look_up, built):
    assert_meets_the_check_values(look_up, built / "tiny.nc", 6)


@pytest.mark.parametrize("source", [None, ROOT / "tests" / "data" / "format_3.nc"])
def test_the_reader_serves_all_four_axes_and_a_sparse_expansion(look_up, source, tmp_path):
    table = distvis.open_table(source)
    config = NO_CREDITS | json.loads(table.attributes["config"])
    offsets = {name: axis.log_offset for name, axis in parameter_axes(config).items()}
    grid = {"kind": "sparse" if table.is_sparse else "full", "log_offsets": offsets}
    dataset = described_dataset(table, config).assign_attrs(grid=json.dumps(grid))
    dataset.to_netcdf(tmp_path / "table.nc")
    assert_meets_the_check_values(look_up, tmp_path / "table.nc", 6)


def test_the_warning_is_true(table, vis):
    tau = table.dataset()["tau_exact"]
    planck = {name: getattr(distvis.PLANCK18, name) for name in tau.dims[:4]}
    error = np.exp(-float(tau.interp(**planck, z_tau=6e6))) / vis.J(6e6) - 1
    figure = f"{abs(error):.1%} off in J at z = 6e6"
    assert figure in WARNING and figure in PAGE
    assert np.isnan(tau.interp(planck | {"N_eff": 2.05, "z_tau": 6e6}))


def test_credits_reach_the_file_without_a_new_solve(tmp_path, monkeypatch, run):
    plain = distvis.open_table(built_here(tmp_path, SMALL))
    assert plain.credits == {} and "creator_name" not in plain.attributes

    monkeypatch.setattr(solving, "solve_term", lambda *_: pytest.fail("a node is solved again"))
    given = {"title": "μ & y", "authors": ["Ørsted Group", "Lab, The"], "licence": "CC-BY-4.0"}
    path = built_here(tmp_path, SMALL | given | {"doi": "https://doi.org/10.5281/zenodo.7"})
    with netCDF4.Dataset(path) as file:
        assert (file.title, file.creator_name) == ("μ & y", "Ørsted Group; Lab, The")
        assert (file.license, file.id) == ("CC-BY-4.0", "10.5281/zenodo.7")
    assert "Ørsted Group; Lab, The" in run(f"info {path}").out
    assert resolve(SMALL | {"authors": None})["authors"] == []

    # Without its seal, a file is checked against its content hash, which covers the credits.
    copy = tmp_path / "copy.nc"
    copy.write_bytes(sealing.unsealed(path.read_bytes()))
    assert distvis.open_table(copy).content_hash == distvis.open_table(path).content_hash
    write_table(distvis.open_table(path).dataset().assign_attrs(license="MIT"), copy)
    assert distvis.open_table(copy).content_hash != distvis.open_table(path).content_hash


@pytest.mark.parametrize("version", [1, 2, 3])
def test_info_gives_the_content_hash(run, version):
    path = ROOT / "tests" / "data" / f"format_{version}.nc"
    with netCDF4.Dataset(path) as file:
        stored = file.content_sha256
    assert stored in run(f"info '{path}'").out
    assert json.loads(run(f"info '{path}' --json").out)["content_hash"] == stored


def test_a_scan_names_its_table(table, tmp_path):
    source = distvis.heating.Decay(1e-5, 1e9)
    scan = distvis.scans.run(source, {"lifetime": [1e8, 1e9]}, progress=False)
    scan.save(tmp_path / "scan.nc")
    with netCDF4.Dataset(tmp_path / "scan.nc") as file:
        assert file.table_sha256 == scan.study["table"]["sha256"] == table.content_hash
    assert table.content_hash in distvis.scans.open(tmp_path / "scan.nc").summary()
