"""Targets that do not depend on the company: best known values, and BBOB's."""

import pandas as pd
import pytest

from made_up import run, tabulate
from one_run import Config
from ps_study.analysis import best_known, summary

BARD = {"suite": "more-wild", "variant": "smooth", "n": 3, "f_opt": None, "status": "max_evals"}
# Moré, Garbow and Hillstrom (1981).
PUBLISHED = {"bard": 8.21487e-3, "meyer": 87.9458, "osborne1": 5.46489e-5, "osborne2": 4.01377e-2}


def solved(folder):
    table = pd.read_csv(folder / "tables" / "solved.csv").query("tolerance == 1e-5")
    return table.groupby("strategy")["solved"].first().to_dict()


def test_the_best_known_values_are_the_published_minima():
    known = best_known.read().query("variant == 'smooth'").set_index("problem")["f_best"]
    assert known[list(PUBLISHED)].to_dict() == pytest.approx(PUBLISHED, rel=1e-5)


@pytest.mark.parametrize(("use", "count"), [(True, 0), (False, 1)])
def test_merely_ending_lowest_does_not_solve_a_problem(tmp_path, use, count):
    f0 = best_known.read().query("variant == 'smooth' and problem == 'bard'")["f0"].item()
    runs = [run(name, "bard", history={1: f0, 50: f}, **BARD) for name, f in (("A", 1), ("B", 2))]
    headline = tabulate(tmp_path, runs, best_known=use)
    assert solved(tmp_path) == {"A": count, "B": 0}
    assert ("while unconverged: 1 of “A”" in headline) == (not use)


def test_a_value_below_the_best_known_is_reported_once_for_all_seeds(tmp_path):
    f0 = best_known.read().query("variant == 'smooth' and problem == 'bard'")["f0"].item()
    runs = [
        run(name, "bard", history={1: f0, 50: 0.0}, seed=seed, **BARD)
        for name in "AB"
        for seed in range(3)
    ]
    assert "found a lower one on 1 problem." in tabulate(tmp_path, runs)


def test_a_problem_that_only_shares_a_name_gets_no_best_known_value():
    runs = pd.DataFrame([run("A", "bard", 5, **BARD)])
    assert best_known.look_up(runs, best_known.read()).isna().all()


def test_the_share_of_bbob_targets(tmp_path):
    """The 51 targets go from 100 to 1e-8, five to a decade."""
    history = {1: 500.0, 30: 0.9, 31: 0.009, 300: 0.0}
    runs = [run("A", "f1", history=history, suite="bbob", n=2), run("B", "f1", suite="bbob", n=2)]
    headline = tabulate(tmp_path, runs, {"budget": 100})
    assert f"within 10(n + 1) evaluations: “A” {11 / 51:.1%}" in headline
    assert "within 100(n + 1) evaluations: “A” 100.0%" in headline


@pytest.mark.parametrize("variant", ["box=[-5, 5]", "kinks=1"])
def test_a_function_that_has_lost_its_optimum_has_no_bbob_targets(tmp_path, variant):
    keys = {"history": {1: 500.0, 20: 0.0}, "suite": "bbob", "n": 2}
    changes = {}, {"variant": variant, "f_opt": None}
    runs = [run(name, "f1", **keys, **change) for name in "AB" for change in changes]
    assert "“A” 100.0%" in tabulate(tmp_path, runs, {"budget": 100})


def test_the_tables_of_a_maximised_function_keep_its_sign(tmp_path):
    keys = {"history": {1: 1.0, 20: 5.0}, "f_best": 5.0, "f_opt": None, "maximize": True}
    tabulate(tmp_path, [run(name, problem, **keys) for name in "AB" for problem in "pq"])
    for name in "costs", "best-values":
        assert set(pd.read_csv(tmp_path / "tables" / f"{name}.csv")["f_best"]) == {5}


@pytest.mark.parametrize("status", ["max_evals", "max_time", "converged"])
def test_runs_that_a_limit_has_ended_are_not_compared_at_the_stop(status):
    assert summary.stops_are_comparable(pd.DataFrame({"status": [status]})) == ("_" not in status)


def test_bbob_mixint_has_the_same_targets_and_its_own_parts(tmp_path):
    solved_early = run("A", "f1", history={1: 500.0, 120: 0.0}, suite="bbob-mixint", n=5)
    others = [("A", "f2", "bbob"), ("B", "f2", "bbob"), ("B", "f1", "bbob-mixint")]
    unsolved = [run(*names, history={1: 500.0}, suite=suite, n=5) for *names, suite in others]
    headline = tabulate(tmp_path, [solved_early, *unsolved], {"budget": 20})
    assert "within 20(n + 1) evaluations: “A” 50.0%" in headline
    assert "bbob-mixint, n = 5" in (tmp_path / "tables" / "targets.csv").read_text()


def test_bbobs_sphere_is_solved_to_its_own_optimum(tmp_path):
    pytest.importorskip("cocoex")
    config = Config(tmp_path, {"suite": "bbob", "functions": 1, "n": 2}, "slsqp", max_evals=99)
    record = config.solve()
    assert record["f_opt"] == 79.48
    assert record["f_best"] == pytest.approx(79.48, abs=1e-8)
