"""What is set beside the paper's figures, and what is not."""

import functools

import pandas as pd
import pytest

from made_up import PAPER_LIMITS, analyse, compile_latex, failed, run, tabulate
from ps_study.common.errors import StudyError
from ps_study.common.layout import ROOT
from ps_study.config import load_study
from ps_study.reproduction import claims, published
from ps_study.reproduction import versions as paper
from ps_study.reproduction.comparison import Comparison

PROBLEMS = paper.problem_set(published.read("runs"))[["problem", "n"]].to_numpy().tolist()


def compare_to_paper(*arguments, **report):
    return Comparison(analyse(*arguments, **report))


def arwhead(name="basic", **columns):
    return run(name, "arwhead", 400, **({"n": 10, "fields": {}} | columns))


def made_up_runs(path):
    """Return a ready-made study's runs, in which each strategy costs 1% of the first's more."""
    study = load_study([path])
    problems, solvers = study.expand()
    measured = {"poised_fraction": 0.5, "acute_fraction": 0.75}
    runs = [
        run(s.name, p.name, 100 + k, fields=s.parameters, suite=p.suite, n=p.n, **measured)
        for k, s in enumerate(solvers)
        for p in problems
    ]
    return runs, study.report.model_dump()


def test_a_run_is_compared_once_and_keeps_its_own_figures(tmp_path):
    runs = [arwhead(name, seed=seed) for name in ("basic", "twin") for seed in (0, 1)]
    rows = compare_to_paper(tmp_path, runs, compare_with_paper=True).runs
    assert rows[["nfev", "nfev_published", "nfev_difference"]].to_numpy().tolist() == [
        [400, 361, 39]
    ]


@pytest.mark.parametrize(
    ("row", "limits"),
    [
        (arwhead(variant="permute"), {}),
        (arwhead(suite="cutest"), {}),
        (arwhead(fields={"alpha0": 2}), {}),
        (arwhead(fields=None), {}),
        (failed("basic", "arwhead", n=10, fields={}), {}),
        (arwhead(), {"tol": 1e-3}),
        (arwhead(), {"max_iter": None}),
        (arwhead(), {"budget": 100}),
        (arwhead(), {"max_evals": 10**6}),
    ],
)
def test_only_like_is_compared_with_like(tmp_path, row, limits):
    assert compare_to_paper(
        tmp_path, [row], PAPER_LIMITS | limits, compare_with_paper=True
    ).runs.empty


def test_a_mean_needs_all_27_problems_and_is_always_against_basic(tmp_path):
    runs = [run("basic", p, 100, n=n, fields={}) for p, n in PROBLEMS]
    runs += [run("d", p, 80, n=n, fields={"poll": "dynamic"}) for p, n in PROBLEMS]
    compare = functools.partial(compare_to_paper, tmp_path, compare_with_paper=True, baseline="d")
    row = compare(runs).summary.set_index(["table", "strategy"]).loc["A.1", "d"]
    assert row["nfev_change_pct"] == pytest.approx(-20)
    assert row["nfev_change_pct_published"] == -10.99

    for k, left in (0, set()), (-1, {"basic"}):
        broken = runs.copy()
        broken[k] = runs[k] | {"status": "failed", "nfev": None}
        assert set(compare(broken).summary["strategy"]) == left


def test_table_8_2_is_the_papers():
    assert paper.table_8_2().to_numpy().tolist() == [
        ["p_max", "2(n+1)", "4(n+1)", "4(n+1)", "8(n+1)"],
        ["s_min", "(n+1)/2", "n+1", "n", "2n+1"],
        ["s_max", "n+1", "n+1", "2n+1", "2n+1"],
    ]


def test_the_papers_study_gives_every_table(tmp_path):
    runs, report = made_up_runs(ROOT / "config.yaml")
    headline = tabulate(tmp_path, runs, **report)
    assert "Table 8.1: 0 of 54 evaluation counts are exact" in headline
    assert "differs from the claim “Most versions with simplex derivatives" in headline

    sizes = {"8.1": 27, "8.2": 3, "8.3": 15, "8.4": 27} | {f"A.{k}": 32 for k in range(1, 5)}
    for number, size in sizes.items():
        table = pd.read_csv(tmp_path / "tables" / f"table-{number}.csv")
        assert len(table) == size
        assert table.filter(like="published").empty
    assert "| order,search,mesh-HKT (store-all) |" in (tmp_path / "tables/table-8.3.md").read_text()
    assert "not run" not in set(pd.read_csv(tmp_path / "tables" / "claims.csv")["verdict"])
    compile_latex(tmp_path)


def test_our_measures_give_the_papers_words_from_its_own_tables():
    figures = claims.measure_published("versions", published.read("summary"))
    assert figures["about-half"] == 6
    assert figures["best-rank"] == 1
    assert round(figures["reduce"]) == 91
    assert (figures["no-derivatives"], figures["order"]) == (-15.17, -51.16)


@pytest.mark.parametrize(
    ("topic", "position", "expected"),
    [
        ("bases", 3, 1),
        ("dimensions", 0, 0),
        ("xi", 0, -1),
        ("quadratics", 0, 75),
        ("pruning", 0, 1),
    ],
)
def test_a_ready_made_study_has_the_runs_for_its_claims(tmp_path, topic, position, expected):
    runs, report = made_up_runs(ROOT / "workflow" / "studies" / f"{topic}.yaml")
    judged = compare_to_paper(tmp_path, runs, **report).claims
    assert judged["ours"].notna().all()
    assert judged["ours"].iloc[position] == pytest.approx(expected)
    assert set(compare_to_paper(tmp_path, [arwhead()], claims=topic).claims["verdict"]) == {
        "not run"
    }


def test_a_claim_agrees_only_within_its_margins():
    listed = published.read("claims").query("topic == 'versions' and key == 'reduce'")
    verdicts = [claims.judge(listed, {"reduce": x}, {})["verdict"].item() for x in (85, 87, 97)]
    assert verdicts == ["differs", "agrees", "differs"]


@pytest.mark.parametrize(
    "report", [{"baseline": "basik"}, {"highlight": ["basik"]}, {"pairs": [["basic", "basik"]]}]
)
def test_a_name_that_matches_no_strategy_is_refused(report):
    study = load_study([ROOT / "workflow" / "studies" / "quick.yaml"], {"report": report})
    with pytest.raises(StudyError, match=r"no strategy is called 'basik'\. Did you mean 'basic'"):
        study.expand()
