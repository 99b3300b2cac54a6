"""The poll of `poll="adaptive"`, and its step size.

Its directions are a fresh random basis of the frame, each turned downhill by the model, and the
negative of their sum. A variable near a bound is polled along its own axis, both ways, while the
other directions leave it alone. So the set spans the feasible directions positively.
"""

import math

from .._engine.state import Phase
from .._native.compile import jit, jit_apart
from .dense import add, assign, clear, dot, extend_basis, select, solve_upper
from .memory import flatten, predict, propose, reach
from .state import RANDOM_MODULUS, Model
from .trust_region import hold_variable

# A bound is near within this share of the poll's reach.
_NEAR = 0.1
# α keeps up with this share of a successful model step.
_FOLLOW = 0.2
# In more variables than this a failed poll is weak evidence, since it samples a kink's narrow
# cone of descent thinly. α then falls by a share of the usual amount, unless the model agrees.
_FEW_VARIABLES = 6
_LEAST_SHARE = 0.3
# Below this the squares of steps underflow, and no step counts as new.
_SMALLEST_ALPHA = 1e-160

# Around a minimiser, the poll's values fall towards f(x) at least as fast as α does. If α falls
# by `_NOISE_SPAN` and they have not halved, they are noise, unless they are only rounding.
_NOISE_SPAN = 4.0
_ROUNDING = 1e-11


@jit_apart
def draw_directions(model: Model) -> None:
    """Choose the directions of this poll, and forecast their values.

    Overwrites the scratch `square`, `step` and `vector`.
    """
    n, work, directions = model.settings.n, model.work, model.directions
    state, alpha, held = model.state, model.state.progress.alpha, 0
    for i in range(n):
        gap = min(state.x[i] - state.lower[i], state.upper[i] - state.x[i])
        if gap < _NEAR * alpha * reach(model.frame, i):
            hold_variable(model, i, held)
            clear(work.vector)
            work.vector[i] = model.frame[i, i]
            solve_upper(model.frame, n, work.vector)
            length = math.sqrt(dot(work.vector, work.vector))
            assign(directions[held], 1 / length, work.vector)
            assign(directions[n + held], -1 / length, work.vector)
            held += 1

    size = min(n + held + 1, 2 * n)
    if held < n:
        clear(directions[n + held])
    for k in range(held, n):
        for i in range(n):
            work.vector[i] = draw_number(model)
        extend_basis(work.square, k, work.vector)
        sign = -1.0 if dot(model.gradient, work.square[k]) > 0 else 1.0
        assign(directions[k], sign, work.square[k])
        add(directions[n + held], -1 / math.sqrt(n - held), directions[k])

    for k in range(size):
        assign(work.step, alpha, directions[k])
        forecast = predict(model, work.step)
        model.forecasts[k] = forecast if math.isfinite(forecast) else 0.0
    model.progress.poll_size, model.progress.polled = size, 0


@jit
def draw_number(model: Model) -> float:
    """Return a random number between −½ and ½, by Park and Miller's generator."""
    model.progress.random = model.progress.random * 48271 % RANDOM_MODULUS
    return model.progress.random / RANDOM_MODULUS - 0.5


@jit_apart
def next_adaptive_point(model: Model) -> bool:
    """Make the most promising poll point left the trial point. Return False if there is none.

    Overwrites the scratch `distances` and `step`.
    """
    for _ in range(model.progress.poll_size):
        best = 0
        for k in range(model.progress.poll_size):
            if model.forecasts[k] < model.forecasts[best]:
                best = k
        if model.forecasts[best] == math.inf:
            break
        model.forecasts[best] = math.inf
        assign(model.work.step, model.state.progress.alpha, model.directions[best])
        if propose(model):
            model.progress.polled += 1
            return True
    return False


@jit_apart
def update_step_size(model: Model, _value: float, success: bool) -> None:
    """Set α for the next iteration. Only a poll that failed in full makes it smaller.

    Overwrites the scratch `unsorted`.
    """
    run = model.state.progress
    if success and run.phase == Phase.POLL:
        run.alpha *= model.settings.tau
    elif success:
        run.alpha = max(run.alpha, _FOLLOW * math.sqrt(dot(model.work.step, model.work.step)))
    elif model.progress.restarts_left > 0 and run.f == math.inf:
        # The start lies where f fails, and the way out may be long.
        model.progress.restarts_left -= 1
        run.alpha *= model.settings.tau
    elif model.progress.restarts_left > 0 and is_lost_in_noise(model, run.f, run.alpha):
        restart(model)
        run.alpha = model.settings.alpha0
    else:
        run.alpha = run.alpha / contraction(model) if run.alpha > _SMALLEST_ALPHA else 0.0


@jit
def contraction(model: Model) -> float:
    """Return the factor by which a failed poll divides α."""
    n, tau = model.settings.n, model.settings.tau
    if n <= _FEW_VARIABLES or model.progress.settled or model.progress.tries == 0:
        return tau
    return 1 + (tau - 1) * max(_FEW_VARIABLES / n, _LEAST_SHARE)


@jit_apart
def is_lost_in_noise(model: Model, f: float, alpha: float) -> bool:
    """Say, after a failed poll, whether its values have stopped falling with α.

    Overwrites the scratch `unsorted`.
    """
    run, rises = model.progress, model.work.unsorted
    if run.polled == 0:
        return False
    for k in range(run.polled):
        rises[k] = model.values[(run.remembered - 1 - k) % model.settings.memory_size]
    rise = select(rises, run.polled, run.polled // 2) - f
    if alpha > run.reference_alpha or not 0.5 * run.reference_rise <= rise < math.inf:
        run.reference_alpha, run.reference_rise = alpha, rise
    return alpha < run.reference_alpha / _NOISE_SPAN and rise > _ROUNDING * abs(f)


@jit
def restart(model: Model) -> None:
    """Forget all but the frame: the points in the noise would crowd out those that tell more."""
    run = model.progress
    run.restarts_left -= 1
    run.remembered, run.radius, run.reference_alpha = 0, 0.0, 0.0
    flatten(model)
