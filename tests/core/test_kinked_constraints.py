"""A constraint that is the largest of several pieces, of which some meet at the answer."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from ps_core import Evaluation, Status, minimize
from ps_core._driver.constraints import Constraints
from ps_core._recommended.a_priori import APriori
from ps_core._recommended.model import Model
from ps_core._recommended.scaling import Scaling


def largest_of_many(seed, n=5, active=3):
    """Return f, the constraint and a start. The problem is convex, and its least value is 1."""
    g = np.random.default_rng(seed)
    answer, normals = g.normal(size=n), g.normal(size=n) + g.normal(size=(active + 3, n))
    gaps = np.append(np.zeros(active), g.uniform(0.1, 2, 3))
    bends, slope = g.uniform(0.2, 1, gaps.size), -g.uniform(0.2, 2, active) @ normals[:active]

    def fun(x):
        return 1 + slope @ (x - answer) + 0.05 * np.sum((x - answer) ** 2)

    def limit(x):
        return np.max(normals @ (x - answer) + 0.5 * bends * np.sum((x - answer) ** 2) - gaps)

    return fun, limit, answer + 2 * g.normal(size=n)


@pytest.mark.parametrize("seed", range(4))
def test_an_a_priori_one_costs_little_more_than_a_smooth_one(seed):
    fun, limit, x0 = largest_of_many(seed)
    limit = NonlinearConstraint(limit, -np.inf, 0)
    result = minimize(fun, x0, constraints=limit, target=1 + 1e-4, max_evals=10 * (x0.size + 1))
    assert result.status == Status.TARGET


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_is_smoothed_for_its_own_kinks_and_not_for_those_of_f(seed, monkeypatch):
    fun, limit, x0 = largest_of_many(seed)
    fit, seen = Model.fit, []

    def watched(model, near, precision, roughness):
        seen.append(precision.is_kinked[0])
        return fit(model, near, precision, roughness)

    def share_of_fits(evaluate):
        seen.clear()
        minimize(evaluate, x0, max_evals=300)
        return np.mean(seen[20:])

    monkeypatch.setattr(Model, "fit", watched)
    assert share_of_fits(lambda x: Evaluation(fun(x), inequalities=[limit(x)])) > 0.7
    in_a_ball = share_of_fits(lambda x: Evaluation(limit(x + 9), inequalities=[x @ x - 1]))
    assert in_a_ball < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_it_ends_at_the_answer_in_either_form(seed):
    fun, limit, x0 = largest_of_many(seed)
    results = [
        minimize(fun, x0, constraints=NonlinearConstraint(limit, -np.inf, 0), max_evals=1000),
        minimize(lambda x: Evaluation(fun(x), inequalities=[limit(x)]), x0, max_evals=4000),
    ]
    for result in results:
        assert result.success
        assert result.fun == pytest.approx(1, abs=1e-5)


def test_the_gradient_at_a_kink_is_that_of_one_piece():
    """Forward differences give (1, 1), whose plane would cut off the whole feasible set."""
    limit = NonlinearConstraint(lambda x: max(x[0] - 2 * x[1], x[1] - 2 * x[0]), -np.inf, -1)
    x, bounds = np.ones(2), (np.full(2, -np.inf), np.full(2, np.inf))
    given = APriori(Constraints([limit], x), np.copy, None, bounds, np.random.default_rng(0))
    (gradient,) = given.jacobian(x, given.values(x), Scaling(np.ones(2)), 0.1)
    assert sorted(gradient) == pytest.approx([-2, 1], rel=1e-4)
