"""The quantities of section 3, for sample sets of your own.

In each function `points` has shape (q + 1, n), `values` has shape (q + 1,), and the first point
is the one at which the derivatives are taken.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._driver.arrays import Floats
from .._driver.checks import number


def simplex_gradient(points: ArrayLike, values: ArrayLike) -> Floats:
    """Return the simplex gradient: of minimum norm if q < n, by least squares if q > n."""
    return _solve(_steps(points), values)


def simplex_hessian(
    points: ArrayLike, values: ArrayLike, *, diagonal: bool = True
) -> tuple[Floats, Floats]:
    """Return the gradient and the Hessian of the quadratic through the points, equation (3.1).

    The Hessian is its diagonal, of shape (n,), which 2n + 1 points determine. With
    `diagonal=False` it is the whole matrix, which takes (n + 1)(n + 2)/2. Fewer points give the
    solution of minimum norm, and more the least-squares one.
    """
    steps = _steps(points)
    n = steps.shape[1]
    i, j = np.diag_indices(n) if diagonal else np.triu_indices(n)
    # With these weights the norm of the unknowns is the Frobenius norm of the matrix.
    weights = np.where(i == j, 1, math.sqrt(2))
    solution = _solve(np.hstack([steps, 0.5 * weights * steps[:, i] * steps[:, j]]), values)
    if diagonal:
        return solution[:n], solution[n:]
    hessian = np.zeros((n, n))
    hessian[i, j] = hessian[j, i] = solution[n:] / weights
    return solution[:n], hessian


def poisedness(points: ArrayLike, *, radius: float | None = None, hessian: bool = False) -> float:
    """Return ‖Σ⁻¹‖: the points are Λ-poised for any Λ at least this large, and not poised if ∞.

    The steps from the first point are divided by `radius`, by default the longest of them. With
    `hessian`, the measure is for a diagonal simplex Hessian.
    """
    steps = _steps(points)
    if radius is None:
        radius = float(np.linalg.norm(steps, axis=1).max()) or 1.0
    rows = steps / number("radius", radius, 0, above=True)
    if hessian:
        rows = np.hstack([rows, 0.5 * rows**2])
    if np.linalg.matrix_rank(rows) < min(rows.shape):
        return math.inf
    return float(1 / np.linalg.svd(rows, compute_uv=False)[-1])


def _steps(points: ArrayLike) -> Floats:
    array = np.asarray(points, dtype=float)
    if array.ndim != 2 or len(array) < 2 or array.size == 0:
        raise ValueError(f"points must be two or more rows, but has shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError("points must be finite")
    return np.asarray(array[1:] - array[0])


def _solve(rows: Floats, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape != (len(rows) + 1,) or not np.isfinite(array).all():
        raise ValueError(f"values must be {len(rows) + 1} finite numbers, one for each point")
    solution, _, rank, _ = np.linalg.lstsq(rows, array[1:] - array[0])
    if rank < min(rows.shape):
        raise ValueError(f"the points are not poised: rank {rank}, not {min(rows.shape)}")
    return np.asarray(solution, dtype=float)
