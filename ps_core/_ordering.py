"""The order of the poll directions: Figure 4.2, dynamic polling and move-to-front."""

from ._compile import jit
from ._lanes import LANES, count, greater, load, nearest, put, splat
from ._state import State
from ._strategy import Poll, Prune

# Ties between cosines are common, and rounding noise must not decide them.
_COSINE_UNITS = 1e10


@jit
def order_directions(state: State) -> None:
    """Sort the directions by their angle with the indicator. Ties swap their current order."""
    settings, poll = state.settings, state.poll
    if settings.poll != Poll.ORDER and settings.prune == Prune.NONE:
        return
    for b in range(0, settings.basis_size, LANES):
        product = splat(0.0)
        for i in range(settings.n):
            product += state.indicator[i] * load(poll.columns, (i, b))
        cosine = product / (load(poll.norms, b) * state.progress.indicator_norm)
        put(poll.cosines, b, nearest(cosine * _COSINE_UNITS))
    if settings.poll != Poll.ORDER:
        return

    # The keys are distinct integers, so a direction's place is the number of larger keys.
    # Counting them has no branches to mispredict, which a sort of 40 numbers is mostly made of.
    size = settings.basis_size
    for position in range(size):
        direction = poll.order[position]
        poll.keys[direction] = poll.cosines[direction] * size + position
    for direction in range(size):
        place = 0
        for b in range(0, size, LANES):
            place += count(greater(load(poll.keys, b), poll.keys[direction]))
        poll.order[place] = direction


@jit
def promote_direction(state: State) -> None:
    """Bring the poll direction that has just succeeded to the front, if the strategy says so."""
    settings, order = state.settings, state.poll.order
    position = state.progress.poll_position
    if position == 0 or position == settings.basis_size:
        return
    direction = order[position]
    if settings.poll == Poll.MOVE_TO_FRONT:
        for place in range(position, 0, -1):
            order[place] = order[place - 1]
        order[0] = direction
    elif settings.poll == Poll.DYNAMIC:
        for place in range(1, settings.basis_size):
            order[place] = place - 1 if place <= direction else place
        order[0] = direction
