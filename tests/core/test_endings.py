"""The recommended strategy says "converged" only where it is."""

import math
import pickle
import zlib

import numpy as np
import pytest

from objectives import Spy, bowl, random_smooth, rosenbrock
from ps_core import Evaluation, Optimizer, Status, Strategy, minimize


def noise(x, size):
    return size * np.random.default_rng(zlib.crc32(x.tobytes())).normal()


def valley(seed, n):
    """Return a function of z that is 0 at z = 1, smooth for even seeds and kinked for odd ones."""
    matrix = np.eye(n) + 0.3 * np.random.default_rng(seed).normal(size=(n, n))
    if seed % 2:
        return lambda z: np.abs(matrix @ (z - 1)).sum()
    return lambda z: np.sum((matrix @ (z - 1)) ** 2) + 0.1 * np.sum((z - 1) ** 4)


@pytest.mark.parametrize(
    "seed", [*range(36), *(pytest.param(k, marks=pytest.mark.slow) for k in range(36, 120))]
)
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


def peak_fit(form, centre, error=0.0, unit=1.0):
    """Return the misfit of a peak's height, centre and width, which is 0 at (5, centre, 1)."""
    t = np.linspace(-5, 5, 51)

    @np.errstate(all="ignore")
    def misfit(p):
        peak = p[0] * np.exp(-0.5 * ((t - (p[1] / unit - centre)) / (p[2] / unit)) ** 2)
        errors = peak - 5 * np.exp(-0.5 * t**2)
        value = errors @ errors + noise(p, error)
        if form == "residuals":
            return Evaluation(residuals=errors + noise(p, error) / 10)
        return Evaluation(value, inequalities=[-p[0]]) if form == "constrained" else value

    return misfit


@pytest.mark.parametrize("form", ["plain", "residuals", "constrained"])
@pytest.mark.parametrize("error", [0, 1e-3])
@pytest.mark.parametrize(
    ("centre", "unit"), [(486.1, 1), (6563, 1), (6563, 1e-10), (1.42e9, 1), (1e12, 1)]
)
def test_a_peak_far_from_zero_stays_in_its_data(form, centre, unit, error):
    x0, fun = [15, unit * (centre + 0.5), unit * 1.3], peak_fit(form, centre, error, unit)
    assert minimize(fun, x0, max_evals=20_000, target=1e-3).status == Status.TARGET


def test_scales_spare_the_search_for_them():
    fun, x0 = peak_fit("residuals", 1e9), [15, 1e9 + 0.5, 1.3]
    found, given = (minimize(fun, x0, target=1e-9, scales=s) for s in (None, [10, 1, 1]))
    assert given.status == found.status == Status.TARGET
    assert given.nfev < found.nfev - 10


@pytest.mark.parametrize("unit", [1, 1e-10], ids=["at once", "later"])
@pytest.mark.parametrize("batch", [1, 3])
def test_the_search_for_scales_survives_checkpoints_and_repeats_no_point(unit, batch):
    fun, x0 = peak_fit("residuals", 6563, unit=unit), [15, unit * 6563.5, unit * 1.3]
    run = {"batch": batch, "history": True, "target": 1e-9, "max_evals": 600}
    optimizer = Optimizer(x0, **run)
    while not optimizer.done:
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(x := optimizer.ask(), fun(x))
    points = optimizer.history.x
    assert np.array_equal(points, minimize(fun, x0, **run).history.x)
    assert (points == x0).all(axis=1).sum() == 1
    assert optimizer.status == Status.TARGET


def test_the_search_for_scales_keeps_to_bounds_and_constraints():
    spy = Spy(peak_fit("plain", 6563))
    result = minimize(
        spy,
        [15, 6563.5, 1.3],
        bounds=[(0, 16), (1000, None), (1, 2)],
        constraints={"type": "ineq", "fun": lambda p: 6570 - p[1]},
    )
    assert result.success
    assert result.fun < 1e-6
    assert np.all((np.array(spy.points) >= [0, 1000, 1]) & (np.array(spy.points) <= [16, 6570, 2]))


@pytest.mark.slow
def test_a_line_that_leaves_the_data_does_not_end_in_success():
    """From too high a start the peak may grow infinitely wide, which gives 144.6."""
    heights = 3, 4, 6, 7, 10, 15, 20, 25, 30, 40
    results = [minimize(peak_fit("plain", 44), [height, 45.4, 1.9]) for height in heights]
    claimed = [result.fun for result in results if result.success]
    assert len(claimed) >= len(heights) / 2
    assert max(claimed) < 1e-6


@pytest.mark.parametrize("n", [6, 8])
def test_a_curved_valley_is_not_taken_for_a_kink(n):
    def cube(x):
        return (x[0] - 1) ** 2 + 100 * np.sum((x[1:] - x[:-1] ** 3) ** 2)

    x0 = np.full(n, 0.5)
    result = minimize(cube, x0, target=1e-5 * cube(x0), max_evals=100 * (n + 1))
    assert result.status == Status.TARGET


@pytest.mark.parametrize("start", [1e-2, 1e-4, 1e-9])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_small_start_is_not_lost_in_noise(start, n):
    result = minimize(lambda x: bowl(x - 3) + noise(x, 1e-3), np.full(n, start))
    assert result.success
    assert bowl(result.x - 3) < 0.02


@pytest.mark.parametrize("step", [1, 0.1, 25])
@pytest.mark.parametrize("n", [1, 3])
def test_a_staircase_is_walked_down(step, n):
    result = minimize(lambda x: np.sum((np.round(x / step) - 7) ** 2), np.ones(n))
    assert (result.fun, result.success) == (0, True)


def test_single_precision():
    result = minimize(lambda x: np.float32(bowl(x / 1e8 - 3)), [0, 0])
    assert result.success
    assert result.fun < 1e-6


def test_a_tolerance_above_the_first_step_is_not_met_at_the_start():
    coarse, fine = (minimize(rosenbrock, [-1.2, 1], tol=tol) for tol in (0.5, None))
    assert coarse.fun < 10
    assert (fine.success, fine.fun) == (True, pytest.approx(0, abs=1e-8))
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


@pytest.mark.parametrize(
    "strategy",
    [Strategy(poll="order"), pytest.param(Strategy.recommended(), marks=pytest.mark.slow)],
)
def test_multistart_spends_the_budget_and_finds_a_lower_basin(strategy):
    def egg_box(x):
        return float(np.sum(0.1 * (x - 1) ** 2 - np.cos(2 * np.pi * (x - 1))))

    run = {"x0": [-3.9, 4.1], "bounds": [(-5, 5)] * 2, "strategy": strategy, "max_evals": 6000}
    spy = Spy(egg_box)
    again = minimize(spy, multistart=True, **run)
    assert (again.status, again.nfev, len(spy.values)) == (Status.MAX_EVALS, 6000, 6000)
    assert again.fun == min(spy.values) == pytest.approx(-2)
    assert again.success


@pytest.mark.parametrize("size", [1e-3, 1e-6])
def test_restarts_that_retrace_one_another_are_not_taken_for_circling(size):
    for start in np.geomspace(1e-3, 10, 15):
        assert minimize(lambda x: bowl(x - 3) + noise(x, size), [start]).success


def test_a_message_counts_no_point_twice():
    result = minimize(lambda x: (x[0] - 3) ** 2, [1, 2])
    assert 0 < int(result.message.split("none of ")[1].split()[0]) < result.nfev
