rule solve:
    """One strategy on a batch of problems. The runs go to the cache, and the failures to the output."""
    input:
        lambda _: this.receipts("problems", "solver"),
    output:
        this.receipt("solve"),
    log:
        this.log("solve"),
    priority: this.place
    conda:
        ENVIRONMENT
    resources:
        mem_mb=this.doubling(1000),
        runtime=this.minutes,
    params:
        command=this.command,
    shell:
        "{params.command:q} solve {output:q} >>{log:q} 2>&1"
