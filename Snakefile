# config.yaml → prepare → solve → aggregate → tables, figures, report

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# In a checkout, use the code beside this file rather than whatever is installed.
sys.path[:0] = [workflow.basedir, str(Path(workflow.basedir, "workflow"))]

from ps_study.invocation import Invocation

this = Invocation(workflow)
RESULTS = this.folder
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))


include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        lambda _: this.receipts("solve"),
        rules.aggregate.output,
        rules.tables.output,
        rules.figures.output,
        rules.report.output,


onstart:
    this.begin()


onsuccess:
    this.end(succeeded=True)


onerror:
    this.end(succeeded=False)
