"""The frame learns the shape of the objective from the model's curvature.

It shrinks along the directions of most curvature, at constant volume. Across a kink the fitted
curvature stays high at every scale, so the frame grows long and thin along it, and the poll finds
the descent that a round one would miss.
"""

from .._native.arrays import Floats
from .._native.compile import jit, jit_apart
from .dense import add, add_rows, assign, clear, dot, factorize, solve_lower, square
from .state import Model

# The rate of learning is this at most, and 3.5/n in many variables, where the model knows less.
_FASTEST_RATE = 0.6
_RATE_TIMES_N = 3.5

# A direction in which f is constant would stretch without end. It is held back when the poll
# reaches as far as the variables' scales, or the frame `_LONGEST_AXIS` times as far.
_LONGEST_AXIS = 1e6
# A variable that has outgrown its scale is measured by this share of its size instead.
_SHARE_OF_SIZE = 0.03


@jit_apart
def adapt_frame(model: Model, alpha: float) -> None:
    """Go over to the coordinates U·s, where UᵀU is a multiple of I + rate · H² and det U = 1.

    Overwrites the scratch `square` and `vector`.
    """
    n, change = model.settings.n, model.work.square
    build_metric(model, alpha)
    if not factorize(change, n, model.work.vector):
        return
    volume = geometric_mean_of_diagonal(change)
    for i in range(n):
        assign(change[i], 1 / volume, change[i])

    solve_lower(change, n, model.gradient)
    for i in range(n):
        solve_lower(change, n, model.frame[i])
        solve_lower(change, n, model.hessian[i])
        assign(model.offsets[i], change[i, i], model.offsets[i])
        for j in range(i + 1, n):
            add(model.offsets[i], change[i, j], model.offsets[j])
    for i in range(n):
        for j in range(i):
            model.hessian[i, j], model.hessian[j, i] = model.hessian[j, i], model.hessian[i, j]
    for i in range(n):
        solve_lower(change, n, model.hessian[i])


@jit
def build_metric(model: Model, alpha: float) -> None:
    """Put I + rate · H² in `work.square`, with H scaled so that H² has mean eigenvalue 1.

    The square serves for curvature of either sign, and needs no eigenvalues.

    Overwrites the scratch `square` and `vector`.
    """
    n, weights = model.settings.n, model.work.vector
    mean_square = 0.0
    for i in range(n):
        mean_square += dot(model.hessian[i], model.hessian[i]) / n
    rate = min(_FASTEST_RATE, _RATE_TIMES_N / n)
    restraint = rate * (square(alpha) + square(1 / _LONGEST_AXIS))
    for i in range(n):
        row = model.work.square[i]
        clear(row)
        row[i] = 1.0
        assign(weights, rate / mean_square, model.hessian[i])
        add_rows(row, weights, model.hessian, n, i)
        for k in range(n):
            scale = max(model.scales[k], _SHARE_OF_SIZE * abs(model.state.x[k]))
            weights[k] = restraint * (model.frame[k, i] / scale) / scale
        add_rows(row, weights, model.frame, n, i)


@jit
def geometric_mean_of_diagonal(matrix: Floats) -> float:
    """Find it by Newton's method from above, since `pow` rounds differently on different CPUs."""
    n, mean = matrix.shape[0], 0.0
    for i in range(n):
        mean += matrix[i, i] / n
    ratio = 0.0
    while ratio < 1 - 1e-6:
        ratio = 1.0
        for i in range(n):
            ratio *= matrix[i, i] / mean
        mean *= 1 + (ratio - 1) / n
    return mean
