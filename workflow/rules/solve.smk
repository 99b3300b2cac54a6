rule solve:
    """Some runs, one after another. They go to the cache, and the failures to the output."""
    input:
        lambda _: ask.receipts("problems", "solver"),
    output:
        paths.receipt("solve"),
    log:
        paths.log("solve"),
    priority: ask.place
    conda:
        ENVIRONMENT
    threads: ask.threads
    resources:
        mem_mb=ask.doubling(1000),
        runtime=ask.minutes,
    params:
        command=ask.command,
    shell:
        "{params.command:q} solve {output:q} {threads} >>{log:q} 2>&1"
