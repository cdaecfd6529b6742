"""One job of the workflow that computes a scan."""

from distvis.errors import BuildError
from distvis.pipeline.engine.jobs import Job, run_job
from distvis.pipeline.engine.workspace import output_folder_of
from distvis.pipeline.scan.plan import ScanPlan


def run_step(job: Job) -> None:
    """Do the work of ``job``."""
    path = job.path.absolute()  # the model runs in the study's folder
    plan = ScanPlan(job.config, output_folder_of(path))
    if path not in (*plan.shards, plan.scan, plan.figure):
        raise BuildError(f"{job.path} was planned with another study or version of distvis")
    if job.action == "replace":
        plan.workspace().replace(job.product)
    elif job.action == "publish":
        plan.workspace().publish(job.product)
    else:
        from distvis.pipeline.scan import steps  # takes a second, which copying a file does not

        if job.product == "points":
            steps.compute_shard(plan, path, job.threads)
        elif job.product == "scan":
            steps.assemble_scan(plan)
        else:
            steps.draw_scan(plan)


if __name__ == "__main__":
    run_job(run_step)
