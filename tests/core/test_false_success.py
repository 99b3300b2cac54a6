"""No form of a problem ends in success at a wrong point, whatever hides the right one."""

import zlib
from dataclasses import replace

import numpy as np
import pytest

from ps_core import Evaluation, Strategy, minimize
from ps_study.problems.disguises.generator import generate

KINDS = ["units", "offset", "small start", "stairs", "one stair", "single precision"]
FORMS = ["plain", "residuals", "output", "cheap"]


def problem(kind, seed):
    """Return x0, the map from x to z, the residuals that are 0 at z = 1, and the noise."""
    g = np.random.default_rng(seed)
    n = int(g.integers(1, 4))
    matrix, z0 = np.eye(n) + 0.3 * g.normal(size=(n, n)), g.choice([0.0, 0.0, -2.0, 3.0], n)
    units, offsets, noise = np.ones(n), np.zeros(n), 0.0
    if kind == "units":
        units = 10 ** g.uniform(-12, 12, n)
    elif kind == "offset":
        offsets = 10 ** g.uniform(3, 12, n) * (g.random(n) < 0.6)
    elif kind == "small start":
        z0, noise = 10 ** g.uniform(-9, -2, n), 1e-4
    elif kind == "single precision":
        units, z0 = 1e8 * units, 0 * z0
    else:
        matrix, z0 = np.eye(n), z0 + 0.01
    rounded = np.arange(n) < {"stairs": n, "one stair": 1}.get(kind, 0)

    def to_z(x):
        return (x - offsets) / units

    def residuals(x):
        exact = matrix @ (np.where(rounded, np.round(to_z(x)), to_z(x)) - 1)
        return exact.astype(np.float32 if kind == "single precision" else float).astype(float)

    return offsets + units * z0, to_z, residuals, noise


def solve(kind, form, seed):
    """Return the result, and the share of the first error that is left."""
    x0, to_z, residuals, noise = problem(kind, seed)

    def error(x):
        return residuals(x) @ residuals(x)

    def fun(x):
        errors = noise * np.random.default_rng(zlib.crc32(x.tobytes())).normal(size=x.size)
        if form == "residuals":
            return Evaluation(residuals=residuals(x) + errors)
        value = error(x) + errors[0]
        return Evaluation(value, inequalities=[to_z(x).sum() - 20]) if form == "output" else value

    cheap = {"type": "ineq", "fun": lambda x: 20 - to_z(x).sum()} if form == "cheap" else ()
    # Two restarts for noise are enough to reach an ending within the budget.
    strategy = replace(Strategy.recommended(), restarts=2)
    result = minimize(fun, x0, constraints=cheap, strategy=strategy, max_evals=1500)
    return result, error(result.x) / error(x0)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seeds", [range(100, 103), pytest.param(range(103, 118), marks=pytest.mark.slow)]
)
def test_success_is_at_the_minimiser(kind, form, seeds):
    outcomes = [solve(kind, form, seed) for seed in seeds]
    left = [share for result, share in outcomes if result.success]
    assert len(left) >= 2 * len(seeds) / 3
    assert max(left) < (0.02 if kind == "small start" else 1e-3)


def test_an_equality_that_holds_everywhere_but_for_rounding_hides_no_way_down():
    """A balance that is an identity has only its rounding errors to fit a slope to."""
    successes = 0
    for seed in 0, 3, 5, 7, 13, 18:
        g = np.random.default_rng(seed)
        answer, w = g.normal(size=4), g.uniform(0.5, 2, 4)

        def fun(x, answer=answer, w=w):
            balance = (np.sum(x * w) + 3) - np.sum((x * w)[::-1]) - 3
            return Evaluation(1 + w @ (x - answer) ** 2, equalities=[balance])

        result = minimize(fun, g.normal(size=4), max_evals=3000)
        assert result.fun == pytest.approx(1, abs=1e-6)
        successes += result.success
    assert successes >= 2


@pytest.mark.slow
def test_a_variable_that_a_corner_holds_keeps_a_scale_to_move_by():
    """Its a priori constraints leave a tiny simplex, and the first point is a vertex of that."""
    problem = generate(354)
    result = minimize(
        problem.fun, problem.x0, bounds=problem.bounds, constraints=problem.constraints
    )
    assert result.fun == pytest.approx(problem.f_opt, abs=1e-8)
