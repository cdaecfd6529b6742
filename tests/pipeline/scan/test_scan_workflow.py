"""distvis scan, with the real Snakemake, dask and SLURM."""

import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import scan_models
from builds import ON_SLURM, shards, wait_for, with_startup_code
from distvis import scans
from distvis.pipeline.engine.slurm import queued_jobs
from installing import environment, wheel
from scan_models import Flash, quiet_scan
from tolerances import approx

AXES = {"mass": [1, 2, 3, 4, 5, 6], "N_eff": [3.046, 4]}
STUDY = {
    "name": "flash",
    "source": "models.py:Flash",
    "parameters": {"bad_from": 3, "bad_to": 3},
    "axes": AXES,
    "experiments": ["FIRAS", "PIXIE"],
}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    shutil.copy(scan_models.__file__, folder / "models.py")
    return folder


def command(folder, execution, *arguments, python=sys.executable):
    (folder / "study.yaml").write_text(json.dumps(STUDY | {"execution": execution}))
    return [python, "-m", "distvis", "scan", folder / "study.yaml", "--out", folder, *arguments]


def run(line, **options):
    result = subprocess.run(line, capture_output=True, text=True, timeout=1200, **options)
    assert result.returncode == 0, result.stderr
    return result.stderr


def assert_as_in_python(folder):
    found = scans.open(folder / "flash.nc")
    expected = quiet_scan(Flash(bad_from=3, bad_to=3), AXES, STUDY["experiments"])
    for name in ("mu", "y", "energy", "limit"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-10, err_msg=name)
    for name in ("status", "reason"):
        np.testing.assert_array_equal(found[name], expected[name])
    assert (folder / "flash.png").read_bytes().startswith(b"\x89PNG")


def double_the_energy(folder):
    model = folder / "models.py"
    model.write_text(model.read_text().replace("energy = self.size", "energy = 2 * self.size"))


def test_a_study_from_start_to_end(folder):
    (folder / "json.py").write_text("raise SystemExit('the output folder is on the path')")
    (folder.parent / "default").mkdir()  # Snakemake would take it for a profile
    no_home = os.environ | {"HOME": str(folder / "models.py"), "XDG_CACHE_HOME": ""}
    line = command(folder, {"shard_size": 7}, "--cores", "2")
    assert "2 failed" in run(line, cwd=folder.parent, env=no_home)
    assert_as_in_python(folder)
    assert list(scans.open(folder / "flash.nc").study["inputs"]) == ["models.py"]


@pytest.mark.slow
def test_a_killed_scan_resumes_and_an_edited_model_is_rerun(folder):
    line = command(folder, {"shard_size": 4}, "--cores", "1")
    with subprocess.Popen(line, start_new_session=True, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: shards(folder))
        os.killpg(process.pid, signal.SIGKILL)
    kept = shards(folder)
    assert len(kept) < 3 and not (folder / "flash.nc").exists()
    run(command(folder, {"shard_size": 4, "threads": 2}, "--cores", "2"))
    assert kept.items() < shards(folder).items()
    assert_as_in_python(folder)
    assert "flash: [" not in run(line)

    first = scans.open(folder / "flash.nc")
    double_the_energy(folder)
    run(line)
    second = scans.open(folder / "flash.nc")
    assert second["energy"][0] == approx(2 * first["energy"][0], rel=1e-12)
    assert second.study["model_sha256"] != first.study["model_sha256"]


@pytest.mark.slow
def test_a_dask_cluster_that_outlives_an_edit(cluster, folder):
    client, _ = cluster
    line = command(folder, {"scheduler": client.scheduler.address, "shard_size": 12})
    run(line)
    assert_as_in_python(folder)
    assert any(client.run(lambda: "distvis.scans" in sys.modules).values())
    double_the_energy(folder)
    run(line)
    assert scans.open(folder / "flash.nc")["energy"][0] == approx([2e-6, 2e-6], rel=1e-12)


@pytest.mark.slow
def test_two_copies_of_a_study_on_one_scheduler(cluster, folder, tmp_path):
    model = folder / "models.py"
    text = model.read_text().replace("energy = self.size", "energy = helper.F * self.size")
    model.write_text(text + "\nimport helper\n")
    for F in (1, 10):
        copy = shutil.copytree(folder, tmp_path / str(F))
        (copy / "helper.py").write_text(f"F = {F}")
        run(command(copy, {"scheduler": cluster[0].scheduler.address, "shard_size": 12}))
        assert scans.open(copy / "flash.nc")["energy"][0] == approx([F * 1e-6] * 2, rel=1e-12)


@pytest.mark.slow
def test_kill_ends_snakemake_and_its_jobs(folder):
    sleep = "\nimport sys, time\nif 'points' in sys.argv:\n    open('busy', 'w'), time.sleep(600)"
    (folder / "models.py").write_text((folder / "models.py").read_text() + sleep)
    with subprocess.Popen(command(folder, {}, "--cores", "1")) as process:
        wait_for((folder / "busy").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        assert process.wait(timeout=25) == 130
    alive = psutil.wait_procs(children, timeout=3)[1]
    assert len(children) > 2 and all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@pytest.mark.parametrize(
    "where",
    [pytest.param("local", marks=pytest.mark.slow), pytest.param("slurm", marks=pytest.mark.slurm)],
)
@pytest.mark.parametrize("ending", ["kill", "kill -9", "kill -9 with Snakemake"])
def test_no_job_outlives_a_kill_and_a_rerun(folder, where, ending):
    stall = """
import os, pathlib, sys, time
if "points" in sys.argv and not os.path.exists("go"):
    pathlib.Path(f"busy-{os.getpid()}").touch()
    time.sleep(600)
"""
    (folder / "models.py").write_text((folder / "models.py").read_text() + stall)
    line = command(
        folder, {"shard_size": 12}, *(ON_SLURM if where == "slurm" else ["--cores", "1"])
    )
    with subprocess.Popen(line) as process:
        wait_for(lambda: any(folder.glob("busy-*")))
        (note,) = folder.glob(".work/.run-*/*.job")
        job = json.loads(note.read_text())
        name = json.loads(note.with_name("driver").read_text())["slurm_name"]
        if ending == "kill -9 with Snakemake":
            process.send_signal(signal.SIGSTOP)  # or it would notice
            psutil.Process(process.pid).children()[0].kill()
        process.send_signal(signal.SIGTERM if ending == "kill" else signal.SIGKILL)

    def job_runs():
        if where == "slurm":
            return bool(queued_jobs(name))
        return psutil.pid_exists(job["pid"]) and psutil.Process(job["pid"]).status() != "zombie"

    if ending == "kill -9 with Snakemake":
        assert job_runs()
        (folder / "go").touch()
        run(line)
        assert_as_in_python(folder)
    wait_for(lambda: not job_runs(), 60)


@pytest.mark.slow
def test_a_figure_that_fails_holds_nothing_back(folder, tmp_path):
    fault = "import sys\nif 'figure' in sys.orig_argv: sys.modules['matplotlib'] = None"
    line = command(folder, {"shard_size": 12}, "--cores", "1")
    printed = run(line, env=with_startup_code(tmp_path / "site", fault))
    assert "figure was not drawn" in printed and "2 failed" in printed
    assert (folder / "flash.nc").exists() and not (folder / "flash.png").exists()
    run(line)
    assert_as_in_python(folder)


@pytest.mark.slurm
def test_a_scan_on_slurm_from_the_installed_package(folder, tmp_path):
    python = environment(tmp_path / "installed", wheel(tmp_path), "pipeline")
    arguments = ["--verbose", *ON_SLURM]
    line = command(folder, {"shard_size": 7, "threads": 2}, *arguments, python=python)
    plain = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    printed = run(line, cwd=tmp_path, env=plain)
    assert "SLURM jobid" in printed and "_bundle" in printed
    assert_as_in_python(folder)
