"""The quick study, end to end, as a user starts it."""

import re
import sys

import pandas as pd

from checkout import run
from ps_study import results
from ps_study.common.layout import ROOT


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
    output = run(command, tmp_path)
    assert "36 runs, 36 to solve in 2 jobs" in output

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
    table = pd.read_csv(folder / "tables" / "table-8.1.csv").set_index("problem")
    assert table.loc["bdqrtic", ["nfev_minimal", "nfev_coordinate"]].tolist() == [2561, 948]
    assert not (folder / "tables" / "table-A.1.csv").exists()
    assert "Table 8.1: 12 of 12 evaluation counts are exact." in output
    figures = {path.name for path in (folder / "figures").glob("*.p*")}
    names = "against-published performance-profiles data-profiles spread heat-map convergence"
    assert figures == {f"{name}.{kind}" for name in names.split() for kind in ("pdf", "png")}
    assert (folder / "report.html").read_text(encoding="utf-8").count("<img") == 6
    assert results.read_metadata(folder)["config"]["tol"] == 1e-5

    assert len(output.splitlines()) < 25
    assert pd.read_csv(folder / "runs.csv")["nfev"].sum() == runs["nfev"].sum()

    manual = (ROOT / "docs" / "reference" / "outputs.md").read_text(encoding="utf-8")
    run([sys.executable, "-c", re.search(r"```python\n(.*?)```", manual, re.S)[1]], tmp_path)

    assert "Nothing to be done" in run(command, tmp_path)
