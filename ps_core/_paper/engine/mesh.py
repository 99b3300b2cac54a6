"""The update of the mesh size: Figures 2.2 and 7.2, and Hough, Kolda and Torczon's rule."""

from ..choices import Mesh
from ..native.arrays import LANES
from ..native.compile import jit
from ..native.lanes import greater, load, magnitude, put
from .pattern import Pattern

# A predicted decrease smaller than this is taken for noise.
_SMALLEST_PREDICTION = 1e-8


@jit
def update_mesh(pattern: Pattern, value: float, success: bool) -> None:
    """Set α for the next iteration. The trial point is the last one evaluated, with `value`."""
    settings, run = pattern.settings, pattern.state.progress
    expand = False
    if settings.mesh == Mesh.HKT:
        expand = repeats_last_step(pattern)
    elif settings.mesh == Mesh.SD:
        expand = success and decrease_is_sufficient(pattern, value)

    if not success:
        run.alpha /= settings.tau
    elif expand:
        run.alpha *= settings.tau


@jit
def repeats_last_step(pattern: Pattern) -> bool:
    """Record the step in units of α, and say whether it is exactly the previous one."""
    state, changed = pattern.state, 0
    for i in range(0, state.x.size, LANES):
        step = (load(state.trial, i) - load(state.x, i)) / state.progress.alpha
        changed |= greater(magnitude(step - load(pattern.last_step, i)), 0.0)
        put(pattern.last_step, i, step)
    return changed == 0


@jit
def decrease_is_sufficient(pattern: Pattern, value: float) -> bool:
    """Say whether f fell by more than ξ times what the simplex derivatives predicted."""
    if not pattern.progress.has_indicator:
        return False
    state, linear, quadratic = pattern.state, 0.0, 0.0
    for i in range(pattern.settings.n):
        step = state.trial[i] - state.x[i]
        linear += pattern.gradient[i] * step
        quadratic += pattern.hessian[i] * step * step
    predicted = -(linear + 0.5 * quadratic)
    if not abs(predicted) > _SMALLEST_PREDICTION:
        return False
    return (state.progress.f - value) / predicted > pattern.settings.xi
