"""Tabulate the distortion visibility over cosmologies. `distvis build` runs this file."""

import os
import sys
from pathlib import Path

# In a checkout, the workflow and its jobs use the package that stands beside this file.
if Path(workflow.basedir, "distvis").is_dir():
    sys.path.insert(0, str(workflow.basedir))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(workflow.basedir), os.environ.get("PYTHONPATH")])
    )

from distvis.errors import ConfigError
from distvis.pipeline import workspace
from distvis.pipeline.config import resolve
from distvis.pipeline.fingerprints import physics_hash
from distvis.pipeline.plan import Plan

# `config` holds only what differs from config.yaml, and `out`, the folder for the results.
try:
    PLAN = Plan(resolve({key: value for key, value in config.items() if key != "out"}))
except ConfigError as error:
    print(f"distvis: error: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would turn an exception into a traceback


workdir: str(workspace.work_folder(Path(config.get("out", "tables")), PLAN.name))


if workflow.is_main_process:
    workspace.prepare(PLAN)


def step(name):
    """The shell command for one step of distvis.pipeline."""
    return f"{{sys.executable:q}} -m distvis.pipeline {name} {{output}} {{threads}} 2>&1 | tee {{log}}"


rule all:
    input:
        PLAN.path("table_receipt"),
        PLAN.path("report_receipt"),


include: "workflow/rules/solve.smk"
include: "workflow/rules/table.smk"
include: "workflow/rules/report.smk"
