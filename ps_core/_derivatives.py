"""Simplex gradients, diagonal simplex Hessians and the descent indicator (sections 3 and 4)."""

import math

from ._compile import jit
from ._linalg import solve
from ._state import State
from ._strategy import Derivatives

# A curvature nearer to zero than this is moved this much further away from it.
_SMALLEST_CURVATURE = 1e-3


@jit
def compute_derivatives(state: State, size: int) -> None:
    """Set the derivatives and the indicator from the first `size` points of the sample set."""
    n, run, work, stored = state.settings.n, state.progress, state.work, state.stored
    with_hessian = state.settings.derivatives == Derivatives.SHESSIAN
    system = work.system
    for k in range(size):
        slot = work.sample[k]
        for i in range(n):
            step = stored.points[i, slot] - state.x[i]
            system[i, k] = step
            if with_hessian:
                system[n + i, k] = 0.5 * step * step
        system[system.shape[0] - 1, k] = stored.values[slot] - run.f
    solve(work, size)

    squares = 0.0
    for i in range(n):
        state.gradient[i] = work.solution[i]
        descent = -work.solution[i]
        if with_hessian:
            curvature = work.solution[n + i]
            if abs(curvature) < _SMALLEST_CURVATURE:
                curvature += _SMALLEST_CURVATURE if curvature >= 0 else -_SMALLEST_CURVATURE
            state.hessian[i] = curvature
            descent /= curvature
        state.indicator[i] = descent
        squares += descent * descent
    run.indicator_norm = math.sqrt(squares)
    run.has_indicator = 0 < squares < math.inf
