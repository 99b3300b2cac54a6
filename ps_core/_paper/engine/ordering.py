"""The order of the poll directions: Figure 4.2, dynamic polling and move-to-front."""

from ..choices import Poll, Prune
from ..native.arrays import LANES
from ..native.compile import jit
from ..native.lanes import count, greater, load, nearest, put, splat
from .pattern import Pattern

# Ties between cosines are common, and rounding noise must not decide them.
_COSINE_UNITS = 1e10


@jit
def order_directions(pattern: Pattern) -> None:
    """Put the directions in the order of this iteration. It is called before every search."""
    settings, guided = pattern.settings, pattern.progress.has_indicator
    if guided and (settings.poll == Poll.ORDER or settings.prune != Prune.NONE):
        measure_cosines(pattern)
    if guided and settings.poll == Poll.ORDER:
        sort_by_cosine(pattern)


@jit
def measure_cosines(pattern: Pattern) -> None:
    """Find the cosine of each direction with the indicator."""
    settings, poll = pattern.settings, pattern.poll
    for b in range(0, settings.basis_size, LANES):
        product = splat(0.0)
        for i in range(settings.n):
            product += pattern.indicator[i] * load(poll.columns, (i, b))
        cosine = product / (load(poll.norms, b) * pattern.progress.indicator_norm)
        put(poll.cosines, b, nearest(cosine * _COSINE_UNITS))


@jit
def sort_by_cosine(pattern: Pattern) -> None:
    """Sort the directions by their angle with the indicator. Ties swap their current order."""
    # The keys are distinct integers, so a direction's place is the number of larger keys.
    # Counting them has no branches to mispredict, which a sort of 40 numbers is mostly made of.
    poll, size = pattern.poll, pattern.settings.basis_size
    for position in range(size):
        direction = poll.order[position]
        poll.keys[direction] = poll.cosines[direction] * size + position
    for direction in range(size):
        place = 0
        for b in range(0, size, LANES):
            place += count(greater(load(poll.keys, b), poll.keys[direction]))
        poll.order[place] = direction


@jit
def promote_direction(pattern: Pattern) -> None:
    """Bring the poll direction that has just succeeded to the front, if the strategy says so."""
    settings, order = pattern.settings, pattern.poll.order
    position = pattern.progress.poll_position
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
