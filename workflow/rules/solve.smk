"""Solve the physics in shards: at the table's nodes, and at the probes that validate it."""

import math

from distvis.pipeline.table.steps import process_megabytes, relative_cost, solve_megabytes

EXECUTION = PLAN.config["execution"]
COST = relative_cost(PLAN)
PROCESS_MB, SOLVE_MB = process_megabytes(PLAN), solve_megabytes(PLAN)
SHARD = f"{PLAN.work}/{{key}}/{{kind}}-{{start}}-{{stop}}"
shard_length = lambda wildcards: int(wildcards.stop) - int(wildcards.start)


# Resources are about twice the memory and four times the time measured in docs/cluster.md.
rule solve_shard:
    output:
        f"{SHARD}.shard",
    log:
        f"{SHARD}.log",
    benchmark:
        f"{SHARD}.benchmark.tsv"
    wildcard_constraints:
        kind="nodes|probes",
    params:
        physics=physics_hash(),
        settings=SETTINGS,
    # The steps that use one core then run side by side at the end.
    priority: 1
    threads: 1 if EXECUTION["scheduler"] else EXECUTION["threads"]
    resources:
        mem_mb=lambda wildcards, threads: math.ceil(
            300 + PROCESS_MB * threads + (0.5 + 3 * SOLVE_MB) * shard_length(wildcards)
        ),
        runtime=lambda wildcards, threads: math.ceil(
            5 + shard_length(wildcards) / threads * COST * 6 / 60
        ),
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make {wildcards.kind}")
