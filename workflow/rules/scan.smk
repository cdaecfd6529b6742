"""Compute a scan in shards, gather them in one file, and draw it."""

import math

EXECUTION = PLAN.config["execution"]
SHARD = f"{PLAN.scan.parent}/points-{{start}}-{{stop}}"


def shard_minutes(wildcards, threads):
    points = int(wildcards.stop) - int(wildcards.start)
    return math.ceil(5 + points / threads * EXECUTION["seconds_per_point"] / 60)


rule compute_points:
    output:
        f"{SHARD}.shard",
    log:
        f"{SHARD}.log",
    benchmark:
        f"{SHARD}.benchmark.tsv"
    params:
        settings=SETTINGS,
    threads: 1 if EXECUTION["scheduler"] else EXECUTION["threads"]
    resources:
        mem_mb=lambda wildcards, threads: 200 + threads * EXECUTION["memory_mb"],
        runtime=shard_minutes,
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make points")


rule assemble_scan:
    input:
        list(PLAN.shards),
    output:
        PLAN.scan,
    log:
        f"{PLAN.scan}.log",
    benchmark:
        f"{PLAN.scan}.benchmark.tsv"
    params:
        settings=SETTINGS,
    resources:
        mem_mb=math.ceil(EXECUTION["memory_mb"] + 4 * PLAN.megabytes),
        runtime=math.ceil(5 + PLAN.megabytes / 100),
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make scan")


rule draw_scan:
    input:
        PLAN.scan,
        # The result is published first, so that a figure that fails cannot hold it back.
        ancient(str(WORKSPACE.publications["scan"].target)),
    output:
        PLAN.figure,
    log:
        f"{PLAN.figure}.log",
    benchmark:
        f"{PLAN.figure}.benchmark.tsv"
    params:
        settings=SETTINGS,
    resources:
        mem_mb=math.ceil(500 + 5 * PLAN.megabytes),
        runtime=math.ceil(5 + PLAN.megabytes / 100),
    conda:
        "../envs/distvis.yaml"
    shell:
        job_command(PROGRAM, "make figure")
