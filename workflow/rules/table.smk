"""Assemble the table and validate it."""

import math

from distvis.pipeline.table.steps import table_megabytes

TABLE_MB = table_megabytes(PLAN)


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
        mem_mb=math.ceil(400 + 4 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 200 * (1 + len(PLAN.probes) / 50)),
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make validated")
