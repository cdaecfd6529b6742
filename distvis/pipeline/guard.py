"""What the promises about faults need from Snakemake, beyond its rules."""

import os
from contextlib import ExitStack
from typing import Any

from distvis.files.locking import exclusive
from distvis.pipeline import workspace
from distvis.pipeline.plan import Plan


def guard_execution(workflow: Any, plan: Plan) -> None:
    """Make builds take turns, resume after a kill, and go by the content of what is published.

    Snakemake has no hook between reading a Snakefile and planning its jobs, so this wraps the call
    that does the latter. ``--dag``, ``--lint`` and the like never make that call.
    """
    execute = workflow.execute

    def guarded(*, executor_plugin: Any, **options: Any) -> Any:
        with ExitStack() as held:
            if not executor_plugin.common_settings.dryrun_exec:
                plan.work.mkdir(parents=True, exist_ok=True)
                other = f"another build in {plan.out.resolve()} to end"
                held.enter_context(exclusive(plan.work.parent / ".lock", other))
                workspace.prepare(plan)
            # Snakemake's own lock and markers would outlive a kill. Every output appears whole.
            workflow.execution_settings.lock = False
            workflow.execution_settings.ignore_incomplete = True
            dag = workflow.dag_settings
            asked = {os.path.basename(target) for target in dag.targets} or {"all"}
            for product in workspace.outdated(plan):
                rule = f"publish_{product}"
                if asked & {"all", rule, os.path.basename(plan.path(product))}:
                    dag.forcerun = frozenset({*dag.forcerun, rule})
            return execute(executor_plugin=executor_plugin, **options)

    if workflow.is_main_process:
        workflow.execute = guarded


def keep_published_files(workflow: Any) -> None:
    """After a failure Snakemake copies a backup over an ``update`` output, under its readers' eyes.

    A published file is only ever replaced by a rename, so it needs no backup.
    """
    workflow.persistence.backup_output = lambda path: None
    workflow.persistence.restore_output = os.path.exists
