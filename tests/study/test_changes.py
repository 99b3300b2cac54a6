import dataclasses

import numpy as np
import pytest

import made_up
from one_run import Config
from ps_core import Evaluation, Strategy, minimize
from ps_core._support import read_evaluation, total
from ps_study.common.errors import StudyError
from ps_study.common.specs import Limits
from ps_study.problems import changes
from ps_study.problems.base import Problem
from ps_study.solvers.harness import Harness
from ps_study.solvers.pattern_search import runner as pattern_search

CENTRE = np.array([1.0, -2.0, 3.0, 0.5])


def sphere(x):
    return float(((x - CENTRE) ** 2).sum())


@pytest.fixture
def changed(tmp_path):
    def change(seed=0, bounds=None, fun=sphere, **how):
        context = Config(tmp_path, {"suite": "paper", "names": "vardim"}, seed=seed).context()
        problem = Problem(fun=fun, x0=np.array([0.0, 10, -1, 2]), bounds=bounds, f_opt=0.0)
        return changes.apply(problem, context, **how)

    return change


def trace(problem):
    harness = Harness(problem, Limits())
    return [harness(problem.x0 + k) for k in range(20)]


@pytest.mark.parametrize(
    "how",
    [
        {"perturb_start": 0.1},
        {"rotate": True},
        {"shift": 2},
        {"rescale": 10},
        {"permute": True},
        {"noise": 0.1},
        {"additive_noise": 0.1},
        {"failure_rate": 0.5},
    ],
    ids=lambda how: next(iter(how)),
)
def test_the_seed_alone_decides_a_change(changed, how):
    def fingerprint(seed):
        problem = changed(seed, **how)
        return problem.x0.tolist(), trace(problem)

    assert fingerprint(1) == fingerprint(1) != fingerprint(2)


@pytest.mark.parametrize(
    "how", [{"rotate": True}, {"shift": 2}, {"rescale": 10}, {"permute": True}]
)
def test_a_change_of_variables_keeps_the_start_value_and_the_optimum(changed, how):
    before, after = changed(), changed(**how)
    assert after.fun(after.x0) == pytest.approx(before.fun(before.x0), rel=1e-14)
    assert after.f_opt == 0


def test_rotation_keeps_distances_from_the_start(changed):
    x0 = changed().x0
    rotated = changed(fun=lambda x: x, rotate=True)
    matrix = np.array([rotated.fun(x0 + e) - x0 for e in np.eye(4)])
    np.testing.assert_allclose(matrix @ matrix.T, np.eye(4), atol=1e-14)
    assert np.abs(matrix).max() < 0.999


def test_a_shift_draws_the_start_and_leaves_the_function_around_it(changed):
    before, step = changed(), np.array([0.5, -1, 2, 3])
    shifted = [changed(seed, shift=2) for seed in range(20)]
    for after in shifted:
        assert after.fun(after.x0 + step) == pytest.approx(before.fun(before.x0 + step))
    starts = np.array([after.x0 for after in shifted])
    assert -2 <= starts.min() < -1.5 < 1.5 < starts.max() <= 2
    assert np.abs(starts).min() < 0.1


def test_without_bounds_no_scaling_is_the_same_as_scales_of_1(changed):
    """The study `smooth-large` relies on it."""
    problem, unscaled = changed(shift=2), dataclasses.replace(Strategy.recommended(), scaling=False)
    first, second, usual = (
        minimize(problem.fun, problem.x0, max_evals=60, history=True, **how).history.x
        for how in ({"scales": 1}, {"strategy": unscaled}, {})
    )
    assert np.array_equal(first, second)
    assert not np.array_equal(first, usual)


@pytest.mark.parametrize("fun", [sphere, lambda x: Evaluation(inequalities=[x[0]], residuals=x)])
def test_an_idle_constraint_varies_with_x_and_the_seed_and_never_binds(changed, fun):
    plain, first, second = (
        changed(fun=fun),
        *(changed(s, fun=fun, idle_constraint=True) for s in (0, 1)),
    )
    points = [first.x0 + step for step in (1, -1, 1e30, -1e30)]
    idle = [problem.fun(x).inequalities[-1] for problem in (first, second) for x in points[:2]]
    assert len(set(idle)) == 4
    for x in points:
        before, after = read_evaluation(plain.fun(x)), first.fun(x)
        assert after.inequalities[-1] < -0.4
        assert after.inequalities[:-1].tolist() == before.inequalities.tolist()
        assert total(after) == total(before)
    assert first.f_opt == 0


def test_an_idle_constraint_needs_a_solver_that_takes_one(tmp_path):
    problems = {"suite": "paper", "names": "vardim", "n": 2, "idle_constraint": True}
    record = Config(tmp_path, problems, "slsqp", max_evals=100).solve()
    assert (record["maxcv"], record["f_best"]) == (0, pytest.approx(0, abs=1e-8))
    with pytest.raises(StudyError, match="cannot take the inequalities"):
        Config(tmp_path, problems, "nelder-mead")


def test_best_known_values_outlast_a_shift_and_an_idle_constraint(tmp_path):
    problems = {"suite": "more-wild", "names": "bard", "shift": 2, "idle_constraint": True}
    config = Config(tmp_path, problems, "slsqp")
    where = {"suite": "more-wild", "variant": config.problems[0].variant, "n": 3, "f_opt": None}
    run = made_up.run("a", "bard", history={1: config.solve()["f0"]}, **where)
    assert made_up.analyse(tmp_path, [run]).runs["f_reference"][0] == pytest.approx(0.00821487731)


def test_a_perturbed_start_stays_near_and_inside(changed):
    x0, bounds = changed().x0, np.array([[0, 1], [9, 10], [-5, 5], [2, 2.0]])
    starts = np.array([changed(seed, bounds, perturb_start=0.1).x0 for seed in range(20)])
    assert np.all(np.abs(starts - x0) <= 0.1 * np.maximum(1, np.abs(x0)))
    assert np.all((bounds[:, 0] <= starts) & (starts <= bounds[:, 1]))
    assert np.ptp(starts[:, 1]) > 0.5


@pytest.mark.parametrize("how", [{"rescale": 100}, {"shift": 2}, {"permute": True}])
def test_bounds_follow_a_change_of_variables(changed, how):
    bounds = np.array([[-0.1, 0.3], [0.7, 11], [-3, 7], [1, 2.0]])
    problem = changed(bounds=bounds, fun=lambda x: x, **how)
    corners = np.column_stack([problem.fun(side) for side in problem.bounds.T])
    np.testing.assert_allclose(corners, bounds)
    assert np.all((bounds[:, :1] <= corners) & (corners <= bounds[:, 1:]))


def test_a_box_moves_the_start_and_forgets_the_optimum(changed):
    problem = changed(box=(0, 1))
    assert (problem.x0.tolist(), problem.f_opt) == ([0, 1, 0, 1], None)


def test_changes_that_cannot_be_made_are_refused(changed):
    bounds = np.tile([-20.0, 20], (4, 1))
    with pytest.raises(StudyError, match="rotated box"):
        changed(bounds=bounds, rotate=True)
    with pytest.raises(StudyError, match="outside the problem's own bounds"):
        changed(bounds=bounds, box=(30, 40))


@pytest.mark.parametrize(("how", "spread"), [({"noise": 0.1}, 5.0), ({"additive_noise": 0.1}, 0.1)])
def test_noise_has_the_stated_spread_and_is_not_scored(changed, how, spread):
    problem = changed(fun=lambda _: 50.0, **how)
    harness = Harness(problem, Limits())
    seen = np.array([harness(problem.x0) for _ in range(2000)])
    assert seen.std() == pytest.approx(spread, rel=0.1)
    assert seen.mean() == pytest.approx(50, abs=0.1 * spread)
    assert harness.outcome("stopped", "").f_best == 50


def test_failures_come_at_the_stated_rate_but_never_first(changed):
    assert all(np.isfinite(trace(changed(seed, failure_rate=0.99))[0]) for seed in range(5))
    problem = changed(failure_rate=0.3)
    harness = Harness(problem, Limits())
    assert np.isinf([harness(problem.x0) for _ in range(2000)]).mean() == pytest.approx(
        0.3, abs=0.04
    )


@pytest.mark.parametrize(
    "how", [{}, {"box": [-0.5, 0.9]}, pytest.param({"permute": True}, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("max_evals", [1, 57, 100_000])
def test_the_harness_and_the_compiled_path_give_one_outcome(tmp_path, how, max_evals):
    compiled = Config(tmp_path, {"suite": "paper", "names": "vardim", "n": 4} | how).load()
    plain = dataclasses.replace(compiled, fun=lambda x: compiled.fun(x, *compiled.args), args=())
    assert pattern_search._runs_compiled(compiled)
    assert not pattern_search._runs_compiled(plain)
    first, second = (
        vars(pattern_search.run(p, Limits(max_evals=max_evals), 0, poll="order")) | {"seconds": 0}
        for p in (compiled, plain)
    )
    np.testing.assert_equal(first, second)
