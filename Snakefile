# config.yaml → prepare → solve → aggregate → tables, figures, report

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# In a checkout, use the code beside this file rather than whatever is installed.
HERE = Path(str(workflow.current_basedir))
sys.path[:0] = [str(HERE), str(HERE / "workflow")]

from ps_study.driver.hooks import Hooks
from ps_study.driver.invocation import Invocation
from ps_study.driver.rules import Answers

this = Invocation(workflow)
ask, hooks, paths = Answers(this), Hooks(this), this.paths
RESULTS = paths.folder
ENVIRONMENT = ask.environment


include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        lambda _: ask.receipts("solve"),
        rules.aggregate.output,
        rules.tables.output,
        rules.figures.output,
        rules.report.output,


onstart:
    hooks.begin()


onsuccess:
    hooks.end(succeeded=True)


onerror:
    hooks.end(succeeded=False)
