"""Assemble the table, validate it, and only then give it its name."""

import math

# About the memory that a table takes while it is assembled, in MB; validation takes twice that.
TABLE_MB = 0.13 * math.prod(PLAN.shape) * COST


localrules:
    publish_table,


rule assemble_table:
    input:
        list(PLAN.shards("nodes")),
    output:
        temp(PLAN.path("candidate")),
    log:
        f"{PLAN.path('candidate')}.log",
    benchmark:
        f"{PLAN.path('candidate')}.benchmark.tsv"
    resources:
        mem_mb=math.ceil(400 + 3 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 200),
    conda:
        "../envs/distvis.yaml"
    shell:
        step("candidate")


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
    resources:
        mem_mb=math.ceil(400 + 4 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 200 * (1 + len(PLAN.probes) / 50)),
    conda:
        "../envs/distvis.yaml"
    shell:
        step("validated")


rule publish_table:
    input:
        PLAN.path("validated"),
    output:
        update(PLAN.path("table")),
    log:
        f"{PLAN.work}/{PLAN.keys['table']}/publish.log",
    benchmark:
        f"{PLAN.work}/{PLAN.keys['table']}/publish.benchmark.tsv"
    resources:
        mem_mb=math.ceil(200 + TABLE_MB),
        runtime=5,
    conda:
        "../envs/distvis.yaml"
    shell:
        step("table")
