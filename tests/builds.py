"""Run small, real builds as a user would."""

import json
import os
import shlex
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np

import distvis
from distvis.pipeline.engine.jobs import Job
from distvis.pipeline.table.config import resolve
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.steps import run_step

ROOT = Path(__file__).resolve().parents[1]
FIXED = {"omega_b": 0.02237, "omega_cdm": 0.12, "N_eff": 3.046, "Y_p": 0.2454}
TINY = {
    "name": "tiny",
    "cosmology": FIXED | {"N_eff": {"min": 3.0, "max": 3.2, "nodes": 3}},
    "validation": {"points": 1},
    "execution": {"shard_size": 6},
}
# Snakemake's arguments to stop at the table, which spares the seconds that the report takes.
NO_REPORT = ("--", "--until", "publish_table")
# `make test-slurm` hands on what a cluster needs, such as an account.
_FOR_SLURM = shlex.split(os.environ.get("SLURM_ARGS", ""))
ON_SLURM = ("--slurm", "--", *_FOR_SLURM) if _FOR_SLURM else ("--slurm",)


def command(out, config, *arguments, python=sys.executable):
    out.parent.mkdir(parents=True, exist_ok=True)
    file = out.parent / f"{uuid.uuid4().hex}.yaml"
    file.write_text(json.dumps(config))
    return [python, "-m", "distvis", "build", "--config", file, "--out", out, *arguments]


def build(out, config, *arguments, **options):
    return subprocess.run(
        command(out, config, *arguments), capture_output=True, text=True, timeout=600, **options
    )


def with_startup_code(folder, code):
    """An environment in which every Python process runs ``code`` first, to inject a fault."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(code)
    search_path = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}


def shards(out, kind="*"):
    """When each finished shard was written."""
    return {path: path.stat().st_mtime_ns for path in out.glob(f".work/*/*/{kind}-*.shard")}


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def assert_same_values(one, other):
    first, second = (distvis.open_table(path).dataset() for path in (one, other))
    assert set(first.variables) == set(second.variables)
    for name in first.variables:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)


def built_here(out, changes, folder=None):
    """Run the steps of a build in this process, which spares Snakemake's seconds."""
    plan = Plan(resolve(changes, folder), out)
    paths = [(kind, path) for kind in ("nodes", "probes") for path in plan.shards(kind)]
    paths += [(product, plan.path(product)) for product in ("candidate", "validated")]
    for product, path in paths:
        if not Path(path).exists():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            run_step(Job("make", product, Path(path), 1, json.loads(json.dumps(plan.config))))
    return Path(plan.path("validated"))
