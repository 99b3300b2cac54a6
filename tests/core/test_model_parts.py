"""The parts of the model against NumPy. Called from Python, they run uncompiled."""

import numpy as np
import pytest
from scipy.optimize import Bounds, nnls

from ps_core import Optimizer, Strategy
from ps_core._model.dense import factorize, select, solve_lower, solve_upper
from ps_core._model.fit import fit_model
from ps_core._model.memory import predict, remember
from ps_core._model.metric import adapt_frame
from ps_core._model.poll import draw_directions
from ps_core._model.trust_region import minimize_model
from ps_core._native.arrays import zeros

N = 3
GRADIENT = np.array([1.0, -2.0, 0.5])
HESSIAN = np.array([[4.0, 1.0, 0.0], [1.0, 9.0, -2.0], [0.0, -2.0, 1.0]])


def fitted(bounds=None):
    """Return a model around the origin, fitted to points of a quadratic."""
    strategy = Strategy(poll="adaptive", search="model", roughness=0)
    model = Optimizer(np.zeros(N), strategy=strategy, bounds=bounds)._run.model
    for step in np.random.default_rng(0).standard_normal((30, N)):
        model.work.step[:N] = step
        remember(model, GRADIENT @ step + step @ HESSIAN @ step / 2, False)
    for _ in range(40):  # Each fit corrects what the one before left over.
        assert fit_model(model, 0.0)
    return model


@pytest.mark.parametrize("size", [1, 7, 8, 19])
def test_cholesky_solves_a_system(size):
    generator = np.random.default_rng(size)
    half = generator.standard_normal((size + 2, size))
    matrix, vector = zeros(20, 20), zeros(20)
    matrix[:] = 7  # Left by an earlier, larger system.
    matrix[:size, :size], vector[:size] = half.T @ half, half[0]
    assert factorize(matrix, size, zeros(20))
    solve_lower(matrix, size, vector)
    solve_upper(matrix, size, vector)
    np.testing.assert_allclose(vector[:size], np.linalg.solve(half.T @ half, half[0]))
    assert not factorize(-matrix, size, zeros(20))


def test_selection_with_ties():
    values = np.random.default_rng(0).choice([0, 1, 2, 3, 5, np.inf], 25)
    assert [select(values.copy(), 20, rank) for rank in range(20)] == sorted(values[:20])


def test_the_fit_recovers_a_quadratic():
    model = fitted()
    np.testing.assert_allclose(model.gradient[:N] * model.progress.unit, GRADIENT, atol=1e-3)
    np.testing.assert_allclose(model.hessian[:, :N] * model.progress.unit, HESSIAN, atol=1e-3)


def test_a_new_frame_keeps_the_points_the_model_and_the_volume():
    model = fitted()

    def points_and_values():
        steps = zeros(30, N)
        steps[:, :N] = model.offsets[:, :30].T
        return np.column_stack([steps @ model.frame.T, [predict(model, step) for step in steps]])

    before = points_and_values()
    for _ in range(30):
        adapt_frame(model, 1e-3)
    np.testing.assert_allclose(points_and_values(), before, atol=1e-9)
    assert np.linalg.det(model.frame[:, :N]) == pytest.approx(1)
    assert np.linalg.cond(model.hessian[:, :N]) < 1.1


@pytest.mark.parametrize("radius", [0.1, 100])
def test_the_step_is_the_minimiser_or_on_the_sphere(radius):
    model = fitted()
    minimize_model(model, radius)
    step, newton = model.work.step[:N], -np.linalg.solve(HESSIAN, GRADIENT)
    if radius > np.linalg.norm(newton):
        np.testing.assert_allclose(step, newton, atol=1e-2)
    else:
        np.testing.assert_allclose(step, -radius * GRADIENT / np.linalg.norm(GRADIENT), atol=1e-3)


@pytest.mark.parametrize("active", range(N + 1))
def test_the_feasible_poll_directions_span_the_feasible_cone(active):
    on_bound = np.arange(N) >= N - active
    model = fitted(Bounds(np.where(on_bound, 0, -np.inf), np.inf))
    adapt_frame(model, 1.0)
    draw_directions(model)
    directions = model.directions[: model.progress.poll_size] @ model.frame.T
    feasible = directions[(directions[:, on_bound] > -1e-12).all(axis=1)]
    for generator in *np.eye(N), *-np.eye(N)[~on_bound]:
        assert nnls(feasible.T, generator)[1] < 1e-10
