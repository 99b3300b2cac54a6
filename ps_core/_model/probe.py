"""Looking along each variable for the nearest place where f changes.

A poll whose values all tie, or differ only by noise, says nothing about a minimiser. So before a
run may end, each variable takes longer and longer steps, both ways, until f rises, falls, or has
stayed level out of all reach. A fall reopens the run, with the scale that the step revealed.
"""

import math

from .._engine.state import Role
from .._native.compile import jit, jit_apart
from .._native.lanes import copy_point
from .memory import reach
from .state import Model

_GROWTH = 8.0
# A step that leaves a plateau must not cross the next one, so it is found to within this factor.
_PRECISION = 2.0
FARTHEST = 1e13  # times the variable's scale, its size or 1


@jit_apart
def start_probe(model: Model, alpha: float, level: float) -> None:
    """Probe from steps of `alpha` on. A change of f up to `level` is no change."""
    run = model.progress
    run.probe_position, run.probe_alpha, run.probe_level = 0, alpha, level
    run.probe_fell = False
    run.level_step, run.rising_step = 0.0, math.inf
    model.distances[:] = math.inf


@jit_apart
def next_probe_point(model: Model) -> bool:
    """Make the probe's next point the trial point. Return False when all variables are done."""
    state, run = model.state, model.progress
    while run.probe_position < 2 * model.settings.n:
        axis, sign = run.probe_position // 2, 1 - 2 * (run.probe_position % 2)
        x, level, rising = state.x[axis], run.level_step, run.rising_step
        room = state.upper[axis] - x if sign > 0 else x - state.lower[axis]
        room = min(room, FARTHEST * max(model.scales[axis], abs(x), 1.0))
        if level == 0:
            step = max(run.probe_alpha * reach(model.frame, axis), 2.3e-16 * abs(x), 1e-300)
        else:
            step = _PRECISION * level if rising < math.inf else _GROWTH * level
        if level < room and (rising == math.inf or 0 < _PRECISION * level < 0.99 * rising):
            step = min(step, room)
            copy_point(state.x, state.trial)
            state.trial[axis] = min(max(x + sign * step, state.lower[axis]), state.upper[axis])
            state.progress.role, state.progress.axis = Role.PROBE, axis
            state.progress.length = step
            return True
        run.probe_position += 1
        run.level_step, run.rising_step = 0.0, math.inf
    return False


@jit
def take_probe_point(model: Model, value: float, success: bool) -> None:
    """Take the value at a point of the probe. After a fall, the steps go on growing."""
    run, ticket = model.progress, model.state.progress
    if success or value <= ticket.f + run.probe_level:
        run.level_step = ticket.length
    else:
        run.rising_step = ticket.length
    if success:
        run.probe_fell, run.rising_step = True, math.inf
        model.scales[ticket.axis] = max(model.scales[ticket.axis], ticket.length)
        run.fall = max(run.fall, ticket.length / model.scales[ticket.axis])
    if success or run.rising_step == ticket.length:
        model.distances[ticket.axis] = min(model.distances[ticket.axis], ticket.length)
