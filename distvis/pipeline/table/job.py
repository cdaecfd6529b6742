"""One job of the workflow that builds a table."""

from distvis.pipeline.engine.jobs import run_job
from distvis.pipeline.table.steps import run_step

if __name__ == "__main__":
    run_job(run_step)
