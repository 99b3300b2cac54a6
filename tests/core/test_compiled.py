"""A Numba objective drives the same engine, without returning to Python."""

import numba
import numpy as np
import pytest

from ps_core import Strategy, minimize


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
    monkeypatch.setattr(
        "ps_core._rounds.Rounds.take", None
    )  # Values from Python would go through it.
    result = minimize(valley, [-1.2, 1, 0, 2], **run)
    assert (result.nfev, result.nit, result.alpha) == (expected.nfev, expected.nit, expected.alpha)
    assert np.array_equal(result.x, expected.x)
    assert np.array_equal(result.history.nfev, expected.history.nfev)
    assert np.array_equal(result.history.fun, expected.history.fun)


def test_the_scales_are_gauged_at_the_same_evaluation_as_from_python():
    run = {"x0": [-1.2, 1, 0.5], "max_evals": 600, "history": "best", "tol": 0}
    rough = numba.njit(lambda x: np.abs(x[1:] - x[:-1] ** 2).sum() * 10 + abs(1 - x[0]))
    compiled, expected = minimize(rough, **run), minimize(lambda x: rough(x), **run)
    assert compiled.history.nfev[-1] > 450
    assert np.array_equal(compiled.history.nfev, expected.history.nfev)


def test_an_exception_leaves_the_work_so_far():
    with pytest.raises(ArithmeticError, match="over the edge") as caught:
        minimize(cliff, [0.0], strategy=Strategy(), history="best")
    assert caught.value.optimizer.history.fun.tolist() == [0, -1, -2, -3, -4, -5]


def test_other_return_types_go_through_python():
    assert minimize(numba.njit(lambda x: (x - 2) ** 2), [0.0], strategy=Strategy()).x == 2
    with pytest.raises(ValueError, match="one real number"):
        minimize(numba.njit(lambda x: x), [0.0, 0.0], strategy=Strategy())
