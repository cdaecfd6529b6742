"""One workflow job: python -m distvis.pipeline STEP OUTPUT OUT NAME THREADS."""

import json
import sys
from pathlib import Path

from distvis.errors import BuildError, DistvisError
from distvis.files import sealing
from distvis.pipeline import workspace
from distvis.pipeline.plan import PUBLISHED, Plan, settings_file
from distvis.pipeline.shards import write_shard
from distvis.table.lookup import open_table


def run(step: str, output: str, plan: Plan, threads: int) -> None:
    # Each step imports its own libraries, since xarray and matplotlib take seconds.
    if step in ("nodes", "probes"):
        write_shard(plan, step, output, threads)
    elif output != plan.path(step):
        raise BuildError(f"{output} was planned with another configuration or version of distvis")
    elif step in PUBLISHED:
        workspace.publish(plan, step)
    elif step == "candidate":
        from distvis.pipeline.assemble import assemble, write_table

        write_table(assemble(plan), Path(output))
    elif step == "validated":
        from distvis.pipeline.assemble import write_table
        from distvis.pipeline.validate import validate

        candidate = open_table(Path(plan.path("candidate")))
        errors = json.dumps(validate(plan, candidate))
        write_table(candidate.dataset().assign_attrs(interpolation_error=errors), Path(output))
    elif step == "figures":
        from distvis.report.page import paper_sections

        sealing.write_sealed(Path(output), json.dumps(paper_sections()).encode())
    elif step == "page":
        from distvis.report.page import render

        paper = json.loads(bytes(sealing.unsealed(Path(plan.path("figures")).read_bytes())))
        page = render(open_table(Path(plan.path("validated"))), paper)
        sealing.write_sealed(Path(output), page.encode())


if __name__ == "__main__":
    step, output, out, name, threads = sys.argv[1:]
    try:
        config = json.loads(settings_file(Path(out), name).read_bytes())
        run(step, output, Plan(config, Path(out)), int(threads))
    except (DistvisError, OSError) as error:
        sys.exit(f"distvis: error: {str(error).splitlines()[0]}")
