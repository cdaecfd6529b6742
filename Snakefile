"""Tabulate the distortion visibility over cosmologies. Run it with `snakemake -c2`."""

import sys
from pathlib import Path

# In a checkout, the workflow and its jobs use the package that stands beside this file.
HERE = Path(workflow.snakefile).parent
if (HERE / "distvis").is_dir():
    sys.path.insert(0, str(HERE))

from distvis.pipeline.table.config import resolve
from distvis.pipeline.engine.fingerprints import physics_hash
from distvis.pipeline.engine.hooks import Turn, stopping_with_one_line
from distvis.pipeline.engine.jobs import job_command, job_settings
from distvis.pipeline.table.plan import Plan
from distvis.pipeline.table.steps import workspace_of

# `config` holds only what differs from config.yaml, and `out`, the folder for the results.
# A model's file is looked for beside the config's.
CONFIG_FILES = workflow.overwrite_configfiles or workflow.configfiles
FOLDER = Path(CONFIG_FILES[-1]).absolute().parent if CONFIG_FILES else None
with stopping_with_one_line():
    changes = {key: value for key, value in config.items() if key != "out"}
    PLAN = Plan(resolve(changes, FOLDER), Path(str(config.get("out", "tables"))))

WORKSPACE = workspace_of(PLAN)
SETTINGS = job_settings(PLAN.config)
PROGRAM = "distvis.pipeline.table.job"


rule all:
    input:
        PLAN.path("table"),
        PLAN.path("report"),


include: "workflow/rules/solve.smk"
include: "workflow/rules/table.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/publish.smk"


# A parent workflow may have put a prefix before every path, so the folder is read from a rule.
OUT = Path(rules.publish_table.output[0]).parent
TURN = Turn(workspace_of(Plan(PLAN.config, OUT)))
if workflow.is_main_process:  # jobs on a cluster read this file too
    TURN.before_planning()


# Snakemake calls these handlers neither in a dry run nor for a parent workflow.
onstart:
    TURN.begin(workflow)


onsuccess:
    TURN.end()


onerror:
    TURN.end()
