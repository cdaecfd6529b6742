"""Small, real runs of the workflow."""

import hashlib
import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray

import distvis
from builds import FIXED, NO_REPORT, ROOT, TINY, assert_same_values, build, shards
from tolerances import approx


def test_the_table_agrees_with_the_solver(built):
    table = distvis.open_table(built / "tiny.nc")
    cosmology, z = distvis.Cosmology(N_eff=3.13), np.geomspace(1e4, 2e7, 30)
    assert 1 + table.at(cosmology).tau(z) == approx(1 + distvis.solve(cosmology).tau(z), rel=2e-5)
    assert 0 < table.interpolation_error["exact"]["tau"] <= 2e-5
    with pytest.raises(distvis.OutOfRangeError, match="omega_b"):
        table.at(distvis.Cosmology(omega_b=0.0224))


def test_the_file_describes_itself_to_other_readers(built):
    with xarray.open_dataset(built / "tiny.nc") as dataset:
        xarray.testing.assert_identical(dataset, distvis.open_table(built / "tiny.nc").dataset())
        for variable in dataset.variables.values():
            assert variable.attrs["long_name"] and variable.attrs["units"]
            assert np.isfinite(variable.values).all()
        assert json.loads(dataset.attrs["config"])["name"] == "tiny"
        assert built.parent.name not in str(dataset.attrs)
    with netCDF4.Dataset(built / "tiny.nc") as dataset:
        assert all(
            one.filters()["zlib"] and one.filters()["fletcher32"]
            for one in dataset.variables.values()
        )


def test_the_manifest_lists_the_table(built):
    digest = hashlib.sha256((built / "tiny.nc").read_bytes()).hexdigest()
    assert (built / "SHA256SUMS").read_text() == f"{digest}  tiny.nc\n"


def test_a_second_run_does_nothing(built, tmp_path):
    out = shutil.copytree(built, tmp_path / "out")
    before = shards(out), (out / "tiny.nc").stat().st_mtime_ns
    summary, files = build(out, TINY).stderr.splitlines()
    assert "full grid of 3 cosmologies" in summary and files.endswith("tiny.html are up to date")
    assert (shards(out), (out / "tiny.nc").stat().st_mtime_ns) == before


def test_cores_and_shard_size_change_no_value(built, tmp_path):
    result = build(tmp_path, TINY | {"execution": {"shard_size": 2}}, "--cores", "2", *NO_REPORT)
    *bar, _, files = result.stderr.splitlines()
    assert all(line.startswith("tiny: [") for line in bar) and "9/9 cosmologies" in bar[-1]
    assert result.stdout == "" and files.endswith("tiny.nc is up to date")
    assert (tmp_path / "tiny.nc").read_bytes() == (built / "tiny.nc").read_bytes()


def test_a_change_to_the_physics_source_reruns_the_shards(built, tmp_path):
    out = shutil.copytree(built, tmp_path / "out")
    for part in ("distvis", "workflow"):
        shutil.copytree(ROOT / part, tmp_path / part)
    for part in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / part, tmp_path)

    def planned():
        result = build(out, TINY, "--", "--dry-run", cwd=tmp_path)
        return result.stdout + result.stderr

    source = tmp_path / "distvis" / "physics" / "emission.py"
    source.write_text(source.read_text().replace("Photon production", "Photons") + "# A remark\n")
    assert "Nothing to be done" in planned()
    source.write_text(source.read_text().replace("14.16", "14.17"))
    assert "solve_shard" in planned()


def test_a_removed_table_is_restored_without_solving(built, tmp_path):
    out = shutil.copytree(built, tmp_path / "out")
    before = shards(out)
    (out / "tiny.nc").unlink()
    assert build(out, TINY).returncode == 0
    assert shards(out) == before
    assert_same_values(out / "tiny.nc", built / "tiny.nc")


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (
            {"cosmology": FIXED | {"N_eff": {"nodes": 2}, "Y_p": {"nodes": 3}}},
            "raise cosmology.N_eff.nodes to ",
        ),
        ({"resolution": {"redshift": 0.5}}, "raise resolution.redshift. "),
    ],
)
def test_a_coarse_grid_fails_and_names_its_axis(tmp_path, change, advice):
    config = TINY | {"models": ["lowest_order"], "execution": {}} | change
    result = build(tmp_path, config, "--cores", "1", *NO_REPORT)
    assert result.returncode == 1
    assert advice in result.stderr.splitlines()[-1]
    assert not (tmp_path / "tiny.nc").exists()


def test_a_bad_config_stops_snakemake_itself_with_one_line(tmp_path):
    line = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        ROOT / "Snakefile",
        "-c1",
        "--config",
        "nmae=x",
    ]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode != 0
    # Snakemake names the profile that it uses before it reads the Snakefile.
    message = [line for line in result.stderr.splitlines() if "profiles/default" not in line]
    assert message == ["distvis: error: unknown key 'nmae'; did you mean 'name'?"]
    assert not (tmp_path / "tables").exists()


def test_one_cosmology_and_one_model(tmp_path):
    corner = {"omega_b": 0.005, "omega_cdm": 0, "N_eff": 0, "Y_p": 0, "T_cmb": 4}
    config = {"name": "one", "models": ["dc"], "cosmology": corner}
    result = build(tmp_path, config, "--cores", "1")
    assert result.returncode == 0, result.stderr
    assert "Figure 14." in (tmp_path / "one.html").read_text()
    with pytest.raises(distvis.OutOfRangeError, match="no model 'exact', only dc"):
        distvis.open_table(tmp_path / "one.nc").at()
