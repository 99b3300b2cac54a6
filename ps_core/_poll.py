"""The poll step, and the pruning of its directions (sections 6 and 8.4)."""

import math

from ._compile import jit
from ._lanes import LANES, Floats, load, put
from ._points import fit_to_bounds
from ._state import State
from ._strategy import Prune


@jit
def start_poll(state: State) -> None:
    """Choose the stretch of the poll order that this iteration goes through."""
    settings, run, poll = state.settings, state.progress, state.poll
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
        large_components(state.indicator, settings.epsilon, poll.directions[end])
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
def next_poll_point(state: State) -> bool:
    """Make the next poll point the trial point. Return False if there is none left."""
    run, poll = state.progress, state.poll
    while run.poll_position + 1 < run.poll_end:
        run.poll_position += 1
        direction = poll.order[run.poll_position]
        if poll.cosines[direction] > run.min_cosine:
            for i in range(0, state.x.size, LANES):
                step = run.alpha * load(poll.directions, (direction, i))
                put(state.trial, i, load(state.x, i) + step)
            if fit_to_bounds(state):
                return True
    return False
