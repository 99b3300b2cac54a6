"""The quick study, end to end, as a user starts it."""

import sys

import pandas as pd

from checkout import run
from ps_study import results
from ps_study.layout import ROOT


def test_the_quick_study(tmp_path):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--snakefile",
        ROOT / "Snakefile",
        "--cores",
        "16",
    ]
    command += ["--configfile", ROOT / "workflow" / "studies" / "quick.yaml"]
    assert "36 runs, 36 to solve in 6 jobs" in run(command, tmp_path)

    folder = tmp_path / "results" / "quick"
    runs = results.read_runs(folder).set_index(["strategy", "problem"])
    assert len(runs) == 36
    assert set(runs["status"]) <= {"converged", "max_iter"}
    basic, order = runs.loc["basic", "bdqrtic"], runs.loc["order (all)", "bdqrtic"]
    assert (basic["nfev"], order["nfev"]) == (948, 696)
    assert basic[["store", "derivatives", "poised_fraction"]].isna().all()
    assert (order["store"], len(order["x_best"]), order["f0"]) == ("all", 10, 1344)

    summary = results.read_summary(folder).set_index("strategy")
    expected = 100 * (runs.loc["order (all)", "nfev"] / runs.loc["basic", "nfev"] - 1).mean()
    assert abs(summary.loc["order (all)", "nfev_change_pct"] - expected) < 1e-9
    assert len(pd.read_csv(folder / "tables" / "comparison-runs.csv")) == 24
    assert results.read_metadata(folder)["config"]["tol"] == 1e-5

    assert "Nothing to be done" in run(command, tmp_path)
