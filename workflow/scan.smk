"""Scan a model's parameters. `distvis scan` checks the study, and then starts this workflow."""

import sys
from pathlib import Path

# In a checkout, the workflow and its jobs use the package that stands beside this folder.
ROOT = Path(workflow.snakefile).parents[1]
if (ROOT / "distvis").is_dir():
    sys.path.insert(0, str(ROOT))

from distvis.pipeline.engine.hooks import Turn
from distvis.pipeline.engine.jobs import job_command, job_settings
from distvis.pipeline.scan.plan import ScanPlan

PLAN = ScanPlan({key: config[key] for key in config if key != "out"}, Path(config["out"]))
WORKSPACE = PLAN.workspace()
SETTINGS = job_settings(PLAN.config)
PROGRAM = "distvis.pipeline.scan.job"


rule all:
    input:
        [str(publication.target) for publication in WORKSPACE.publications.values()],


include: "rules/scan.smk"
include: "rules/publish.smk"


TURN = Turn(WORKSPACE)
if workflow.is_main_process:  # jobs on a cluster read this file too
    TURN.before_planning()


onstart:
    TURN.begin(workflow)


onsuccess:
    TURN.end()


onerror:
    TURN.end()
