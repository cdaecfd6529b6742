"""Tabulate the distortion visibility over cosmologies. Run it with `snakemake -c2`."""

import os
import shlex
import sys
from pathlib import Path

# In a checkout, the workflow and its jobs use the package that stands beside this file.
if Path(workflow.basedir, "distvis").is_dir():
    sys.path.insert(0, str(workflow.basedir))
    search_path = filter(None, [str(workflow.basedir), os.environ.get("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join(search_path))

from distvis.errors import ConfigError
from distvis.pipeline.config import resolve
from distvis.pipeline.fingerprints import physics_hash
from distvis.pipeline.guard import guard_execution, keep_published_files
from distvis.pipeline.plan import Plan

# `config` holds only what differs from config.yaml, and `out`, the folder for the results.
try:
    changes = {key: value for key, value in config.items() if key != "out"}
    PLAN = Plan(resolve(changes), Path(str(config.get("out", "tables"))))
except ConfigError as error:
    print(f"distvis: error: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would turn an exception into a traceback

guard_execution(workflow, PLAN)
# Each job is one step of distvis.pipeline, run by this Python unless conda provides one.
with_conda = "conda" in map(str, workflow.deployment_settings.deployment_method)
os.environ.update(DISTVIS_PYTHON="python" if with_conda else sys.executable)
step = lambda name: (
    f'"$DISTVIS_PYTHON" -m distvis.pipeline {name} {{output:q}} '
    f"{shlex.quote(str(PLAN.out))} {PLAN.name} {{threads}} 2>&1 | tee {{log:q}}"
)


onstart:
    keep_published_files(workflow)


rule all:
    input:
        PLAN.path("table"),
        PLAN.path("report"),


include: "workflow/rules/solve.smk"
include: "workflow/rules/table.smk"
include: "workflow/rules/report.smk"
