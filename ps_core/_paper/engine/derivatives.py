"""Simplex gradients, diagonal simplex Hessians and the descent indicator (sections 3 and 4)."""

import math

import numpy as np

from ..choices import Derivatives
from ..native.compile import jit
from .linalg import solve
from .pattern import Pattern

# A curvature nearer to zero than this is moved this much further away from it.
_SMALLEST_CURVATURE = 1e-3


@jit
def compute_derivatives(pattern: Pattern, size: int) -> None:
    """Set the derivatives and the indicator from the first `size` points of the sample set.

    Overwrites the scratch `pivots`, `scales`, `solution`, `system`, `transposed` and `unused`.
    """
    n, run, work, stored = pattern.settings.n, pattern.progress, pattern.work, pattern.stored
    with_hessian = pattern.settings.derivatives == Derivatives.SHESSIAN
    system = work.system
    for k in range(size):
        slot = work.sample[k]
        for i in range(n):
            step = stored.points[i, slot] - pattern.state.x[i]
            system[i, k] = step
            if with_hessian:
                system[n + i, k] = 0.5 * step * step
        system[system.shape[0] - 1, k] = stored.values[slot] - pattern.state.progress.f
    solve(work, size)

    squares = 0.0
    for i in range(n):
        pattern.gradient[i] = work.solution[i]
        descent = -work.solution[i]
        if with_hessian:
            curvature = work.solution[n + i]
            if abs(curvature) < _SMALLEST_CURVATURE:
                curvature += _SMALLEST_CURVATURE if curvature >= 0 else -_SMALLEST_CURVATURE
            pattern.hessian[i] = curvature
            descent /= curvature
        pattern.indicator[i] = descent
        squares += descent * descent
    run.indicator_norm = np.sqrt(squares)
    run.has_indicator = 0 < squares < math.inf
