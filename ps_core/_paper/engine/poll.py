"""The poll step, and the pruning of its directions (sections 6 and 8.4)."""

import math

from ..._driver.arrays import Floats
from ..choices import Prune
from ..native.arrays import LANES
from ..native.compile import jit
from ..native.lanes import load, put
from .pattern import Pattern
from .points import fit_to_bounds


@jit
def start_poll(pattern: Pattern) -> None:
    """Choose the stretch of the poll order that this iteration goes through."""
    settings, run, poll = pattern.settings, pattern.progress, pattern.poll
    start, end = 0, settings.basis_size
    run.min_cosine = -math.inf
    prune = settings.prune if run.has_indicator else Prune.NONE.value
    if prune == Prune.ACUTE:
        run.min_cosine = 0.0
    elif prune == Prune.SINGLE:
        for position in range(end):
            if poll.cosines[poll.order[position]] > poll.cosines[poll.order[start]]:
                start = position
        end = start + 1
    elif prune == Prune.EPSILON:
        large_components(pattern.indicator, settings.epsilon, poll.directions[end])
        start, end = end, end + 1
    run.poll_position = start - 1
    run.poll_end = end


@jit
def large_components(vector: Floats, share: float, signs: Floats) -> None:
    """Set `signs` to the direction (6.1) of `vector`, with ε = share · ‖vector‖∞."""
    norm = 0.0
    for i in range(vector.size):
        norm = max(norm, abs(vector[i]))
    for i in range(vector.size):
        is_large = vector[i] != 0 and abs(vector[i]) + share * norm >= norm
        signs[i] = math.copysign(1.0, vector[i]) if is_large else 0.0


@jit
def next_poll_point(pattern: Pattern) -> bool:
    """Make the next poll point the trial point. Return False if there is none left."""
    state, run, poll = pattern.state, pattern.progress, pattern.poll
    while run.poll_position + 1 < run.poll_end:
        run.poll_position += 1
        direction = poll.order[run.poll_position]
        if poll.cosines[direction] > run.min_cosine:
            for i in range(0, state.x.size, LANES):
                step = state.progress.alpha * load(poll.directions, (direction, i))
                put(state.trial, i, load(state.x, i) + step)
            if fit_to_bounds(state):
                return True
    return False
