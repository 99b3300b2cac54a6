rule aggregate:
    input:
        lambda _: this.receipts("solve"),
        this.cached_runs(),
    output:
        runs=RESULTS / "runs.parquet",
        histories=RESULTS / "histories.parquet",
    log:
        RESULTS / "logs" / "aggregate.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=this.doubling(1000),
        runtime=this.doubling(15),
    params:
        command=this.command,
        plan=lambda _: this.plan and this.plan.digest,
        code=this.code("runs/aggregate.py", "results.py", "provenance.py"),
    shell:
        "{params.command:q} aggregate {output.runs:q} >{log:q} 2>&1"
