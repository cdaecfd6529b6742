import functools
import os
import shlex
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import distvis
from builds import TINY, build, wait_for
from distvis.cli import main
from distvis.specs.own_modules import forget

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
    max_examples=40,
    database=None,
)
settings.load_profile("seeded")
# Hypothesis mixes in the constants of every imported module, and has no setting against it. A
# test's examples would then depend on the models that earlier tests in its process have loaded.
providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["DISTVIS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="module", autouse=True)
def no_models_left_behind(tmp_path_factory):
    """Many tests have a models.py, and a parallel run may take their files in any order."""
    yield
    forget()
    temporary = str(tmp_path_factory.getbasetemp())
    sys.path[:] = [entry for entry in sys.path if not str(entry).startswith(temporary)]


@pytest.fixture(scope="session")
def table():
    return distvis.open_table()


@pytest.fixture(scope="session")
def vis(table):
    return table.at()


@pytest.fixture(scope="session", params=["solver", "table"])
def solution(request, table):
    """A function of cosmology and model, once for the solver and once for the shipped table."""
    return functools.cache(distvis.solve) if request.param == "solver" else table.at


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of one small, real build on one core. Copy it before changing anything."""
    out = tmp_path_factory.mktemp("built") / "out dir"
    result = build(out, TINY, "--cores", "1")
    assert result.returncode == 0, result.stderr
    return out


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, check its exit status, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def output(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return output


@pytest.fixture
def double_precision():
    import jax  # here, since most tests need no JAX

    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two worker processes by name."""
    from distributed import Client

    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    processes = {"scheduler": subprocess.Popen([*dask, "scheduler", *common, "--port", "0"])}
    try:
        for name in ("first", "second"):
            options = ["--name", name, "--nthreads", "1", "--no-nanny"]
            processes[name] = subprocess.Popen([*dask, "worker", *common, *options])
        # A client gives up on a file that stays half written for a tenth of a second.
        wait_for(lambda: file.exists() and file.read_text().endswith("\n}"))
        with Client(scheduler_file=file, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()
