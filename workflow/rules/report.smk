"""The HTML report. The paper's figures need no table, so they are drawn beside the rest."""


rule draw_paper_figures:
    output:
        PLAN.path("figures"),
    log:
        PLAN.path("figures") + ".log",
    benchmark:
        PLAN.path("figures") + ".benchmark.tsv"
    params:
        physics=physics_hash(),
    resources:
        mem_mb=600,
        runtime=5,
    shell:
        step("figures")


rule write_report:
    input:
        PLAN.path("validated"),
        PLAN.path("figures"),
    output:
        PLAN.path("report_receipt"),
    log:
        PLAN.path("report_receipt") + ".log",
    benchmark:
        PLAN.path("report_receipt") + ".benchmark.tsv"
    resources:
        mem_mb=math.ceil(500 + 2 * TABLE_MB),
        runtime=math.ceil(5 + TABLE_MB / 500),
    shell:
        step("report_receipt")
