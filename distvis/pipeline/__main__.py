"""One workflow job, run in the work folder: python -m distvis.pipeline STEP OUTPUT THREADS."""

import json
import sys
from pathlib import Path

from distvis.errors import BuildError, DistvisError
from distvis.files import sealing
from distvis.pipeline import workspace
from distvis.pipeline.plan import Plan
from distvis.pipeline.shards import write_shard
from distvis.table.lookup import open_table


def run(step: str, output: str, threads: int) -> None:
    # Each step imports its own libraries, since xarray and matplotlib take seconds.
    plan = Plan(json.loads(workspace.SETTINGS.read_bytes()))
    if step in ("nodes", "probes"):
        write_shard(plan, step, output, threads)
    elif output != plan.path(step):
        raise BuildError(f"{output} was planned with another configuration or version of distvis")
    elif step == "candidate":
        from distvis.pipeline.assemble import assemble, write_table

        write_table(assemble(plan), Path(output))
    elif step == "validated":
        from distvis.pipeline.assemble import write_table
        from distvis.pipeline.validate import validate

        candidate = Path(plan.path("candidate"))
        errors = json.dumps(validate(plan, open_table(candidate)))
        dataset = open_table(candidate).dataset().assign_attrs(interpolation_error=errors)
        write_table(dataset, Path(output))
    elif step == "table_receipt":
        workspace.publish_table(plan)
    elif step == "figures":
        from distvis.report.page import paper_sections

        content = json.dumps(paper_sections(plan.centre)).encode()
        sealing.write_whole(Path(output), content, sealing.seal(content))
    elif step == "report_receipt":
        from distvis.report.page import render

        paper = json.loads(bytes(sealing.unsealed(Path(plan.path("figures")).read_bytes())))
        table = open_table(Path(plan.path("validated")))
        workspace.publish_report(plan, render(table, plan.centre, paper))


if __name__ == "__main__":
    try:
        run(sys.argv[1], sys.argv[2], int(sys.argv[3]))
    except (DistvisError, OSError) as error:
        sys.exit(f"distvis: error: {str(error).splitlines()[0]}")
