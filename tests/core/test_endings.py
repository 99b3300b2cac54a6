"""The recommended strategy says "converged" only where it is."""

import math
import zlib

import numpy as np
import pytest

from objectives import Spy, bowl, random_smooth, rosenbrock
from ps_core import Status, Strategy, minimize


def noise(x, size):
    return size * np.random.default_rng(zlib.crc32(x.tobytes())).normal()


def valley(seed, n):
    """Return a function of z that is 0 at z = 1, smooth for even seeds and kinked for odd ones."""
    matrix = np.eye(n) + 0.3 * np.random.default_rng(seed).normal(size=(n, n))
    if seed % 2:
        return lambda z: np.abs(matrix @ (z - 1)).sum()
    return lambda z: np.sum((matrix @ (z - 1)) ** 2) + 0.1 * np.sum((z - 1) ** 4)


@pytest.mark.parametrize("seed", range(120))
def test_units_and_offsets_from_tiny_to_huge(seed):
    g = np.random.default_rng(seed)
    n = int(g.integers(1, 5))
    fun, z0 = valley(seed, n), g.choice([0.0, 0.0, -2.0, 3.0], n)
    units = 10.0 ** (g.uniform(-12, 12, n) if seed % 3 else g.uniform(-12, 12))
    offsets = units * 10.0 ** g.uniform(0, 10, n) * (g.random(n) < 0.3)
    size = 10.0 ** g.uniform(-12, 12)
    level = size * 10.0 ** g.uniform(0, 8) * (g.random() < 0.3)
    result = minimize(
        lambda x: level + size * fun((x - offsets) / units),
        offsets + units * z0,
        seed=seed,
        max_evals=20_000,
    )
    assert fun((result.x - offsets) / units) < 1e-4 * fun(z0)
    assert result.success


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: x[0] + x[1] ** 2,
        lambda x: x[1] ** 2 - math.log(x[0]) if x[0] > 0 else math.nan,
        lambda x: (x[0] - x[1]) ** 2 - x[0] - x[1],
        lambda x: abs(x[0] - 2 * x[1]) - 0.1 * x[0],
        lambda x: x[1] ** 2 - math.sqrt(abs(x[0])),
        lambda x: x[0] * x[1] - x[0],
    ],
)
def test_an_unbounded_objective_is_not_taken_for_converged(fun):
    assert minimize(fun, [1, 1], max_evals=20_000).status == Status.DIVERGED


@pytest.mark.parametrize(
    ("centre", "error"), [(486.1, 0), (6563, 0), (3e6, 0), (1.42e9, 0), (486.1, 1e-6), (6563, 1e-6)]
)
def test_a_peak_far_from_zero_stays_in_its_data(centre, error):
    t = np.linspace(-5, 5, 51)

    def misfit(p):
        peak = p[0] * np.exp(-0.5 * ((t - (p[1] - centre)) / p[2]) ** 2)
        return np.sum((peak - 5 * np.exp(-0.5 * t**2)) ** 2) + noise(p, error)

    with np.errstate(all="ignore"):
        result = minimize(misfit, [15, centre + 0.5, 1.3], max_evals=20_000)
        guided = minimize(misfit, [15, centre + 0.5, 1.3], scales=[10, 1, 1])
    assert guided.fun < 1e-3
    assert result.fun < 1e-3


@pytest.mark.parametrize("start", [1e-2, 1e-4, 1e-9])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_small_start_is_not_lost_in_noise(start, n):
    result = minimize(lambda x: bowl(x - 3) + noise(x, 1e-3), np.full(n, start))
    assert bowl(result.x - 3) < 0.02


@pytest.mark.parametrize("step", [1, 0.1, 25])
@pytest.mark.parametrize("n", [1, 3])
def test_a_staircase_is_walked_down(step, n):
    result = minimize(lambda x: np.sum((np.round(x / step) - 7) ** 2), np.ones(n))
    assert (result.fun, result.success) == (0, True)


def test_single_precision():
    assert minimize(lambda x: np.float32(bowl(x / 1e8 - 3)), [0, 0]).fun < 1e-6


def test_a_tolerance_above_the_first_step_is_not_met_at_the_start():
    coarse, fine = (minimize(rosenbrock, [-1.2, 1], tol=tol) for tol in (0.5, None))
    assert coarse.fun < 10
    assert 10 < coarse.nfev < fine.nfev / 3


@pytest.mark.parametrize("n", [1, 4])
def test_a_constant_ends_soon_and_says_so(n):
    result = minimize(lambda x: 7.0, np.ones(n))
    assert (result.status, result.success) == (Status.FLAT, False)
    assert "scales" in result.message
    assert result.nfev < 60 * (n + 1)


@pytest.mark.parametrize("strategy", [Strategy(), Strategy.recommended()])
def test_a_run_around_which_all_fails_has_not_converged(strategy):
    spy = Spy(lambda x: bowl(x) if len(spy.points) <= 5 else math.nan)
    result = minimize(spy, [3, 3], strategy=strategy)
    assert (result.status, result.nfail) == (Status.SURROUNDED, result.nfev - 5)


@pytest.mark.parametrize("seed", range(10))
def test_success_on_a_smooth_function_is_stationary(seed):
    fun, x0, gradient, _ = random_smooth(2 + seed, seed)
    result = minimize(fun, x0)
    assert result.success
    assert np.linalg.norm(gradient(result.x)) < 1e-5 * np.linalg.norm(gradient(x0))


@pytest.mark.parametrize("strategy", [Strategy(poll="order"), Strategy.recommended()])
def test_multistart_spends_the_budget_and_finds_a_lower_basin(strategy):
    def egg_box(x):
        return float(np.sum(0.1 * (x - 1) ** 2 - np.cos(2 * np.pi * (x - 1))))

    run = {"x0": [-3.9, 4.1], "bounds": [(-5, 5)] * 2, "strategy": strategy, "max_evals": 6000}
    spy = Spy(egg_box)
    again = minimize(spy, multistart=True, **run)
    assert (again.status, again.nfev, len(spy.values)) == (Status.MAX_EVALS, 6000, 6000)
    assert again.fun == min(spy.values) == pytest.approx(-2)
