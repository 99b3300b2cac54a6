"""The opening: quasi-Newton steps on simplex gradients, for as long as f proves smooth.

Two evaluations show whether f is linear over a tiny step. If it is, each iteration takes the
gradient of a tiny simplex and searches along the BFGS direction. Noise, a failure, a kink, a bump
or a line that does not go down ends the opening, and the model takes over from its best point.
"""

import math

import numpy as np

from .._engine.state import Role
from .._native.arrays import Floats
from .._native.compile import jit, jit_apart
from .._native.lanes import copy_point
from .dense import add, add_rows, assign, clear, dot
from .line import is_rough, next_length
from .state import Opening, Stage

# The square root of the precision balances the error of a difference against its rounding.
_DIFFERENCE = 1.5e-8
_ROUNDING = 1e-13
_NONLINEARITY = 0.01
# A line point is taken only if it gives this share of the decrease that the slope promises. So a
# step is not taken just because it leaves the data behind.
_SUFFICIENT = 0.01
_MOST_CORRECTION = 10.0
_LARGE_SCALE = 1e3


@jit_apart
def next_opening_point(opening: Opening) -> bool:
    """Make the opening's next point the trial point. Return False once the opening is over."""
    run = opening.progress
    while run.stage != Stage.OVER:
        if run.stage == Stage.LINE:
            run.planned = next_length(opening)
            if run.planned > 0 and step_along_line(opening, run.planned):
                return True
            end_line(opening)
        elif next_difference(opening):
            return True
        elif run.stage != Stage.OVER:
            start_line(opening)
    return False


@jit_apart
def next_difference(opening: Opening) -> bool:
    """Make the simplex's next vertex the trial point. Two checks come first, at −2 and −1."""
    state, run, n = opening.state, opening.progress, opening.state.settings.n
    if not state.progress.f < math.inf:
        run.stage = Stage.OVER
    if run.stage != Stage.GRADIENT or run.position == n:
        return False
    copy_point(state.x, state.trial)
    for i in range(n):
        scale = opening.scales[i]
        step = _DIFFERENCE * scale * np.sqrt(max(1.0, abs(state.x[i]) / scale))
        step = (state.x[i] + step) - state.x[i]
        if state.x[i] + 2 * step > state.upper[i]:
            step = -step
        if run.position < 0:  # Unequal weights, so that a symmetric f does not cancel out.
            step *= (run.position + 3) * (1 - 0.5 * i / n)
        if run.position in (i, -1, -2):
            state.trial[i] = max(state.x[i] + step, state.lower[i])
    state.progress.role, state.progress.axis = Role.DIFFERENCE, run.position
    run.position += 2 if n == 1 and run.position == -1 else 1
    return True


@jit_apart
def take_difference(opening: Opening, value: float) -> None:
    """Take the value at a vertex of the simplex."""
    state, run, axis = opening.state, opening.progress, opening.state.progress.axis
    change = value - state.progress.f
    if axis >= 0:
        opening.gradient[axis] = change * opening.scales[axis] / (state.trial[axis] - state.x[axis])
        is_sound = math.isfinite(opening.gradient[axis])
    else:
        other, run.checked = run.checked, change / (axis + 3)
        is_sound = _ROUNDING * abs(state.progress.f) < abs(run.checked) < math.inf
        bend = 0.0 if other == 0 else abs(run.checked - other)
        is_sound &= bend <= _NONLINEARITY * abs(run.checked)
        # If f bends even over this step, the scales are far too large for a first step.
        if is_sound and bend > _ROUNDING * abs(state.progress.f):
            run.first_step = min(run.first_step, _DIFFERENCE * abs(run.checked) / bend)
        if not is_sound and bend > 0 and try_unit_scales(opening):
            return
        if state.settings.n == 1 and axis == -2:  # This check is the whole simplex.
            opening.gradient[0] = change * opening.scales[0] / (state.trial[0] - state.x[0])
    if not is_sound:
        run.stage = Stage.OVER


@jit
def try_unit_scales(opening: Opening) -> bool:
    """Repeat checks that failed, once, with no scale above 1. Return False if it is no use.

    A large start may be an offset and not a size, such as the place of a narrow peak. If that was
    not the cause, the scales are put back.
    """
    run, largest = opening.progress, 0.0
    if run.is_capped:
        copy_point(opening.uncapped, opening.scales)
        return False
    copy_point(opening.scales, opening.uncapped)
    for scale in opening.scales:
        largest = max(largest, scale)
    if largest < _LARGE_SCALE:
        return False
    for i in range(opening.scales.size):
        opening.scales[i] = min(opening.scales[i], 1.0)
    run.is_capped, run.position, run.checked = True, -2, 0.0
    return True


@jit_apart
def start_line(opening: Opening) -> None:
    """Learn from the new gradient, and aim along the quasi-Newton direction.

    A variable that the gradient presses against its bound is left out.
    """
    state, run, n = opening.state, opening.progress, opening.state.settings.n
    gradient, direction, free = opening.gradient, opening.direction, opening.vector
    if run.lines > 0:
        update_inverse(opening)
    assign(opening.last_gradient, 1.0, gradient)
    for i in range(n):
        opening.steepest[i] = max(opening.steepest[i], abs(gradient[i]))
        bound = state.lower[i] if gradient[i] > 0 else state.upper[i]
        free[i] = 0.0 if state.x[i] == bound else -gradient[i]
    clear(direction)
    add_rows(direction, free, opening.unknown, n, 0)
    assign(direction, run.inverse_curvature, direction)
    add_rows(direction, free, opening.learnt, n, 0)
    if run.inverse_curvature == 0:
        steepest = np.float64(0.0)  # It may stay 0, and Python's own float would raise.
        for i in range(n):
            steepest = max(steepest, abs(free[i]))
        assign(direction, 1 / steepest, free)
        assign(direction, run.first_step / np.sqrt(dot(direction, direction)), direction)
    for i in range(n):
        bound = state.upper[i] if direction[i] > 0 else state.lower[i]
        if state.x[i] == bound or (free[i] == 0 and gradient[i] != 0):
            direction[i] = 0.0

    copy_point(state.x, opening.origin)
    run.f_origin, run.slope = state.progress.f, dot(gradient, direction)
    run.tried, run.best_length = 0, 0.0
    run.stage = Stage.LINE if -math.inf < run.slope < 0 else Stage.OVER


@jit
def update_inverse(opening: Opening) -> None:
    """Apply the BFGS formula to the inverse Hessian, which is γ · `unknown` + `learnt`.

    Keeping the two apart lets γ follow the latest curvature, as it does in L-BFGS, with no pair of
    gradients ever forgotten.
    """
    state, run, n = opening.state, opening.progress, opening.state.settings.n
    step, change = opening.direction, opening.last_gradient
    for i in range(n):
        step[i] = (state.x[i] - opening.origin[i]) / opening.scales[i]
        is_held = step[i] == 0 and state.x[i] in (state.lower[i], state.upper[i])
        change[i] = 0.0 if is_held else opening.gradient[i] - change[i]
    curvature = dot(step, change)
    if not 0 < curvature < math.inf:
        return
    if run.inverse_curvature == 0:
        weigh_variables(opening, step, change, curvature)
    extent = 0.0
    for i in range(n):
        extent += step[i] * step[i] / opening.weights[i]
    assign(change, 1 / curvature, change)
    for matrix, new in (opening.unknown, 0.0), (opening.learnt, 1 / curvature):
        product = opening.vector
        clear(product)
        add_rows(product, change, matrix, n, 0)
        weight = dot(change, product) + new
        for i in range(n):
            add(matrix[i], weight * step[i] - product[i], step)
            add(matrix[i], -step[i], product)
    run.inverse_curvature = max(run.inverse_curvature, extent / curvature)


@jit
def weigh_variables(opening: Opening, step: Floats, change: Floats, curvature: float) -> None:
    """Let the first pair of gradients correct the scales, halfway to what it suggests."""
    usual = curvature / dot(change, change)
    for i in range(opening.state.settings.n):
        ratio = step[i] / change[i] / usual
        if 0 < ratio < math.inf:
            opening.weights[i] = np.sqrt(min(max(ratio, 1 / _MOST_CORRECTION), _MOST_CORRECTION))
            opening.unknown[i, i] = opening.weights[i]


@jit_apart
def step_along_line(opening: Opening, length: float) -> bool:
    """Make a point of the line the trial point, within the bounds. Return False if it is x."""
    state, moved = opening.state, False
    for i in range(state.settings.n):
        value = opening.origin[i] + length * opening.direction[i] * opening.scales[i]
        if not math.isfinite(value):
            return False
        state.trial[i] = min(max(value, state.lower[i]), state.upper[i])
        moved |= state.trial[i] != state.x[i]
    state.progress.role, state.progress.length = Role.LINE, length
    return moved


@jit_apart
def is_sufficient(opening: Opening, value: float) -> bool:
    """Say whether the trial point, on the line, is low enough for its distance."""
    state, promised = opening.state, 0.0
    for i in range(state.settings.n):
        promised += opening.gradient[i] * ((state.trial[i] - opening.origin[i]) / opening.scales[i])
    return value <= opening.progress.f_origin + _SUFFICIENT * promised


@jit
def end_line(opening: Opening) -> None:
    """Go on to the next gradient, unless this line has hardly gone down or shown f to be rough."""
    state, run = opening.state, opening.progress
    stride = run.best_length * np.sqrt(dot(opening.direction, opening.direction))
    is_over = not run.f_origin - state.progress.f > _ROUNDING * abs(run.f_origin)
    is_over |= stride < state.settings.tol or is_rough(opening)
    run.lines += 1
    run.stage, run.position = Stage.OVER if is_over else Stage.GRADIENT, 0
