"""A scan's netCDF file, and its curves as text."""

import json
import pickle
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray

import distvis
from builds import ROOT
from distvis import heating, scans
from distvis.files import sealing
from distvis.scans.storage import texts
from scan_models import Flash, quiet_scan
from tolerances import approx


@pytest.fixture(scope="module")
def scan():
    axes = {"mass": [8, 4, 2, 1], "sign": ["+", "-"]}
    return quiet_scan(Flash(bad_from=2, bad_to=2), axes, ["FIRAS", "PIXIE"], notes=True)


@pytest.fixture
def file(scan, tmp_path):
    scan.save(tmp_path / "scan.nc")
    return tmp_path / "scan.nc"


def assert_same(first, second):
    assert first.study == second.study and list(first) == list(second)
    for name in (*first, *first.axes):
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def test_a_round_trip(scan, file):
    opened = scans.open(file)
    assert_same(opened, scan)
    assert_same(pickle.loads(pickle.dumps(opened)), scan)
    assert opened.at(mass=6, sign="+")["energy"] == approx(36e-6, rel=1e-9)  # still logarithmic


@pytest.mark.parametrize("axes", [{}, {"energy": [1e-6, 2e-6]}])
def test_no_experiment_no_axis_and_an_axis_named_like_a_result(axes, tmp_path):
    scan = quiet_scan(heating.Burst(3e5, 1e-6), axes, [])
    scan.save(tmp_path / "scan.nc")
    assert_same(scans.open(tmp_path / "scan.nc"), scan)
    assert scan.to_xarray()["energy"].dims == tuple(f"{name}_axis" for name in axes)


def test_xarray_reads_it_without_distvis(scan, file):
    with xarray.open_dataset(file) as data:
        assert data["limit"].dims == ("experiment", "mass", "sign") and data["mass"].units == "eV"
        assert all({"units", "long_name"} <= set(data[name].attrs) for name in data.variables)
        point = data.sel(experiment="PIXIE", mass=2, sign="-")
        assert point["status"] == "unreliable"
        assert "no such particle" in point["reason"].item()
        assert json.loads(data.study)["source"][0]["class"] == "Flash"
        np.testing.assert_array_equal(data["limit"], scan.to_xarray()["limit"])
    with netCDF4.Dataset(file) as data:
        assert all(variable.filters()["fletcher32"] for variable in data.variables.values())


def test_opening_imports_no_model_and_no_extra(file):
    unwanted = {"scan_models", "xarray", "matplotlib", "dask", "yaml", "tqdm", "cloudpickle"}
    code = (
        f"import sys; from distvis import heating, scans; scans.open({str(file)!r})\n"
        "scans.run(heating.Burst(3e5, 1e-6), {'z_h': [2e5, 3e5]})\n"
        f"assert not {unwanted} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT / "tests")


def test_the_hash_follows_the_code_of_a_class_without_a_file():
    def hash_for(energy):
        code = f"class Own(Source):\n def instant_releases(self, _): return [3e5], [{energy}]"
        names = {"Source": heating.Source, "__name__": "notebook"}
        exec(code, names)
        return quiet_scan(names["Own"](), {}, []).study["model_sha256"]

    assert hash_for(1e-6) == hash_for(1e-6) != hash_for(2e-6)


def test_damaged_files(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    for damaged, message in (
        (content, "checksum"),
        (content[:3000], "damaged"),
        (b"", "truncated"),
    ):
        file.write_bytes(damaged)
        with pytest.raises(distvis.TableError, match=message):
            scans.open(file)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data["limit"].__setitem__((0, 0, 0), 1.0), "edited"),
        (lambda data: data.setncattr("scan_format_version", 3), "newer format 3"),
        (lambda data: data["reason"].__setitem__((0, 0, 0, 0), np.array("x", "S1")), "edited"),
        (lambda data: data.delncattr("content_sha256"), r"scan\.save"),
        (lambda data: data.delncattr("scan_format_version"), "foreign"),
    ],
)
def test_edited_newer_and_foreign_files(file, edit, message):
    with netCDF4.Dataset(file, "a") as data:
        edit(data)
    sealing.write_sealed(file, file.read_bytes())
    with pytest.raises(distvis.TableError, match=message):
        scans.open(file)


def test_tables_and_scans_name_each_other(file):
    with pytest.raises(distvis.TableError, match=r"scans\.open"):
        distvis.open_table(file)
    with pytest.raises(distvis.TableError, match="open_table"):
        scans.open(ROOT / "tests" / "data" / "format_2.nc")


@pytest.mark.slow
def test_a_copy_made_by_xarray_opens(scan, file):
    xarray.load_dataset(file).to_netcdf(file.with_name("copy.nc"))
    assert_same(scans.open(file.with_name("copy.nc")), scan)


def test_what_to_xarray_writes_opens(scan, tmp_path):
    scan.to_xarray().to_netcdf(tmp_path / "copy.nc")
    assert_same(scans.open(tmp_path / "copy.nc"), scan)


def test_points_keep_their_own_texts_when_files_are_joined(tmp_path):
    # Each part meets its texts in another order, and they differ in length.
    parts = [
        quiet_scan(Flash(bad_from=1, bad_to=1), {"mass": [1, 2]}),
        quiet_scan(Flash(bad_from=4, bad_to=4), {"mass": [-1, 3, 4, 5, 6]}),
    ]
    for number, part in enumerate(parts):
        part.save(tmp_path / f"{number}.nc")
    joined = xarray.concat([xarray.load_dataset(tmp_path / f"{n}.nc") for n in (0, 1)], "mass")
    for name in ("reason", "failure", "warnings", "status"):
        np.testing.assert_array_equal(joined[name], np.concatenate([p[name] for p in parts], -1))
    assert len(set(joined["failure"].values)) == 3


def test_texts_that_fill_several_blocks(scan, tmp_path, monkeypatch):
    monkeypatch.setattr(texts, "_BLOCK_BYTES", 3 * 2 * len("unreliable"))
    scan.save(tmp_path / "scan.nc")
    assert_same(scans.open(tmp_path / "scan.nc"), scan)


def test_a_scan_of_format_1_opens(tmp_path):
    # It holds the study of the fixture above, and must never be written again.
    old = scans.open(ROOT / "tests" / "data" / "scan_format_1.nc")
    assert old.experiments == ["COBE/FIRAS", "PIXIE"] and old.parameter == "size"
    assert old["status"][1, :, 0].tolist() == ["linear", "linear", "unreliable", "linear"]
    assert "no such particle" in old["notes"][0, 2, 0]
    old.save(tmp_path / "new.nc")
    assert_same(scans.open(tmp_path / "new.nc"), old)
    found = old.at(mass=6, sign="+")
    assert found["energy"] == approx(36e-6, rel=1e-9)
    assert found["mu"] == approx(1.401 * 36e-6, rel=0.03)  # Sunyaev and Zeldovich's μ era


def test_a_curve_holds_only_reliable_points_and_marks_its_gaps(scan, tmp_path):
    path = tmp_path / "curve.txt"
    with pytest.warns(distvis.DistortionWarning, match="gaps"):
        scan.save_curve(path, "PIXIE", sign="+")
    expected = np.transpose([[1, 4, 8], scan["limit"][1, [3, 1, 0], 0]])
    np.testing.assert_array_equal(np.loadtxt(path), expected)
    assert "\n\n# gap" in path.read_text() and "# mass [eV]  size" in path.read_text()
    with pytest.raises(distvis.ScanError, match="experiment="):
        scan.save_curve(path, sign="+")
    with pytest.raises(distvis.ScanError, match=r"sign='\+'"):
        scan.save_curve(path, "PIXIE")


def test_a_line_end_in_a_name_stays_in_its_comment(tmp_path):
    scan = quiet_scan(Flash(), {"mass": [1, 2]}, {"mine\n3 4\r5 6": "FIRAS"})
    scan.save_curve(tmp_path / "curve.txt")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "curve.txt").T, [[1, 2], scan["limit"][0]])


def test_a_curve_has_a_gap_where_the_signal_changes_its_sign(tmp_path):
    scan = quiet_scan(Flash() + heating.Burst(3e5, 1e-6), {"energy": [-3e-6, -2e-6, 1e-6]})
    with pytest.warns(distvis.DistortionWarning, match="gaps"):
        scan.save_curve(tmp_path / "curve.txt")
    assert (tmp_path / "curve.txt").read_text().splitlines()[-2].startswith("# gap")
