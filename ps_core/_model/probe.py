"""Looking along each variable for the nearest place where f changes.

A poll whose values all tie, or differ only by noise, says nothing about a minimiser. So before a
run may end, each variable takes longer and longer steps, both ways, until f rises, falls, or has
stayed level out of all reach. A fall reopens the run, with the scale that the step revealed.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from .._engine.state import Role, State
from .._native.arrays import Floats, new_record, zeros
from .._native.compile import jit, jit_apart
from .._native.lanes import copy_point

_GROWTH = 8.0
# A step that leaves a plateau must not cross the next one, so it is found to within this factor.
_PRECISION = 2.0
# A level step of this many scales is no mere rounding. It may have crossed a lower plateau.
_WIDE = 1e-6
_FARTHEST = 1e13  # times the variable's scale, its size or 1
# A fall counts if it is this share of the whole run's, or `tol` of it.
_LEAST_FALL = 1e-12
# A run that has gained less than this share of f may have seen only the errors of single precision.
_SINGLE = 1e-6


class Check(IntEnum):
    """Why the variables are being probed."""

    NONE = 0
    NOISE = 1
    LAST = 2


class ProbeProgress:
    """The scalars of the probe."""

    check: int
    position: int
    level: float  # a change of f up to this is no change
    slack: float  # a rise up to this does not stop the steps
    least_fall: float
    fall: float  # the longest step that made f fall, in scales
    level_step: float  # the latest that left f level, in the direction being probed
    longest_level: float
    rising_step: float  # the shortest that made it rise


class Probe(NamedTuple):
    """The probe. Its steps are in the variables' own units."""

    state: State
    progress: ProbeProgress
    first_steps: Floats
    distances: Floats  # how far each variable had to move to change f


def new_probe(state: State) -> Probe:
    """Return a probe that has not begun."""
    n = int(state.settings.n)
    return Probe(state, new_record(ProbeProgress), zeros(n), zeros(n))


@jit_apart
def start_probe(probe: Probe, check: int, level: float, gain: float) -> None:
    """Begin with the `first_steps`. `gain` is how far f has fallen in the whole run."""
    run, single = probe.progress, _SINGLE * abs(probe.state.progress.f)
    run.check, run.position, run.level, run.fall = check, 0, level, 0.0
    run.slack = max(level, single) if gain < single else level
    run.least_fall = max(level, max(probe.state.settings.tol, _LEAST_FALL) * gain)
    run.level_step, run.longest_level, run.rising_step = 0.0, 0.0, math.inf
    probe.distances[:] = math.inf


@jit_apart
def next_probe_point(probe: Probe, scales: Floats) -> bool:
    """Make the probe's next point the trial point. Return False when all variables are done."""
    state, run = probe.state, probe.progress
    while run.position < 2 * state.settings.n:
        axis, sign = run.position // 2, 1 - 2 * (run.position % 2)
        if _PRECISION * run.level_step == run.longest_level:  # That step has been taken.
            run.level_step = run.longest_level
        x, level, rising = state.x[axis], run.level_step, run.rising_step
        room = state.upper[axis] - x if sign > 0 else x - state.lower[axis]
        room = min(room, _FARTHEST * max(scales[axis], abs(x), 1.0))
        if level == 0:
            step = max(probe.first_steps[axis], 2.3e-16 * abs(x), 1e-300)
        else:
            step = _PRECISION * level if rising < math.inf else _GROWTH * level
        if level < room and (rising == math.inf or 0 < _PRECISION * level < 0.99 * rising):
            step = min(step, room)
            copy_point(state.x, state.trial)
            state.trial[axis] = min(max(x + sign * step, state.lower[axis]), state.upper[axis])
            state.progress.role, state.progress.axis = Role.PROBE, axis
            state.progress.length = step
            return True
        run.position += 1
        run.level_step, run.longest_level, run.rising_step = 0.0, 0.0, math.inf
    return False


@jit
def take_probe_point(probe: Probe, scales: Floats, rise: float, success: bool) -> None:
    """Take the rise at a point of the probe. After a fall, the steps go on growing."""
    run, axis, step = probe.progress, probe.state.progress.axis, probe.state.progress.length
    if success:
        run.level_step, run.longest_level, run.rising_step = step, 0.0, math.inf
        scales[axis] = max(scales[axis], step)
        run.fall = max(run.fall, step / scales[axis])
    elif rise <= run.slack:
        run.level_step, run.longest_level = step, max(run.longest_level, step)
    else:
        if run.rising_step == math.inf and run.longest_level > _WIDE * scales[axis]:
            run.level_step /= _GROWTH
        run.rising_step = step
    if success or not rise <= run.level:
        probe.distances[axis] = min(probe.distances[axis], step)


@jit
def widen_scales(probe: Probe, scales: Floats) -> bool:
    """Enlarge each scale that is too short to change f. Say whether one was."""
    widened = False
    for i in range(probe.state.settings.n):
        if 2 * scales[i] < probe.distances[i] < math.inf:
            scales[i], widened = probe.distances[i], True
    return widened


@jit
def is_flat(probe: Probe, effects: Floats) -> bool:
    """Say whether no variable changes f, or one that once had such an effect no longer does."""
    changing, lost = False, False
    for i in range(probe.state.settings.n):
        changing |= probe.distances[i] < math.inf
        lost |= probe.distances[i] == math.inf and effects[i] > probe.progress.level
    return lost or not changing
