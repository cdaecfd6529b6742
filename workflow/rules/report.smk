"""The HTML report. The paper's figures need no table, so they are drawn beside the rest."""


localrules:
    publish_report,


rule draw_paper_figures:
    output:
        PLAN.path("figures"),
    log:
        f"{PLAN.path('figures')}.log",
    benchmark:
        f"{PLAN.path('figures')}.benchmark.tsv"
    params:
        physics=physics_hash(),
    resources:
        mem_mb=600,
        runtime=5,
    conda:
        "../envs/distvis.yaml"
    shell:
        step("figures")


rule write_report:
    input:
        PLAN.path("validated"),
        PLAN.path("figures"),
    output:
        PLAN.path("page"),
    log:
        f"{PLAN.path('page')}.log",
    benchmark:
        f"{PLAN.path('page')}.benchmark.tsv"
    resources:
        mem_mb=math.ceil(500 + 2 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 500),
    conda:
        "../envs/distvis.yaml"
    shell:
        step("page")


rule publish_report:
    input:
        PLAN.path("page"),
    output:
        update(PLAN.path("report")),
    log:
        f"{PLAN.work}/{PLAN.keys['report']}/publish.log",
    benchmark:
        f"{PLAN.work}/{PLAN.keys['report']}/publish.benchmark.tsv"
    resources:
        mem_mb=200,
        runtime=5,
    conda:
        "../envs/distvis.yaml"
    shell:
        step("report")
