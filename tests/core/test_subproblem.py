"""The solvers behind each step, against SciPy's and against the conditions for a minimiser."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, nnls
from scipy.optimize import minimize as reference

from ps_core._recommended.barrier import widest_plane
from ps_core._recommended.cone import cone
from ps_core._recommended.subproblem import (
    Polyhedron,
    in_ball,
    inequalities,
    least_violation,
    minimize,
    nearest,
)


def quadratic(random, n, rank):
    root = random.normal(size=(rank, n))
    return random.normal(size=n), root.T @ root


def polyhedron(random, inside):
    """Return one around a point, with some equalities, some tight rows and a repeated row."""
    n, size = inside.size, int(random.integers(1, 3 * inside.size))
    rows = random.normal(size=(size, n))
    rows /= np.linalg.norm(rows, axis=1)[:, None]
    equal = np.arange(size) < random.integers(0, n // 2 + 1)
    limits = rows @ inside + random.uniform(0, 1, size) * (random.random(size) < 0.8) * ~equal
    twice = np.append(np.arange(size), 0)
    return Polyhedron(rows[twice], limits[twice], equal[twice])


def by_slsqp(fun, start, region=None, radius=None):
    constraints = [NonlinearConstraint(lambda s: s @ s, 0, radius**2)] if radius else []
    for kind in (True, False) if region else ():
        rows, limits, _ = Polyhedron(*(part[:-1] for part in region)).part(
            region.equal[:-1] == kind
        )
        constraints += [LinearConstraint(rows, limits if kind else -np.inf, limits)] * bool(
            len(rows)
        )
    return reference(fun, start, method="slsqp", constraints=constraints, tol=1e-13)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("radius", [0.01, 1, 1e3])
def test_the_step_in_a_ball_is_stationary(seed, radius):
    random = np.random.default_rng(seed)
    gradient, hessian = quadratic(random, 5, 3 + seed % 4)
    step, shift = in_ball(gradient, hessian, radius)
    np.testing.assert_allclose(hessian @ step + shift * step, -gradient, atol=1e-8)
    assert np.linalg.norm(step) <= 1.01 * radius
    assert shift < 1e-12 or np.linalg.norm(step) >= 0.999 * radius


def test_negative_curvature_leads_downhill_to_the_sphere():
    step, _ = in_ball(np.array([1.0, 0.1]), np.diag([10.0, -3.0]), 2.0)
    assert np.linalg.norm(step) == pytest.approx(2, rel=0.01)
    assert step[1] < -1.9


@pytest.mark.parametrize("seed", range(40))
def test_the_nearest_point_and_its_multipliers(seed):
    random = np.random.default_rng(seed)
    region = polyhedron(random, inside := 3 * random.normal(size=6))
    step, multipliers = nearest(region)
    assert np.abs(region.excess(step)).max() < 1e-9
    assert step @ step == pytest.approx(by_slsqp(lambda s: s @ s, inside, region).fun, abs=1e-7)
    np.testing.assert_allclose(multipliers @ region.rows, -step, atol=1e-8)
    assert np.all(multipliers[~region.equal] >= 0)


def test_an_empty_polyhedron_has_no_nearest_point():
    assert nearest(inequalities(np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1]))) is None


@pytest.mark.parametrize("seed", range(60))
def test_the_constrained_step_is_the_minimiser_whatever_the_guess(seed):
    random = np.random.default_rng(seed)
    gradient, hessian = quadratic(random, 6, seed % 8)
    radius, start = 10 ** random.uniform(-1, 1), random.normal(size=6)
    start *= 0.5 * radius * (seed % 2) / np.linalg.norm(start)
    region = polyhedron(random, start)

    def value(step):
        return gradient @ step + 0.5 * step @ hessian @ step

    guess = random.random(len(region.rows)) < 0.3
    step, _ = minimize(gradient, hessian, region, radius, start, guess)
    best = by_slsqp(value, start, region, radius).fun
    assert np.abs(region.excess(step)).max() < 1e-5 * radius
    assert np.linalg.norm(step) <= 1.02 * radius
    assert value(step) - best <= 0.02 * (value(start) - best) + 1e-9


def test_a_saddle_is_followed_along_its_active_constraint():
    """Across the bound it curves down, and along it the minimiser is at 0.5."""
    bound = inequalities(np.array([[-1.0, 0]]), np.zeros(1))
    hessian = np.array([[-5.0, 3], [3, 2]])
    step, multipliers = minimize(
        np.array([20.0, -1]), hessian, bound, 1.0, np.zeros(2), np.zeros(1, dtype=bool)
    )
    np.testing.assert_allclose(step, [0, 0.5], atol=1e-9)
    assert multipliers == pytest.approx([21.5])


@pytest.mark.parametrize("seed", range(20))
def test_the_least_violation_of_rows_that_contradict_each_other(seed):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(9, 3))
    region = Polyhedron(rows, -random.uniform(0.5, 2, 9), np.arange(9) < 1)
    walls = inequalities(np.eye(3), np.full(3, 0.1))

    def squares(step):
        return np.sum(region.excess(step) ** 2)

    step = least_violation(walls, region, 0.7)
    best = by_slsqp(squares, np.zeros(3), walls.join(walls.part(np.arange(3) == 0)), 0.7).fun
    assert np.all(step <= 0.1 + 1e-9)
    assert squares(step) <= 1.01 * best


@pytest.mark.parametrize("active", range(5))
@pytest.mark.parametrize("equalities", [0, 1])
def test_the_directions_generate_the_cone(active, equalities):
    random = np.random.default_rng(active)
    rows = random.normal(size=(active + equalities, 5))
    rows /= np.linalg.norm(rows, axis=1)[:, None]
    region = Polyhedron(rows, np.zeros(len(rows)), np.arange(len(rows)) < equalities)
    along, away = cone(region, random)
    generators = np.vstack([along, -along, away])
    assert all(np.abs(region.excess(step)).max(initial=0) < 1e-12 for step in generators)
    for step in random.normal(size=(20, 5)):
        inside = step + nearest(region._replace(limits=-rows @ step))[0]
        assert nnls(generators.T, inside)[1] < 1e-9


def test_the_plane_between_points_that_pass_and_fail():
    steps, normal = np.random.default_rng(0).uniform(-1, 1, (2000, 3)), np.array([0.6, 0, -0.8])
    fails = steps @ normal > 0.2
    plane = widest_plane(steps[~fails], steps[fails], 2.0)
    np.testing.assert_allclose(plane, [*normal, 0.2], atol=0.03)
    assert widest_plane(steps[~fails], steps[fails], 0.1) is None
