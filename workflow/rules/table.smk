"""Assemble the table, or refine its sparse grid, and validate it."""

import math

from distvis.pipeline.table.steps import candidate_megabytes, refining_megabytes, table_megabytes

TABLE_MB = table_megabytes(PLAN)


if PLAN.is_sparse:

    # Each round of solves depends on the last, so one long job does them all. It keeps them in
    # files that are no outputs, or Snakemake would delete them when the job is killed.
    rule refine_grid:
        input:
            list(PLAN.shards("probes")),
        output:
            PLAN.path("candidate"),
        log:
            f"{PLAN.path('candidate')}.log",
        benchmark:
            f"{PLAN.path('candidate')}.benchmark.tsv"
        params:
            physics=physics_hash(),
            settings=SETTINGS,
        threads: 1 if EXECUTION["scheduler"] else EXECUTION["threads"]
        resources:
            mem_mb=lambda wildcards, threads: math.ceil(refining_megabytes(PLAN, threads)),
            runtime=lambda wildcards, threads: math.ceil(
                10 + PLAN.most_solves / threads * COST * 2 / 60
            ),
        conda:
            "../envs/distvis.yaml"
        shell:
            job_command(PROGRAM, "make candidate")

else:

    rule assemble_table:
        input:
            list(PLAN.shards("nodes")),
        output:
            PLAN.path("candidate"),
        log:
            f"{PLAN.path('candidate')}.log",
        benchmark:
            f"{PLAN.path('candidate')}.benchmark.tsv"
        params:
            settings=SETTINGS,
        resources:
            mem_mb=math.ceil(400 + 3 * TABLE_MB),
            runtime=math.ceil(5 + TABLE_MB / 200),
        conda:
            "../envs/distvis.yaml"
        shell:
            job_command(PROGRAM, "make candidate")


rule validate_table:
    input:
        PLAN.path("candidate"),
        list(PLAN.shards("probes")),
    output:
        PLAN.path("validated"),
    log:
        f"{PLAN.path('validated')}.log",
    benchmark:
        f"{PLAN.path('validated')}.benchmark.tsv"
    params:
        settings=SETTINGS,
    resources:
        mem_mb=lambda wildcards: math.ceil(400 + 4 * candidate_megabytes(PLAN)),
        runtime=math.ceil(5 + TABLE_MB / 200 * (1 + len(PLAN.probes) / 50)),
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make validated")
