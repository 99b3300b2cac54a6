import dataclasses

import numpy as np
import pytest

from one_run import Config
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


@pytest.mark.parametrize("how", [{"rotate": True}, {"rescale": 10}, {"permute": True}])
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


def test_a_perturbed_start_stays_near_and_inside(changed):
    x0, bounds = changed().x0, np.array([[0, 1], [9, 10], [-5, 5], [2, 2.0]])
    starts = np.array([changed(seed, bounds, perturb_start=0.1).x0 for seed in range(20)])
    assert np.all(np.abs(starts - x0) <= 0.1 * np.maximum(1, np.abs(x0)))
    assert np.all((bounds[:, 0] <= starts) & (starts <= bounds[:, 1]))
    assert np.ptp(starts[:, 1]) > 0.5


@pytest.mark.parametrize("how", [{"rescale": 100}, {"permute": True}])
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
