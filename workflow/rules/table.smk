"""Assemble the table, validate it, and only then give it its name."""

import math

# The table's size in memory, in MB.
TABLE_MB = 0.06 * math.prod(PLAN.shape) * COST


localrules:
    publish_table,


rule assemble_table:
    input:
        list(PLAN.shards("nodes")),
    output:
        temp(PLAN.path("candidate")),
    log:
        PLAN.path("candidate") + ".log",
    benchmark:
        PLAN.path("candidate") + ".benchmark.tsv"
    resources:
        mem_mb=math.ceil(400 + 3 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 200),
    shell:
        step("candidate")


rule validate_table:
    input:
        PLAN.path("candidate"),
        list(PLAN.shards("probes")),
    output:
        PLAN.path("validated"),
    log:
        PLAN.path("validated") + ".log",
    benchmark:
        PLAN.path("validated") + ".benchmark.tsv"
    resources:
        mem_mb=math.ceil(400 + 4 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 200 * (1 + len(PLAN.probes) / 50)),
    shell:
        step("validated")


rule publish_table:
    input:
        PLAN.path("validated"),
    output:
        PLAN.path("table_receipt"),
    log:
        PLAN.path("table_receipt") + ".log",
    benchmark:
        PLAN.path("table_receipt") + ".benchmark.tsv"
    resources:
        mem_mb=math.ceil(200 + TABLE_MB),
        runtime=5,
    shell:
        step("table_receipt")
