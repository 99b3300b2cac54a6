rule prepare_problems:
    output:
        this.receipt("problems"),
    log:
        this.log("problems"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=this.doubling(1000),
        runtime=this.doubling(15),
    params:
        command=this.command,
    shell:
        "{params.command:q} problems {output:q} >{log:q} 2>&1"


rule prepare_solver:
    output:
        this.receipt("solver"),
    log:
        this.log("solver"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=this.doubling(1000),
        runtime=this.doubling(15),
    params:
        command=this.command,
    shell:
        "{params.command:q} solver {output:q} >{log:q} 2>&1"
