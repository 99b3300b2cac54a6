"""The random quadratics of section 8.3: f(x) = xᵀBᵀBx, with B and the start standard normal."""

import numpy as np
from numba import float64

from ..base import Context, Problem, Vector
from ..compiling import compiled


def squared_norm(x: Vector, matrix: Vector) -> float:
    """Return ‖Bx‖², by plain loops so that it is the same on every CPU."""
    total = 0.0
    for i in range(x.size):
        entry = 0.0
        for j in range(x.size):
            entry += matrix[i, j] * x[j]
        total += entry * entry
    return total


def load(_context: Context, number: int, n: int, angles: bool) -> Problem:
    """Load quadratic `number`, which is the seed of its matrix and its start."""
    generator = np.random.default_rng([number, n])
    matrix = generator.standard_normal((n, n))
    hessian = 2 * matrix.T @ matrix
    return Problem(
        fun=compiled(squared_norm, float64[:, ::1]),
        args=(matrix,),
        x0=generator.standard_normal(n),
        f_opt=0.0,
        gradient=hessian.dot if angles else None,
    )
