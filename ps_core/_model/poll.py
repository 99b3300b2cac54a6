"""The poll of `poll="adaptive"`.

Its directions are a fresh random basis of the frame, each turned downhill by the model, and the
negative of their sum. A variable near a bound is polled along its own axis, both ways, while the
other directions leave it alone. So the set spans the feasible directions positively.
"""

import math

import numpy as np

from .._engine.state import Role
from .._native.compile import jit, jit_apart
from .dense import add, assign, clear, dot, extend_basis, solve_upper
from .memory import predict, propose, reach
from .probe import Check
from .state import RANDOM_MODULUS, Model
from .trust_region import hold_variable

# A bound is near within this share of the poll's reach.
_NEAR = 0.1


@jit_apart
def draw_directions(model: Model) -> None:
    """Choose the directions of this poll, and forecast their values.

    Overwrites the scratch `square`, `step` and `vector`.
    """
    n, work, directions = model.settings.n, model.work, model.directions
    state, alpha, held = model.state, model.state.progress.alpha, 0
    if model.probe.progress.check != Check.NONE:  # The probe has taken this iteration's place.
        model.progress.poll_size = 0
        return
    for i in range(n):
        gap = min(state.x[i] - state.lower[i], state.upper[i] - state.x[i])
        if gap < _NEAR * alpha * reach(model.frame, i):
            hold_variable(model, i, held)
            clear(work.vector)
            work.vector[i] = model.frame[i, i]
            solve_upper(model.frame, n, work.vector)
            length = np.sqrt(dot(work.vector, work.vector))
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
        add(directions[n + held], -1 / np.sqrt(n - held), directions[k])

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
            model.state.progress.role = Role.POLL
            return True
    return False
