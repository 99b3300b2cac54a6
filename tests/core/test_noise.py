"""Values that differ from call to call."""

import math
import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from objectives import Spy, bowl, rosenbrock
from ps_core import Evaluation, Optimizer, Status, Strategy, Variable, minimize
from ps_core._recommended.noise.kriging import Data, Kriging, covariances


def noisy(fun, size, seed=0):
    random = np.random.default_rng(seed)
    return lambda x: fun(x) + size * random.normal()


def repeats(spy):
    return len(spy.points) - len(np.unique(spy.points, axis=0))


def is_honest(result, fun):
    return result.fun_error > 0 and abs(result.fun - fun(result.x)) < 3.5 * result.fun_error


@pytest.mark.parametrize(
    ("fun", "fewest", "most"),
    [
        (rosenbrock, 0, 0),
        (lambda x: Evaluation(residuals=[x[0] - 1, 10 * (x[1] - x[0] ** 2), x[2]]), 0, 0),
        (lambda x: Evaluation(bowl(x), equalities=[x.sum() - 2]), 0, 0),
        (lambda x: np.abs(x - 0.3).sum(), 1, 2),
        (lambda x: bowl(x) + 1e-3 * math.sin(1e9 * x.sum()), 2, 2),
    ],
    ids=["smooth", "residuals", "equality", "kinked", "rough"],
)
def test_a_repeatable_function_pays_at_most_two_calls_and_takes_the_same_steps(fun, fewest, most):
    runs = [Spy(fun), Spy(fun)]
    found = minimize(runs[0], [-1.2, 1.0, 0.5], max_evals=3000)
    told = minimize(runs[1], [-1.2, 1.0, 0.5], max_evals=3000, noisy=False)
    assert fewest <= found.nfev - told.nfev <= most
    assert {x.tobytes() for x in runs[0].points} == {x.tobytes() for x in runs[1].points}
    assert (found.fun, found.fun_error, found.message) == (told.fun, 0, told.message)


def test_a_mean_that_is_never_below_zero_is_not_stated_to_be():
    spy = Spy(noisy(bowl, 0.5))
    result = minimize(spy, [3.0, 2.0])
    assert result.success
    assert "Noise limits the run" in result.message
    assert bowl(result.x) < 0.01
    assert min(spy.values) < -1
    assert is_honest(result, bowl)
    assert result.fun_error == pytest.approx(0.5 / math.sqrt(30), rel=0.4)


@pytest.mark.parametrize("budget", [20, 60, 150])
def test_the_estimate_is_the_mean_of_the_last_calls_within_the_budget(budget):
    spy = Spy(noisy(bowl, 0.3))
    result = minimize(spy, [3.0, 2.0], max_evals=budget)
    count = min(budget // 5, 10)
    assert result.nfev == len(spy.points) == budget
    assert np.array_equal(spy.points[-count:], [result.x] * count)
    assert result.fun == result.evaluation.fun == pytest.approx(np.mean(spy.values[-count:]))


def test_one_draw_has_no_known_error():
    result = minimize(noisy(bowl, 1), [3.0], max_evals=1, noisy=True)
    assert result.fun_error == math.inf
    assert "unknown" in result.message


def test_an_exact_function_that_is_called_noisy_has_no_error():
    result = minimize(bowl, [3.0, 2.0], noisy=True)
    assert (result.success, result.fun_error) == (True, 0)
    assert result.fun == bowl(result.x) < 1e-12


def test_the_papers_strategies_refuse_to_average():
    with pytest.raises(ValueError, match="noisy=True needs"):
        minimize(bowl, [1.0], strategy=Strategy(), noisy=True)


def test_a_lucky_draw_does_not_reach_the_target():
    spy = Spy(noisy(bowl, 0.5))
    missed = minimize(spy, [3.0, 2.0], target=-0.6, max_evals=150)
    assert min(spy.values) < -0.6
    assert missed.status == Status.MAX_EVALS
    reached = minimize(noisy(bowl, 0.5), [3.0, 2.0], target=1, max_evals=150)
    assert reached.status == Status.TARGET
    assert bowl(reached.x) < 1


@pytest.mark.parametrize("more", [{}, {"batch": 3}, {"asynchronous": True}], ids=str)
def test_only_fresh_repeats_reach_the_target(more):
    """The start is a minimiser, so every point that is chosen for its value is only lucky."""

    def reached(target, seed):
        random = np.random.default_rng(seed)
        fun = lambda x: x @ x + 1 + random.normal()  # noqa: E731
        result = minimize(fun, [0.1, 0.1], target=target, noisy=True, max_evals=40, **more)
        if result.status == Status.TARGET:
            assert result.fun + 2 * result.fun_error <= target
            assert "had no say" in result.message
        return result.nfev if result.status == Status.TARGET else 0

    assert np.count_nonzero([reached(0.7, seed) for seed in range(20)]) <= 1
    assert all(0 < reached(9, seed) <= 20 for seed in range(20))


def test_ftol_ends_the_averaging():
    result = minimize(noisy(bowl, 0.1), [3.0, 2.0], ftol=1e-3)
    assert result.success
    assert result.nfev < 150
    assert bowl(result.x) < 1e-3 * bowl(np.array([3.0, 2.0]))


def test_relative_noise_leaves_many_digits():
    random = np.random.default_rng(0)
    result = minimize(lambda x: bowl(x) * (1 + 0.1 * random.normal()), [3.0, 2.0], max_evals=300)
    assert bowl(result.x) < 1e-7


def test_wild_draws_do_not_lead_astray():
    random = np.random.default_rng(0)
    result = minimize(lambda x: bowl(x) + 0.05 * random.standard_t(1.5), [3.0, 2.0], max_evals=300)
    assert bowl(result.x) < 0.003


def test_pure_noise_and_no_minimum_are_no_success():
    assert minimize(noisy(lambda _: 0, 1), [3.0]).status == Status.FLAT
    assert minimize(noisy(lambda x: x[0], 1), [3.0], max_evals=3000).status == Status.DIVERGED


def test_a_noisy_inequality_is_truly_met():
    limit = noisy(lambda x: x.sum() - 2, 0.01)
    result = minimize(lambda x: Evaluation((x - 2) @ (x - 2), inequalities=[limit(x)]), [3, -1])
    assert (result.success, result.maxcv, result.fun_error) == (True, 0, 0)
    assert "95% confidence" in result.message
    assert 1.99 < result.x.sum() <= 2
    assert result.multipliers == pytest.approx([2], rel=0.1)


def test_a_noisy_constraint_that_cannot_be_met_is_not_met_by_luck():
    limit = Spy(noisy(lambda x: x @ x + 0.1, 0.1))
    result = minimize(lambda x: Evaluation(x[0], inequalities=[limit(x)]), [1, 1], max_evals=200)
    assert min(limit.values) < 0
    assert result.status == Status.INFEASIBLE


@pytest.mark.parametrize("kind", ["inequalities", "equalities", "ball", "plane"])
def test_exact_constraints_are_met_exactly(kind):
    """The sum is least at (−1, −1), in the ball, on the sphere, and on the plane by a bound."""
    fun, more = noisy(np.sum, 0.05), {}
    if kind == "ball":
        more = {"constraints": NonlinearConstraint(lambda x: x @ x, -np.inf, 2)}
    elif kind == "plane":
        more = {"constraints": LinearConstraint([[1, -1]], 0, 0), "bounds": [(-1, 3)] * 2}
    outputs = fun if more else lambda x: Evaluation(fun(x), **{kind: [x @ x - 2]})
    result = minimize(outputs, [0.3, 1.0], max_evals=200, **more)
    assert result.x @ result.x <= 2 + 1e-8
    assert result.maxcv <= 1e-8
    assert result.x.sum() < -1.99
    assert is_honest(result, np.sum)


def test_noisy_residuals_and_failures():
    random = np.random.default_rng(0)

    def fun(x):
        has_failed = random.random() < 0.05 or x[0] < 0.5
        return math.nan if has_failed else Evaluation(residuals=x - 1 + 0.1 * random.normal(size=2))

    result = minimize(fun, [3.0, 2.0], max_evals=250)
    assert result.nfail > 5
    assert result.x == pytest.approx([1, 1], abs=0.1)
    assert is_honest(result, lambda x: (x - 1) @ (x - 1) + 0.02)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_noticed_among_integers(seed):
    def mean(x):
        return 10 + np.sum((x - [2.2, 5.1, -3]) ** 2)

    result = minimize(noisy(mean, 0.5, seed), [9, 0, 4], integrality=True)
    assert result.success
    assert result.x.tolist() == [2, 5, -3]
    assert is_honest(result, mean)


def test_noise_among_every_kind_of_variable():
    def mean(x):
        return np.sum((x[:2] - [2.2, 1.37]) ** 2) + [0.5, 0, 1][int(x[2])]

    kinds = [
        Variable(0, 20, step=1),
        Variable(0.1, 10, log=True),
        Variable(values=[0, 1, 2], ordered=False),
    ]
    result = minimize(noisy(mean, 0.1), [9, 4, 0], bounds=kinds, max_evals=300)
    assert result.x == pytest.approx([2, 1.37, 1], abs=0.08)
    assert is_honest(result, mean)


def test_multistart_compares_its_starts_by_their_means():
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.1 * x[0]

    fun = noisy(wells, 0.05)
    result = minimize(fun, [1.2], bounds=[(-2, 2)], multistart=True, max_evals=600)
    assert result.success
    assert result.x == pytest.approx([-1.012], abs=0.05)
    assert is_honest(result, wells)


@pytest.mark.parametrize("how", [{}, {"batch": 5}, {"batch": 5, "asynchronous": True}], ids=str)
def test_a_pickle_goes_on_with_the_same_points(how):
    def solve(seed=0, *, pickles=False):
        optimizer = Optimizer([3.0, 2.0], max_evals=120, history=True, **how)
        fun, waiting = noisy(bowl, 0.3, seed), []
        while not optimizer.done:
            waiting += list(optimizer.ask_batch()) if how.get("asynchronous") or not waiting else []
            x = waiting.pop(optimizer.nfev % len(waiting))
            optimizer.tell(x, fun(x))
            if pickles and optimizer.nfev % 12 == 0:
                optimizer = pickle.loads(pickle.dumps(optimizer))
        return optimizer.result()

    whole, broken = solve(), solve(pickles=True)
    assert np.array_equal(whole.history.x, broken.history.x)
    assert (whole.fun, whole.fun_error, whole.nfev) == (broken.fun, broken.fun_error, 120)
    assert np.median([bowl(result.x) for result in (whole, solve(1), solve(2))]) < 0.01
    assert is_honest(whole, bowl)


def test_known_draws_that_differ_show_the_noise():
    known = [([1.0, 1.0], 1.2), ([1.0, 1.0], -7.0), ([1.0, 1.0], 1.9)]
    result = minimize(noisy(bowl, 0.3), [3.0, 2.0], evaluated=known, max_evals=150)
    assert bowl(result.x) < 0.05
    assert is_honest(result, bowl)


def test_a_run_that_is_cut_short_says_what_its_value_rests_on():
    result = minimize(noisy(bowl, 0.5), [3.0, 2.0], max_iter=25)
    assert result.status == Status.MAX_ITER
    assert "may be too low" in result.message
    assert is_honest(result, bowl)


@pytest.mark.parametrize("is_robust", [False, True])
def test_the_kriging_finds_a_quadratic_and_its_noise(is_robust):
    random = np.random.default_rng(0)
    points, hessian = random.normal(size=(200, 2)), np.array([[2.0, 0.5], [0.5, 1.0]])
    means = 4 + points @ [0.3, -0.2] + 0.5 * np.vecdot(points @ hessian, points)
    data = Data(np.ones(200), means + 0.1 * random.normal(size=200), np.zeros(200))
    model = Kriging(3.0, 1.0, is_robust=is_robust)
    for _ in range(3):
        model.fit(points, covariances(points, points), data, 1.0)
    gradient, found = model.derivatives(np.zeros(2))
    assert gradient == pytest.approx([0.3, -0.2], abs=0.04)
    assert found == pytest.approx(hessian, abs=0.06)
    assert model.noise == pytest.approx(0.1, rel=0.3)
    assert abs(model.mean(np.zeros((1, 2)))[0] - 4) < 3 * model.error(np.zeros(2)) < 0.06


@pytest.mark.slow
def test_two_errors_cover_the_truth_and_feasible_points_are_so():
    covered, feasible = [], []
    for seed in range(300):
        random = np.random.default_rng(seed)

        def fun(x, random=random):
            value, limit = bowl(x) + 0.2 * random.normal(), 1 - x[0] + 0.1 * random.normal()
            return Evaluation(value, inequalities=[limit])

        result = minimize(fun, random.uniform(0, 3, 2), max_evals=80, seed=seed)
        covered.append(abs(result.fun - bowl(result.x)) <= 2 * result.fun_error)
        feasible += [result.x[0] >= 1] * (result.status != Status.INFEASIBLE)
    assert 0.9 <= np.mean(covered) <= 0.99
    assert len(feasible) >= 270
    assert np.mean(feasible) >= 0.95
