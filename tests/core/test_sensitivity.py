"""A fit's covariance, the constraints' multipliers, and the curvature of a priori constraints."""

import pickle
import warnings

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning, curve_fit

from objectives import bowl
from ps_core import Evaluation, Optimizer, Variable, minimize
from ps_core._recommended import parameters
from ps_core._recommended.curvature import second_derivatives

T = np.linspace(0, 2, 30)
DATA = 3 * np.exp(-T) + 0.5 + 0.02 * np.random.default_rng(0).normal(size=T.size)


def decay(t, height, rate, level):
    return height * np.exp(-rate * t) + level


def misfit(model):
    return lambda x: Evaluation(residuals=model(T, *x) - DATA)


@pytest.mark.parametrize(
    "more",
    [{}, {"bounds": [Variable(0.01, 99, log=True)] * 3}, {"multistart": True, "max_evals": 300}],
    ids=["plain", "log", "multistart"],
)
@pytest.mark.parametrize("unit", [1, 1e-6])
def test_the_covariance_is_curve_fits(more, unit):
    units = np.array([1, 1, 1] if more else [unit, 1, 1 / unit])
    with warnings.catch_warnings(action="error"):
        result = minimize(lambda x: misfit(decay)(x / units), [1.0, 2.0, 1.3] * units, **more)
    expected = curve_fit(decay, T, DATA, [3, 1, 0.5])[1] * np.outer(units, units)
    assert result.covariance == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_run_that_has_come_over_a_plateau_has_its_standard_errors():
    """This is BoxBOD from its first start, of NIST's Statistical Reference Datasets."""
    days, demand = np.array([[1, 2, 3, 5, 7, 10], [109, 149, 149, 191, 213, 224]])
    with np.errstate(all="ignore"):
        fit = minimize(
            lambda x: Evaluation(residuals=-x[0] * np.expm1(-x[1] * days) - demand), [1, 1]
        )
    assert fit.covariance.diagonal() ** 0.5 == pytest.approx([12.354515, 0.10455993], rel=0.01)


def test_a_product_is_named_and_leaves_the_others_their_errors():
    with pytest.warns(OptimizeWarning, match=r"do not determine x\[0\], x\[3\],"):
        result = minimize(misfit(lambda t, a, b, c, d: decay(t, a * d, b, c)), [1, 2, 1.3, 0.7])
    expected = curve_fit(decay, T, DATA, [3, 1, 0.5])[1][1:, 1:] * (T.size - 3) / (T.size - 4)
    assert np.isinf(result.covariance[[0, 3]]).all()
    assert result.covariance[1:3, 1:3] == pytest.approx(expected, rel=1e-3)


def test_a_parameter_on_a_bound_is_named_and_a_fixed_one_is_known():
    with pytest.warns(OptimizeWarning, match=r"has x\[2\] on a bound"):
        minimize(misfit(decay), [1, 2, 1], bounds=[(0, 9), (0, 9), (0.7, 9)])
    with warnings.catch_warnings(action="error"):
        result = minimize(misfit(decay), [1, 2, 0.5], bounds=[(0, 9), (0, 9), (0.5, 0.5)])
    expected = curve_fit(lambda t, a, b: decay(t, a, b, 0.5), T, DATA)[1]
    assert result.covariance == pytest.approx(np.pad(expected, (0, 1)), rel=1e-3)


def test_a_constraint_that_binds_a_fit_with_a_discrete_parameter_is_named():
    def fun(x):
        return Evaluation(residuals=decay(T, *x) - DATA, inequalities=[x[0] - 2.5])

    with pytest.warns(OptimizeWarning, match="A constraint binds"):
        minimize(fun, [1, 2, 1], bounds=[(0, 9), (0, 9), Variable(values=[0.5, 1])])


def test_the_data_are_not_blamed_for_what_an_equality_hides():
    with pytest.warns(OptimizeWarning, match="no step leaves an equality"):
        minimize(misfit(decay), [1, 2, 2], constraints=LinearConstraint([[1, 0, 1]], 3, 3))


def test_a_fit_with_more_parameters_than_the_usual_cache_has_a_covariance(monkeypatch):
    monkeypatch.setattr(parameters, "CACHE", 10)
    random = np.random.default_rng(0)
    rows, data = random.normal(size=(60, 20)), random.normal(size=60)
    result = minimize(lambda x: Evaluation(residuals=rows @ x - data), np.ones(20))
    expected = result.fun / 40 * np.linalg.inv(rows.T @ rows)
    assert result.covariance.diagonal() == pytest.approx(expected.diagonal(), rel=1e-3)


def test_what_is_no_finished_fit_has_no_covariance():
    assert minimize(bowl, [1.0, 2.0]).covariance is None
    assert minimize(misfit(decay), [1, 2, 1], max_evals=8).covariance is None
    with warnings.catch_warnings(action="error"):
        square = minimize(lambda x: Evaluation(residuals=x - 1), [3.0, 2.0])
    assert np.isinf(square.covariance).all()


def test_a_finished_checkpoint_keeps_the_covariance():
    optimizer = Optimizer([1, 2, 1.3])
    optimizer.run(misfit(decay))
    kept = pickle.loads(pickle.dumps(optimizer)).result().covariance
    assert kept.shape == (3, 3)
    assert np.array_equal(kept, optimizer.result().covariance)


def test_the_multipliers_are_what_each_constraint_costs():
    def fun(x):
        below = [1 - x[0], x[0] - 50]
        return Evaluation(x @ x, inequalities=below, equalities=[10 * (x[1] - 2)])

    given = LinearConstraint(np.eye(4)[2:], [3, 4], [np.inf, 4])
    result = minimize(fun, [2.0, 1.0, 5.0, 6.0], constraints=given)
    assert result.multipliers == pytest.approx([2, 0, -0.4, 6, np.nan], rel=0.01, nan_ok=True)
    assert minimize(bowl, [1.0]).multipliers is None


@pytest.mark.parametrize("is_output", [False, True])
def test_multipliers_are_right_from_far_starts_in_any_units(is_output):
    found, expected = [], []
    for seed in range(6):
        chance = np.random.default_rng(seed)
        answer, rows = 3 * chance.normal(size=3), chance.normal(size=(2, 3))
        prices, units = chance.uniform(0.3, 5, 2), 10 ** chance.uniform(-3, 3, 2)

        def limits(x, answer=answer, rows=rows, units=units):
            return units * (rows @ (x - answer) + 0.1 * (x - answer) @ (x - answer))

        def fun(x, answer=answer, slope=-prices @ rows, limits=limits):
            value = (slope + x - answer) @ (x - answer)
            return Evaluation(value, inequalities=limits(x)) if is_output else value

        given = () if is_output else NonlinearConstraint(limits, -np.inf, 0)
        found += [*minimize(fun, answer + 7, constraints=given).multipliers * units]
        expected += [*prices]
    assert found == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_multipliers_hold_the_discrete_variables(seed):
    def fun(x):
        value = (x[0] - 3) ** 2 + (x[1] - x[2]) ** 2 + 5 * (x[2] - 2.2) ** 2
        return Evaluation(value, inequalities=[x[0] + x[1] - 2, x[0] - 9])

    result = minimize(fun, [0.3, -1, 5], integrality=[0, 0, 1], bounds=[(-9, 9)] * 3, seed=seed)
    assert result.x == pytest.approx([1.5, 0.5, 2], abs=1e-4)
    assert result.multipliers == pytest.approx([3, 0], rel=0.01)


def test_constraints_that_bind_alike_have_no_multipliers_of_their_own():
    def fun(x):
        return Evaluation(x @ x, inequalities=[1 - x[0], 3 - 3 * x[0], 2 - x[1]])

    found = minimize(fun, [10, 3]).multipliers
    assert found == pytest.approx([np.nan, np.nan, 4], rel=0.01, nan_ok=True)


@pytest.mark.parametrize("size", [1e-7, 1, 1e7])
def test_a_curve_of_any_size_is_told_from_a_kink(size):
    def values(x):
        return np.array([x[0] + size * (x @ x + x[0] * x[1]), abs(x[0] - 1e-9), x.sum()])

    x, lengths = np.zeros(2), [np.full(2, length) for length in (1, 0.03, 1e-9)]
    smooth = second_derivatives(lambda z: values(z)[::2], x, lengths, np.full(2, 1e-16))
    assert smooth[0] == pytest.approx(size * np.array([[2, 1], [1, 2]]), rel=1e-6)
    assert not smooth[1].any()
    kinked = second_derivatives(lambda z: (values(z) - values(x))[1:2], x, lengths, np.zeros(1))
    assert not kinked.any()


def test_a_tiny_ball_far_from_the_origin_is_crossed_in_few_steps():
    centre = np.linspace(1, 2, 6) * 1e5
    target = centre + np.arange(6)
    ball = NonlinearConstraint(lambda x: (x - centre) @ (x - centre), -np.inf, 1e-6)
    result = minimize(lambda x: (x - target) @ (x - target), centre + 1, constraints=ball)
    assert result.success
    assert result.nfev < 300
    way = (target - centre) / np.linalg.norm(target - centre)
    assert result.x - centre == pytest.approx(1e-3 * way, abs=1e-6)
