"""Which files count as used, and when they count as changed."""

import importlib.metadata
import os
import shutil
import subprocess
import sys
import tempfile

import netCDF4
import numpy as np
import pytest

from distvis.errors import BuildError
from distvis.pipeline.engine.inputs import (
    ABSENT,
    UserFolder,
    changed_files,
    joined,
    require_unchanged,
)


def test_what_is_read_counts_and_what_is_written_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    np.savetxt(tmp_path / "a.txt", [1])
    np.save(tmp_path / "b.npy", [1])
    netCDF4.Dataset(tmp_path / "c.nc", "w").close()
    (tmp_path / "lib").mkdir()
    for name in ("lib/far_helper.py", "unused.txt", "named.txt"):
        (tmp_path / name).write_text("")
    folder = UserFolder(tmp_path, [str(tmp_path / "lib")])
    folder.add(["named.txt", "1e9"])
    with folder.entered():
        np.loadtxt("a.txt"), np.load("lib/../b.npy", mmap_mode="r+")
        with netCDF4.Dataset("c.nc") as dataset:
            assert isinstance(dataset, netCDF4.Dataset)
        __import__("far_helper"), __import__("wave")
        np.savetxt("cache.txt", [1])
        np.loadtxt("cache.txt")
        with pytest.raises(FileNotFoundError):
            open("optional.txt")  # noqa: SIM115
    hashes = folder.hashes()
    expected = {"a.txt", "b.npy", "c.nc", "lib/far_helper.py", "named.txt", "optional.txt"}
    assert set(hashes) == expected and hashes["optional.txt"] == ABSENT
    assert changed_files(hashes, tmp_path) == []
    (tmp_path / "optional.txt").write_text("")
    assert changed_files(hashes, tmp_path) == [tmp_path / "optional.txt"]
    with pytest.raises(BuildError, match=r"optional\.txt was edited"):
        folder.hashes()


def test_a_file_of_h5py_counts(tmp_path):
    h5py = pytest.importorskip("h5py")
    h5py.File(tmp_path / "a.h5", "w").close()
    folder = UserFolder(tmp_path)
    with folder.entered():
        h5py.File("a.h5").close()
    assert list(folder.hashes()) == ["a.h5"]


def test_a_link_that_leads_elsewhere_has_changed(tmp_path):
    (tmp_path / "one").write_text("1")
    (tmp_path / "two").write_text("2")
    link = tmp_path / "link"
    link.symlink_to("one")
    folder = UserFolder(tmp_path)
    with folder.entered():
        link.read_text()
    hashes = folder.hashes()
    link.unlink()
    link.symlink_to("two")
    assert changed_files(hashes, tmp_path) == [link]


def test_processes_that_saw_different_files_are_refused(tmp_path):
    assert joined([{"b": "1"}, {"a": "2", "b": "1"}], tmp_path) == {"a": "2", "b": "1"}
    with pytest.raises(BuildError, match="b was edited"):
        joined([{"b": "1"}, {"b": "2"}], tmp_path)


def test_a_file_counts_though_its_copy_in_a_temporary_folder_is_removed(tmp_path):
    (tmp_path / "data.txt").write_text("1")
    folder = UserFolder(tmp_path)
    with folder.entered(), tempfile.TemporaryDirectory() as place:
        shutil.copy("data.txt", place)
    assert list(folder.hashes()) == ["data.txt"]


def test_a_file_counts_though_a_temporary_one_is_made_beside_it(tmp_path):
    (tmp_path / "data.txt").write_text("1")
    folder = UserFolder(tmp_path)
    with folder.entered(), tempfile.NamedTemporaryFile(dir=tmp_path):
        np.loadtxt("data.txt")
    assert list(folder.hashes()) == ["data.txt"]


def test_what_libraries_look_up_for_themselves_does_not_count(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    fonts = tmp_path / "fontlist-v390.json"
    fonts.write_text("{}")
    folder = UserFolder(tmp_path)
    with folder.entered():
        importlib.metadata.version("numpy"), fonts.read_text()
        tempfile.gettempdir(), os.path.expanduser("~")
    assert folder.lookups() == {} == folder.hashes()


def test_programs_and_scripts_count_however_they_are_started(tmp_path):
    (tmp_path / "sub").mkdir()
    used = ["a.sh", "b.sh", "program", "sub/c.sh"]
    for name in [*used, "log.txt"]:
        (tmp_path / name).write_text("echo 1")
        (tmp_path / name).chmod(0o700)
        os.utime(tmp_path / name, (1e9, 1e9))
    folder = UserFolder(tmp_path)
    with folder.entered():
        os.system("true && sh 'a.sh'>log.txt")
        subprocess.check_output(["sh", "-e", "b.sh"])
        subprocess.check_output("./program log.txt", shell=True)
        subprocess.check_output(["sh", "c.sh"], cwd="sub")
    assert list(folder.hashes()) == used


def test_a_variable_within_a_path_counts(tmp_path):
    folder = UserFolder(tmp_path)
    with folder.entered():
        os.path.expandvars("$RATES/data.txt")
    assert list(folder.lookups()) == ["<variable> RATES"]


def test_an_older_file_counts_though_a_program_was_run(tmp_path):
    (tmp_path / "data.txt").write_text("1")
    os.utime(tmp_path / "data.txt", (1e9, 1e9))
    folder = UserFolder(tmp_path)
    with folder.entered():
        os.system("echo 2 > out.txt")
        np.loadtxt("data.txt"), np.loadtxt("out.txt")
    assert list(folder.hashes()) == ["data.txt"]


def test_lookups_leave_out_the_models_own_work_and_stop_nothing(tmp_path):
    folder = UserFolder(tmp_path)
    with folder.entered(), tempfile.TemporaryDirectory() as place:
        if not os.path.exists("cache"):
            os.mkdir("cache")
        os.listdir(place), dict(os.environ), os.getenv("OMP_NUM_THREADS")
        os.getenv("BOOST"), list(tmp_path.rglob("*.txt"))
    lookups = folder.lookups()
    assert set(lookups) == {"<variable> BOOST", "<files> **/*.txt"}
    (tmp_path / "cache" / "a.txt").write_text("")
    assert len(changed_files(lookups, tmp_path)) == 1
    require_unchanged(lookups, tmp_path)
    unsettled = joined([lookups, dict.fromkeys(lookups, "another")], tmp_path)
    assert len(changed_files(unsettled, tmp_path)) == 2
