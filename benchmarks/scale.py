"""Planning and aggregation at the paper's 3,240 runs and at ten times as many."""

import contextlib
import io
import tempfile
from pathlib import Path

from ps_study.common.files import write_json
from ps_study.common.layout import ROOT
from ps_study.config import load_study
from ps_study.problems.paper import loader as paper
from ps_study.runs.batch import solve
from ps_study.runs.plan import Plan
from ps_study.solvers.pattern_search.runner import warm_up

from .measuring import Usage, print_table, python


def measure(replicates: int) -> dict[str, Usage]:
    """Return the usage of each step, for the paper's study with a budget of 30 evaluations."""
    settings = {"replicates": replicates, "max_evals": 30}
    dry_run = ["-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), "--dry-run", "--config"]
    dry_run += [f"{key}={value}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as scratch:
        folder, usage = Path(scratch), {}
        results = folder / "results" / "paper"
        usage["planning, nothing cached"] = python(*dry_run, folder=folder)

        # The jobs' own code fills the cache, without the start of a process for each.
        study = load_study([ROOT / "config.yaml"], settings)
        plan = Plan(study, results / "cache")
        with contextlib.redirect_stdout(io.StringIO()):
            for job in plan.jobs:
                if failures := solve(plan.describe("solve", job)):
                    raise RuntimeError(failures)
        write_json(results / "cache" / "manifest.json", plan.manifest)

        usage["planning, all cached"] = python(*dry_run, folder=folder)
        runs, report = results / "runs.parquet", study.report.model_dump_json()
        usage["aggregation"] = python("-m", "ps_study.driver.jobs", "aggregate", runs)
        usage["tables"] = python("-m", "ps_study.driver.jobs", "tables", runs, report)
    return usage


def run() -> None:
    """Print both sizes, and their ratios. Linear growth would give 10."""
    for name, definition in paper.DEFINITIONS.items():
        warm_up(paper.problem(name, definition.sizes[0]))
    small, large = measure(1), measure(10)
    rows = []
    for step in small:
        pairs = zip(small[step], large[step], strict=True)
        rows.append([step, *(value for a, b in pairs for value in (a, b, b / a))])
    print_table(
        ["Step", "3,240: s", "32,400: s", "Ratio", "3,240: MB", "32,400: MB", "Ratio"], rows
    )
