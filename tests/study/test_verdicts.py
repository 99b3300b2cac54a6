"""Disguised problems in a study: a priori constraints, verdicts, and the cost at the stop."""

import numpy as np
import pandas as pd
import pytest

from made_up import analyse, failed, run, tabulate
from one_run import Config, write
from ps_study.common.errors import StudyError
from ps_study.common.specs import Limits
from ps_study.common.verdicts import Verdict
from ps_study.driver.stages import figures, report
from ps_study.problems.a_priori import APriori
from ps_study.problems.base import Problem
from ps_study.problems.disguises.generator import generate
from ps_study.solvers.harness import Harness

A_PRIORI_ONLY = 283  # Smooth, with a priori inequalities that the start satisfies.
FORBIDDEN = 331  # The same, but the start violates one.
FIT = 1923  # Residuals alone.

LIAR = """
from types import SimpleNamespace

def solve(fun, x0, evaluate, x, success):
    evaluate(x0)
    return SimpleNamespace(x=x or x0, success=success)
"""


def disguised(number, **more):
    return {"suite": "disguises", "first": number, "count": 1} | more


@pytest.mark.parametrize("solver", ["recommended", "slsqp", "cobyqa", "cobyla"])
def test_a_priori_constraints_reach_a_solver_and_cost_nothing(tmp_path, solver):
    """The least of |x|² with x₀ ≥ 1 and x₁ + x₂ = 7, where x₂ is fixed at 3, is 26."""
    matrix, limit, calls, checks = np.array([[0.0, 1, 1]]), np.array([7.0]), [], []
    problem = Problem(
        fun=lambda x: calls.append(x) or float(x @ x),
        x0=np.array([3.0, 5, 3]),
        bounds=np.array([[-np.inf, np.inf], [-np.inf, np.inf], [3, 3]]),
        constraints=[
            APriori(lambda x: checks.append(x) or 1 - x[:1], is_equality=False),
            APriori(lambda x: matrix @ x - limit, is_equality=True, linear=(matrix, limit)),
        ],
    )
    (spec,) = Config(tmp_path, "quadratic", solver).solvers
    outcome = spec.code.load()(problem, Limits(max_evals=60), 0, **spec.parameters)
    assert outcome.f_best == pytest.approx(26, abs=1e-5)
    assert len(calls) - 1 <= outcome.nfev <= len(calls) < len(checks)  # f(x0) may be uncounted.


def test_a_point_that_violates_an_a_priori_constraint_does_not_score():
    at_least_1 = APriori(lambda x: 1 - x, is_equality=False)
    problem = Problem(fun=lambda x: x[0], x0=np.full(1, 3.0), constraints=[at_least_1])
    harness = Harness(problem, Limits())
    assert [harness([x]) for x in (3, 0, 1 - 1e-12)] == [3, 0, 1 - 1e-12]
    assert harness.outcome("stopped", "").improved_at.tolist() == [1, 3]


def test_a_solver_without_a_priori_constraints_gets_them_as_outputs(tmp_path):
    code = "def solve(fun, x0, evaluate):\n    raise KeyError(evaluate(x0).inequalities.tolist())"
    write(tmp_path, {"mine.py": code})
    problem = generate(A_PRIORI_ONLY)
    config = Config(
        tmp_path, disguised(A_PRIORI_ONLY), {"solver": "python", "function": "mine.py:solve"}
    )
    with pytest.raises(KeyError) as error:
        config.solve()
    assert error.value.args[0] == problem.a_priori[0].fun(problem.x0).tolist()


def test_the_returned_point_and_the_solvers_own_claim_are_judged(tmp_path):
    write(tmp_path, {"liar.py": LIAR})
    solution = generate(A_PRIORI_ONLY).solution.tolist()
    solvers = [
        {"solver": "python", "function": "liar.py:solve", "options": {"x": x, "success": success}}
        for x in (solution, [])
        for success in (True, False)
    ]
    config = Config(tmp_path, disguised(A_PRIORI_ONLY), solvers)
    records = [config.solve(solver=k) for k in range(4)]
    assert [record["verdict"] for record in records] == [
        Verdict.RIGHT,
        Verdict.DOUBTED,
        Verdict.FALSE_SUCCESS,
        Verdict.WRONG,
    ]
    assert records[0]["x_returned"] == solution != records[0]["x_best"].tolist()


@pytest.mark.parametrize("change", [{}, {"shift": 2, "rescale": 3, "idle_constraint": True}])
@pytest.mark.parametrize("solver", ["recommended", "slsqp"])
def test_a_solver_is_right_with_a_budget_and_wrong_without(tmp_path, solver, change):
    enough, too_few = (
        Config(tmp_path, disguised(A_PRIORI_ONLY, **change), solver, max_evals=most).solve()
        for most in (150, 2)
    )
    assert enough["verdict"] in (Verdict.RIGHT, Verdict.DOUBTED)
    assert too_few["verdict"] == Verdict.WRONG


@pytest.mark.parametrize(
    ("number", "solver", "reason"),
    [
        (A_PRIORI_ONLY, "nelder-mead", "cannot take the inequalities"),
        (FORBIDDEN, "basic", "needs a start that satisfies"),
        (FIT, "least-squares", None),
        (FIT, "bfgs", None),
    ],
)
def test_a_solver_skips_only_what_it_cannot_take(tmp_path, number, solver, reason):
    record = Config(tmp_path, disguised(number), solver, max_evals=200).solve()
    if reason:
        assert (record["status"], record["verdict"], record["nfev"]) == ("skipped", None, 0)
        assert reason in record["message"]
    else:
        assert record["verdict"] in (Verdict.RIGHT, Verdict.DOUBTED)


@pytest.mark.parametrize(
    ("more", "message"),
    [({"kinks": 1}, "kinks does not go with"), ({"first": -1}, "first"), ({"count": 0}, "count")],
)
def test_an_entry_that_cannot_be_judged_is_refused(tmp_path, more, message):
    with pytest.raises(StudyError, match=message):
        Config(tmp_path, disguised(0) | more)


def judged_runs():
    labels = ["smooth, far start", "smooth, equality", "l1 kinks, equality", "l1 kinks"]
    where = [{"suite": "disguises", "disguises": text} for text in labels]
    ours = [
        run("=<b>", f"p{k}", 10 * (k + 1), verdict=verdict.value, **where[k])
        for k, verdict in enumerate(Verdict)
    ]
    skipped = [run("peer", f"p{k}", status="skipped", nfev=0, **where[k]) for k in (1, 2)]
    right = run("peer", "p0", 35, verdict=Verdict.RIGHT.value, **where[0])
    return [*ours, right, *skipped, failed("peer", "p3", **where[3])]


def test_the_tables_count_verdicts_among_the_runs_that_a_solver_can_take(tmp_path):
    headline = tabulate(tmp_path, judged_runs())
    assert "8 runs, of which 1 failed and 2 were skipped" in headline
    assert "“peer”, in 2 runs: 1 right and says so, 0 right but doubted" in headline
    assert "Best:" not in headline

    keys = [
        "runs",
        "right",
        "doubted",
        "wrong",
        "false_success",
        "failed",
        "skipped",
        "median_cost",
    ]
    overall = pd.read_csv(tmp_path / "tables" / "verdicts.csv", index_col="strategy")
    assert overall.loc["'=<b>", keys].tolist() == [4, 1, 1, 1, 1, 0, 0, 5]
    assert overall.loc["peer", [*keys, "right_pct"]].tolist() == [2, 1, 0, 0, 0, 1, 2, 7, 50]
    parts = pd.read_csv(tmp_path / "tables" / "verdicts-by-disguise.csv", index_col=[0, 1])
    assert list(parts.index.unique(0)) == ["smooth", "l1 kinks", "equality", "far start"]
    assert parts.loc[("equality", "'=<b>"), keys].tolist() == [2, 0, 1, 1, 0, 0, 0, 5]
    assert parts.loc[("equality", "peer"), ["runs", "wrong", "skipped"]].tolist() == [0, 0, 2]
    assert pd.read_csv(tmp_path / "tables" / "false-successes.csv")["problem"].tolist() == ["p3"]

    figures.write(tmp_path)
    report.write(tmp_path)
    opening = (tmp_path / "report.html").read_text(encoding="utf-8").split('id="answer"')[0]
    assert "“=&lt;b&gt;”, in 4 runs" in opening
    assert 'id="verdict-shares"' in opening


def test_beside_another_suite_the_ranking_stays_and_only_judged_runs_have_verdicts(tmp_path):
    headline = tabulate(tmp_path, [*judged_runs(), run("=<b>", "q", 5), run("peer", "q", 9)])
    assert "“peer”, in 2 runs" in headline
    assert "Best: “=<b>”, with 5 of 5" in headline


def test_the_cost_at_the_stop_stands_beside_the_accuracy(tmp_path):
    own = {"settings": '{"default_stopping": true}'}
    runs = [
        run("a", "p", history={1: 1.0, 10: 1e-6, 20: 0.0}, nfev=50, **own),
        run("a", "q", history={1: 1.0, 30: 1e-6}, nfev=100, **own),
        run("a", "r", nfev=500, status="max_evals", **own),
    ]
    (row,) = analyse(tmp_path, runs, tolerances=[1e-5, 1e-8]).stops.to_dict("records")
    assert np.isnan(row.pop("median_cost_to_1e-8"))
    counts = {"runs": 3, "cut_short": 1, "within_1e-5": 2, "within_1e-8": 1}
    assert row == {
        "group": "all",
        "strategy": "a",
        **counts,
        "median_cost": 20,
        "median_cost_to_1e-5": 6,
    }
    assert (
        "“a” stops after a median of 20.0 (n + 1) evaluations. Of 3 runs it ends 1 within 1e-8 and "
        "2 within 1e-5."
    ) in tabulate(tmp_path, runs, tolerances=[1e-5, 1e-8])
