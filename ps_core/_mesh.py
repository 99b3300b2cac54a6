"""The update of the mesh size: Figures 2.2 and 7.2, and Hough, Kolda and Torczon's rule."""

from ._compile import jit
from ._lanes import LANES, greater, load, magnitude, put
from ._state import State
from ._strategy import Mesh

# A predicted decrease smaller than this is taken for noise.
_SMALLEST_PREDICTION = 1e-8


@jit
def update_mesh(state: State, value: float, success: bool) -> None:
    """Set α for the next iteration. The trial point is the last one evaluated, with `value`."""
    settings, run = state.settings, state.progress
    expand = False
    if settings.mesh == Mesh.HKT:
        expand = repeats_last_step(state)
    elif settings.mesh == Mesh.SD:
        expand = success and run.has_indicator and decrease_is_sufficient(state, value)

    if not success:
        run.alpha /= settings.tau
    elif expand:
        run.alpha *= settings.tau


@jit
def repeats_last_step(state: State) -> bool:
    """Record the step in units of α, and say whether it is exactly the previous one."""
    changed = 0
    for i in range(0, state.x.size, LANES):
        step = (load(state.trial, i) - load(state.x, i)) / state.progress.alpha
        changed |= greater(magnitude(step - load(state.last_step, i)), 0.0)
        put(state.last_step, i, step)
    return changed == 0


@jit
def decrease_is_sufficient(state: State, value: float) -> bool:
    """Say whether f fell by more than ξ times what the simplex derivatives predicted."""
    linear = quadratic = 0.0
    for i in range(state.settings.n):
        step = state.trial[i] - state.x[i]
        linear += state.gradient[i] * step
        quadratic += state.hessian[i] * step * step
    predicted = -(linear + 0.5 * quadratic)
    if not abs(predicted) > _SMALLEST_PREDICTION:
        return False
    return (state.progress.f - value) / predicted > state.settings.xi
