"""What the paper proves, on seeded random cases."""

import itertools

import numpy as np
import pytest

from objectives import Spy, random_smooth
from ps_core import Optimizer, Strategy, minimize, poisedness, simplex_gradient, simplex_hessian
from ps_core._paper.engine.poll import large_components
from ps_core._support import NAMED_BASES

SEEDS = range(12)


def gradients(fun, x0, **fields):
    """Return what the engine reported at each iteration that had a simplex gradient."""
    seen = []

    def note(intermediate_result):
        if intermediate_result.simplex_gradient is not None:
            seen.append(intermediate_result)

    minimize(fun, x0, strategy=Strategy(poll="order", **fields), max_iter=200, callback=note)
    assert seen
    return seen


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("q", [2, 5, 9])
def test_theorem_3_1_bounds_the_error(seed, q):
    fun, x0, gradient, lipschitz = random_smooth(5, seed)
    generator = np.random.default_rng(seed)
    steps = 10 ** generator.uniform(-4, 0) * generator.standard_normal((q, 5))
    points = np.vstack([x0, x0 + steps])
    radius = np.linalg.norm(steps, axis=1).max()
    error = gradient(x0) - simplex_gradient(points, [fun(y) for y in points])
    seen = np.linalg.svd(steps, full_matrices=False)[2] @ error
    assert np.linalg.norm(seen) <= q**0.5 * lipschitz / 2 * poisedness(points) * radius


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_3_1_holds_for_the_engine(seed):
    fun, x0, gradient, lipschitz = random_smooth(4, seed)
    for found in gradients(fun, x0, poisedness=10):
        bound = 4**0.5 * lipschitz / 2 * 10 * (2 * found.alpha)
        assert np.linalg.norm(gradient(found.x) - found.simplex_gradient) <= bound


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("basis", NAMED_BASES)
def test_theorem_5_1_a_failed_poll_leaves_a_poised_set(seed, basis):
    fun, x0, *_ = random_smooth(4, seed)
    # On the mesh of a whole start, no poll point is rounded out of the ball that it lies on.
    x0 = np.round(x0)
    spy, directions = Spy(fun), NAMED_BASES[basis](4)
    expected = poisedness(np.vstack([np.zeros(4), directions]))
    optimizer = Optimizer(x0, strategy=Strategy(basis=basis, poll="order"), tol=1e-4)
    failures = 0
    while not optimizer.done:
        alpha = optimizer.alpha
        optimizer.tell(optimizer.ask(), spy(optimizer.ask()))
        if optimizer.alpha < alpha:
            failures += 1
            polled = np.vstack([optimizer.x, *spy.points[-len(directions) :]])
            assert poisedness(polled) == pytest.approx(expected)
            for left_out in range(1, len(polled)):
                assert poisedness(np.delete(polled, left_out, axis=0)) < 100
            assert basis == "uniform" or optimizer.result().simplex_gradient is not None
    assert failures == 14


@pytest.mark.parametrize("seed", range(40))
def test_theorem_6_1_the_simplex_gradient_finds_the_large_components(seed):
    n, generator = 5, np.random.default_rng(seed)
    fun, x0, gradient, lipschitz = random_smooth(n, seed)
    steps = generator.standard_normal((generator.integers(n, 2 * n), n))
    steps /= np.linalg.norm(steps, axis=1).max()
    true = -gradient(x0)
    constant = len(steps) ** 0.5 * lipschitz * poisedness(np.vstack([np.zeros(n), steps]))
    # Condition (6.2), with Δ for σ·α·max‖b‖. Below half of it, the signs of all of J agree too.
    radius = generator.uniform(0.01, 0.49) * np.abs(true).max() / constant
    points = np.vstack([x0, x0 + radius * steps])
    estimate = -simplex_gradient(points, [fun(y) for y in points])

    signs = np.empty(n)
    large_components(estimate, constant * radius / np.abs(estimate).max(), signs)
    assert signs[np.abs(true).argmax()] != 0
    assert np.array_equal(signs[signs != 0], np.sign(true)[signs != 0])
    assert signs @ true > 0


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("basis", ["coordinate", "minimal"])
def test_gradients_of_linear_functions_are_exact(seed, basis):
    slope = np.random.default_rng(seed).standard_normal(4)
    # A wall just outside the start makes polls fail, but points beyond it are not in the list.
    for found in gradients(
        lambda x: slope @ x if np.abs(x).max() < 9.3 else np.nan, np.zeros(4), basis=basis
    ):
        np.testing.assert_allclose(found.simplex_gradient, slope, atol=1e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_diagonals_of_separable_quadratics_are_exact(seed):
    generator = np.random.default_rng(seed)
    curvature, centre = generator.uniform(1, 9, 4), generator.standard_normal(4)

    def fun(x):
        return 0.5 * curvature @ (x - centre) ** 2

    points = generator.standard_normal((9, 4))
    gradient, diagonal = simplex_hessian(points, [fun(y) for y in points])
    np.testing.assert_allclose(diagonal, curvature)
    np.testing.assert_allclose(gradient, curvature * (points[0] - centre))

    optimizer = Optimizer(np.zeros(4), strategy=Strategy(poll="order", derivatives="shessian"))
    checked = 0
    while optimizer.alpha > 1e-3:
        optimizer.tell(optimizer.ask(), fun(optimizer.ask()))
        if optimizer.result().simplex_gradient is not None:
            np.testing.assert_allclose(
                optimizer._run.keeper.method.pattern.hessian[:4], curvature, rtol=1e-6
            )
            checked += 1
    assert checked


def test_a_whole_hessian_is_exact_for_a_quadratic():
    generator = np.random.default_rng(0)
    matrix, points = generator.standard_normal((3, 3)), generator.standard_normal((10, 3))
    hessian = matrix + matrix.T
    found = simplex_hessian(points, [0.5 * y @ hessian @ y for y in points], diagonal=False)
    np.testing.assert_allclose(found[0], hessian @ points[0])
    np.testing.assert_allclose(found[1], hessian)


def test_points_on_a_line_are_not_poised():
    points = [[0, 0], [1, 1], [2, 2]]
    assert poisedness(points) == np.inf
    with pytest.raises(ValueError, match="not poised"):
        simplex_gradient(points, [0, 1, 2])


@pytest.mark.parametrize(
    ("basis", "mesh"), list(itertools.product(NAMED_BASES, ["keep", "hkt", "sd"]))
)
def test_points_stay_on_the_mesh(basis, mesh):
    fun, x0, *_ = random_smooth(4, seed=3)
    strategy = Strategy(basis=basis, poll="order", search="gradient", project=True, mesh=mesh)
    generators = NAMED_BASES[basis](4)[:4] if basis == "uniform" else np.eye(4)
    optimizer = Optimizer(x0, strategy=strategy, tol=1e-4)
    while not optimizer.done:
        point = optimizer.ask()
        multiples = np.linalg.solve(generators.T, point - optimizer.x) / optimizer.alpha
        np.testing.assert_allclose(multiples, np.round(multiples), atol=1e-7)
        optimizer.tell(point, fun(point))
    assert optimizer.poised_fraction > 0


@pytest.mark.parametrize("n", [1, 2, 7])
def test_the_uniform_basis_has_equal_angles(n):
    directions = NAMED_BASES["uniform"](n)
    expected = (1 + 1 / n) * np.eye(n + 1) - 1 / n
    np.testing.assert_allclose(directions @ directions.T, expected, atol=1e-14)
