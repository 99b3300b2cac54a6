"""Under the paper's strategies a Numba objective drives the engine without returning to Python."""

import numba
import numpy as np
import pytest

from ps_core import Strategy, minimize
from ps_core._support import compile_for


@numba.njit
def valley(x):
    total = 0.0
    for i in range(x.size - 1):
        total += 100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2
    x[:] = np.nan
    return total


@numba.njit
def cliff(x):
    if x[0] > 5.5:
        raise ArithmeticError("over the edge")
    return -x[0]


@pytest.mark.parametrize("bounds", [None, [(-2, 0.5), (1, 1), (None, None), (0, 3)]])
def test_the_same_points_as_from_python(strategy, bounds, monkeypatch):
    run = {"strategy": strategy, "bounds": bounds, "max_evals": 500, "history": "best"}
    expected = minimize(lambda x: valley(x), [-1.2, 1, 0, 2], **run)
    compile_for(strategy, valley)
    if strategy.poll != "adaptive":  # Values from Python would go through it.
        monkeypatch.setattr("ps_core._driver.run.Run.receive", None)
    result = minimize(valley, [-1.2, 1, 0, 2], **run)
    assert (result.nfev, result.nit, result.alpha) == (expected.nfev, expected.nit, expected.alpha)
    assert np.array_equal(result.x, expected.x)
    assert np.array_equal(result.history.nfev, expected.history.nfev)
    assert np.array_equal(result.history.fun, expected.history.fun)


@pytest.mark.parametrize(
    "more",
    [
        {"target": 5},
        {"max_iter": 9},
        {"multistart": True, "tol": 0.1},
        {"evaluated": [([0.9, 0.8, 0.6], 1.26)]},
    ],
    ids=lambda more: next(iter(more)),
)
def test_the_same_run_as_from_python(more):
    run = {"strategy": Strategy(poll="order"), "max_evals": 900, "history": "best"} | more
    compiled, expected = (minimize(f, [-1.2, 1, 0], **run) for f in (valley, lambda x: valley(x)))
    for name in "fun", "nfev", "nit", "status", "message", "success":
        assert compiled[name] == expected[name], name
    assert np.array_equal(compiled.history.nfev, expected.history.nfev)


def test_an_exception_leaves_the_work_so_far():
    with pytest.raises(ArithmeticError, match="over the edge") as caught:
        minimize(cliff, [0.0], strategy=Strategy(), history="best")
    assert caught.value.optimizer.history.fun.tolist() == [0, -1, -2, -3, -4, -5]
    assert (caught.value.optimizer.nfev, caught.value.optimizer.ask().tolist()) == (6, [6])


def test_other_return_types_go_through_python():
    assert minimize(numba.njit(lambda x: (x - 2) ** 2), [0.0], strategy=Strategy()).x == 2
    with pytest.raises(ValueError, match="one real number"):
        minimize(numba.njit(lambda x: x), [0.0, 0.0], strategy=Strategy())
