"""Table files that are old, damaged or foreign, and those read in awkward places."""

import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray

import distvis
from distvis import TableError, open_table
from distvis.files import sealing
from tolerances import approx

# Written in format 1 by format_1.yaml. Never rebuild it: it stands for users' older tables.
FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1.nc"
CONTENT = FORMAT_1.read_bytes()
COSMOLOGY = distvis.Cosmology(N_eff=3.05)


def values(table):
    found = []
    for model in table.models:
        vis = table.at(COSMOLOGY, model)
        found += [vis.tau(2e6), vis.tau(2e6, 1.99e6), vis.x_c(1e6), vis.mu_hat(0.01, 1e6)]
    return [*found, *vis.corrections(4e6).values(), *vis.greens(1, [2e3, 1e5]).tolist()]


# What the release that wrote it read from it.
EXPECTED = [
    *(1.0302967, 0.012829847, 0.0060808034, 0.54439492),
    *(1.0658223, 0.012858799, 0.006327363, 0.53113646),
    *(1.0997806, 0.013406466, 0.006327363, 0.5527616),
    *(1.0981737, 0.0030554356, 0.006327363, 0.55316469),
    *(0.048417226, 0.18436539, -0.05621409, 0.12434028, -0.012702938, 0.0013554947),
    *(-0.42081578, -0.8900802),
]


def test_format_1_still_reads():
    table = open_table(FORMAT_1)
    assert table.attributes["format_version"] == 1
    assert values(table) == approx(EXPECTED, rel=1e-6)
    assert len(table.dataset().data_vars) == 29


def test_what_format_1_lacks_is_solved_on_demand():
    vis, direct = open_table(FORMAT_1).at(COSMOLOGY), distvis.solve(COSMOLOGY)
    assert vis.x_e(1100) == direct.x_e(1100)
    assert vis.photon_survival(0.01, 1e6) == direct.photon_survival(0.01, 1e6)
    lcdm = distvis.heating.AcousticDamping() + distvis.heating.AdiabaticCooling()
    old, new = (distvis.heating.distortion(lcdm, one).y for one in (vis, direct))
    assert old == approx(new, rel=2e-3, abs=0)


def test_format_2_still_reads():
    table = open_table(FORMAT_1.with_name("format_2.nc"))  # from the same configuration
    assert table.attributes["format_version"] == 2
    assert values(table) == approx(EXPECTED, abs=1e-4)  # recombination moves them a little
    vis = table.at(COSMOLOGY)
    assert (vis.x_e(1200), vis.photon_survival(0.01, 1e6)) == approx((0.322, 0.5457), rel=2e-3)


def test_a_flipped_bit_never_changes_a_value(tmp_path):
    random, path = np.random.default_rng(1), tmp_path / "flipped.nc"
    end = len(CONTENT)
    for place in [0, 7, 8, *random.integers(end, size=300), end - 80, end - 70, end - 1]:
        content = bytearray(CONTENT)
        content[place] ^= 1 << random.integers(8)
        path.write_bytes(content)
        try:
            table = open_table(path)
        except TableError as error:
            assert "damaged" in str(error)
        else:
            assert values(table) == values(open_table(FORMAT_1))


@pytest.mark.parametrize("length", [0, 4, 100, 30_000, -200])
def test_a_truncated_table(tmp_path, length):
    (tmp_path / "cut.nc").write_bytes(CONTENT[:length])
    with pytest.raises(TableError, match="truncated"):
        open_table(tmp_path / "cut.nc")


def test_foreign_files(tmp_path):
    xarray.Dataset({"wind": ("x", [1.0])}).to_netcdf(tmp_path / "weather.nc")
    (tmp_path / "page.nc").write_text("<html>Not found</html>")
    for name in ("weather.nc", "page.nc"):
        with pytest.raises(TableError, match="foreign"):
            open_table(tmp_path / name)
    with pytest.raises(TableError, match="not a file"):
        open_table(tmp_path)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda file: file.setncattr("format_version", 4), "newer format 4"),
        (lambda file: file.setncattr("reference_T_cmb", 2.7), "edited"),
        (lambda file: file["tau_exact"].__setitem__(0, 1.0), "edited"),
        (
            lambda file: file.createVariable(
                "huge", "f8", [file.createDimension("n", 10**12)], chunksizes=[9]
            ),
            "declares",
        ),
    ],
)
def test_an_edited_table(tmp_path, edit, cause):
    (tmp_path / "edited.nc").write_bytes(sealing.unsealed(CONTENT))
    with netCDF4.Dataset(tmp_path / "edited.nc", "a") as file:
        edit(file)
    with pytest.raises(TableError, match=cause):
        open_table(tmp_path / "edited.nc")


def test_a_copy_by_another_tool_still_reads(tmp_path):
    with xarray.open_dataset(FORMAT_1) as dataset:
        dataset.to_netcdf(tmp_path / "copy.nc")
    assert values(open_table(tmp_path / "copy.nc")) == values(open_table(FORMAT_1))


def test_a_read_only_folder(tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    before = tmp_path.stat().st_mtime_ns, path.stat().st_mtime_ns  # root may write anyway
    assert values(open_table(path)) == approx(EXPECTED, rel=1e-6)
    assert (tmp_path.stat().st_mtime_ns, path.stat().st_mtime_ns) == before
    tmp_path.chmod(0o755)


def test_reading_while_the_table_is_replaced(tmp_path, built):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    opened_before, versions = open_table(path), [CONTENT, (built / "tiny.nc").read_bytes()]
    with ThreadPoolExecutor(1) as writer:
        writes = [writer.submit(sealing.write_whole, path, version) for version in versions * 50]
        is_writing = True
        while is_writing:  # at least once, however fast the writer is
            is_writing = not writes[-1].done()
            assert open_table(path).at(COSMOLOGY).tau(2e6) == approx(1.098, abs=1e-3)
    assert [write.exception() for write in writes] == [None] * len(writes)
    assert open_table(path).name == "tiny"
    assert values(opened_before) == approx(EXPECTED, rel=1e-6)


def test_threads_and_forks_share_a_table():
    # In a new process, since other tests start JAX, which a fork may deadlock.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(exit_codes_of_forks).result() == [0, 0, 0]


def exit_codes_of_forks():
    expected, shared = values(open_table(FORMAT_1)), open_table(FORMAT_1)

    def check(table):
        assert values(table) == values(open_table(FORMAT_1)) == expected

    with ThreadPoolExecutor(8) as threads:
        checks = threads.map(check, [shared] * 16)
        fork = multiprocessing.get_context("fork").Process
        children = [fork(target=check, args=[shared], daemon=True) for _ in range(3)]
        for child in children:
            child.start()
        list(checks)
    for child in children:
        child.join(60)
    return [child.exitcode for child in children]
