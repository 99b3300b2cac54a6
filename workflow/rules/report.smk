rule tables:
    input:
        runs=rules.aggregate.output.runs,
        histories=rules.aggregate.output.histories,
    output:
        summary=RESULTS / "summary.parquet",
        csv=RESULTS / "runs.csv",
        headline=RESULTS / "headline.txt",
        tables=report(
            directory(RESULTS / "tables"), patterns=["{table}.csv"], category="Tables"
        ),
        analysis=directory(paths.cache / "analysis"),
    log:
        RESULTS / "logs" / "tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ask.doubling(1000),
        runtime=ask.doubling(15),
    params:
        command=ask.command,
        settings=ask.report_settings,
        code=ask.code("tables"),
    shell:
        "{params.command:q} tables {input.runs:q} {params.settings:q} >{log:q} 2>&1"


rule figures:
    input:
        runs=rules.aggregate.output.runs,
        analysis=rules.tables.output.analysis,
    output:
        report(
            directory(RESULTS / "figures"),
            patterns=["{figure}.png"],
            category="Figures",
        ),
    log:
        RESULTS / "logs" / "figures.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ask.doubling(1000),
        runtime=ask.doubling(15),
    params:
        command=ask.command,
        code=ask.code("figures"),
    shell:
        "{params.command:q} figures {input.runs:q} >{log:q} 2>&1"


rule report:
    input:
        runs=rules.aggregate.output.runs,
        analysis=rules.tables.output.analysis,
        figures=rules.figures.output,
    output:
        report(RESULTS / "report.html", category="Report"),
    log:
        RESULTS / "logs" / "report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=ask.doubling(1000),
        runtime=ask.doubling(15),
    params:
        command=ask.command,
        code=ask.code("report"),
    shell:
        "{params.command:q} report {input.runs:q} >{log:q} 2>&1"
