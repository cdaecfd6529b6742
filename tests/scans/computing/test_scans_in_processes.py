"""scans.run on two cores: under Ctrl-C, inside another pool, and on a base install."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from builds import ROOT, wait_for

SLOW_AND_LARGE = """
import os, pathlib, signal, time
from dataclasses import dataclass
import numpy as np
import distvis
from distvis import heating, scans

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
BALLAST = np.ones(500_000)  # travels with the class, and is far larger than a pipe

@dataclass(frozen=True)
class Slow(heating.Source):
    mass: float = distvis.parameter(1.0)

    def instant_releases(self, background):
        if self.mass > 4:
            pathlib.Path(f"busy-{os.getpid()}").touch()
            time.sleep(600)
        return [3e5], [1e-6 * BALLAST[0]]

try:
    scans.run(Slow(), {"mass": np.arange(1, 30)}, [], cores=2, progress=False)
except scans.Interrupted as stop:
    print("finished", stop.scan.finished.sum())
"""


def test_ctrl_c_ends_busy_workers_and_keeps_the_finished_points(tmp_path, python=sys.executable):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    line = [python, "-c", SLOW_AND_LARGE]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])}
    with subprocess.Popen(
        line, cwd=tmp_path, env=environment, start_new_session=True, **pipes
    ) as script:
        try:
            wait_for(lambda: len(list(tmp_path.glob("busy-*"))) == 2)
            os.killpg(script.pid, signal.SIGINT)  # as a terminal does
            # The workers share these pipes, so this also waits for their end.
            printed, errors = script.communicate(timeout=60)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(script.pid, signal.SIGKILL)
    assert errors == ""
    assert printed in ("finished 3\n", "finished 4\n")  # the last may still be on its way


@pytest.mark.slow
def test_ctrl_c_under_the_systems_python(tmp_path):
    """Debian 12's Python 3.11.2 hangs if its own pool is ended with a full pipe (gh-94777)."""
    python = f"/usr/bin/python{sys.version_info.major}.{sys.version_info.minor}"
    if not os.path.exists(python):
        pytest.skip("the system has no Python that can use these libraries")
    test_ctrl_c_ends_busy_workers_and_keeps_the_finished_points(tmp_path, python)


INSIDE_A_POOL = """
import multiprocessing, sys
sys.modules["cloudpickle"] = sys.modules["threadpoolctl"] = sys.modules["dask"] = None
from distvis import heating, scans

def mu(cores):
    axes = {"z_h": [1e5, 3e5, 1e6]}
    return scans.run(heating.Burst(1e5, 1e-6), axes, [], cores=cores, progress=False)["mu"]

with multiprocessing.get_context("fork").Pool(1) as pool:
    single, double = pool.map(mu, [1, 2])
assert (single > 0).all() and (single == double).all()
"""


def test_two_cores_inside_a_multiprocessing_pool_with_the_base_libraries():
    result = subprocess.run([sys.executable, "-c", INSIDE_A_POOL], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
