rule tables:
    input:
        runs=rules.aggregate.output.runs,
        histories=rules.aggregate.output.histories,
    output:
        summary=RESULTS / "summary.parquet",
        headline=RESULTS / "headline.txt",
        tables=directory(RESULTS / "tables"),
    log:
        RESULTS / "logs" / "tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=this.doubling(1000),
        runtime=this.doubling(15),
    params:
        command=this.command,
        settings=lambda _: this.study.report.model_dump_json(),
        code=this.code("analysis", "published", "report"),
    shell:
        "{params.command:q} tables {input.runs:q} {params.settings:q} >{log:q} 2>&1"
