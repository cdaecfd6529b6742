"""Builds on a dask.distributed scheduler and on SLURM give the table that one core gives."""

import socket
import subprocess
import time

import pytest

from builds import NO_REPORT, ON_SLURM, TINY, assert_same_values, build, command, wait_for
from installing import environment, wheel


def stall(client, name):
    """Keep a worker from finishing any task, unknown to the scheduler, and return its address."""

    def occupy_the_thread(dask_worker):
        dask_worker.executor.submit(time.sleep, 600)

    names = client.run(lambda dask_worker: dask_worker.name)
    (address,) = [address for address in names if names[address] == name]
    client.run(occupy_the_thread, workers=[address])
    return address


def test_a_scheduler_that_loses_a_worker(cluster, built, tmp_path):
    client, processes = cluster
    first = stall(client, "first")
    config = TINY | {"execution": {"scheduler": client.scheduler.address}}
    with subprocess.Popen(command(tmp_path, config, "--cores", "1", *NO_REPORT)) as process:
        wait_for(lambda: client.processing()[first])
        processes["first"].kill()
    assert process.returncode == 0
    assert len(client.nthreads()) == 1
    assert_same_values(tmp_path / "tiny.nc", built / "tiny.nc")


def test_a_lost_scheduler_is_named(cluster, tmp_path, monkeypatch):
    client, processes = cluster
    for name in ("first", "second"):  # or the job might end before the scheduler does
        stall(client, name)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    config = TINY | {"execution": {"scheduler": client.scheduler.address}}
    line = command(tmp_path, config, "--cores", "1", *NO_REPORT)
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: any(client.processing().values()))
        client.close()
        processes["scheduler"].kill()
        last = process.communicate()[1].splitlines()[-1]
    assert "scheduler tcp://127.0.0.1" in last and "was lost" in last and "memory" not in last


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "1s")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        result = build(
            tmp_path, TINY | {"execution": {"scheduler": address}}, "--cores", "1", *NO_REPORT
        )
    assert "cannot reach execution.scheduler" in result.stderr.splitlines()[-1]


@pytest.mark.slurm
def test_slurm_from_the_installed_package(built, tmp_path):
    python = environment(tmp_path / "installed", wheel(tmp_path), "pipeline")
    arguments = ["--verbose", *ON_SLURM]
    line = command(tmp_path, TINY | {"execution": {"threads": 2}}, *arguments, python=python)
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "SLURM jobid" in result.stderr and "_bundle" in result.stderr
    assert (tmp_path / "tiny.html").exists()
    assert_same_values(tmp_path / "tiny.nc", built / "tiny.nc")
