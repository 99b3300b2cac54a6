"""The line search of the opening, by parabolas.

A gradient costs n evaluations and a point of the line only one, so the line is searched closely.
"""

import math

from .._native.compile import jit, jit_apart
from .state import Opening

_MOST_RETREATS = 8
_MOST_REFINEMENTS = 8
_GROWTH = 8.0
# Another point must promise this share of what an evaluation of the last gradient has gained.
_WORTHWHILE = 0.3
# A new point stays this far inside its bracket.
_MARGIN = 0.3
# A smooth f keeps at least this share of its curvature beyond the lowest point of a line.
_LASTING = 0.4


@jit
def take_line_point(opening: Opening, value: float, success: bool) -> None:
    """Take the value at a point of the line."""
    run, length = opening.progress, opening.state.progress.length
    slot = run.tried % opening.lengths.size
    opening.lengths[slot], opening.values[slot] = length, value
    run.tried += 1
    if success:
        run.best_length = length


@jit_apart
def next_length(opening: Opening) -> float:
    """Return where to try next, in units of the direction; 0 if no point is worth its price."""
    run = opening.progress
    best, f, rounds = run.best_length, opening.state.progress.f, run.tried // run.batch
    if run.tried == 0:
        return 1.0
    right, f_right = neighbour(opening, best, 1.0)
    if best == 0:
        if rounds >= _MOST_RETREATS:
            return 0.0
        vertex = -run.slope * right * right / (2 * (f_right - run.f_origin - run.slope * right))
        return min(vertex, 0.5 * right) if vertex > 0.1 * right else 0.1 * right

    left, f_left = neighbour(opening, best, -1.0)
    if left == 0 and right > 4 * best:  # The slope at the origin tells more than a far point.
        secant = (f - f_left) / best
        curvature = (secant - run.slope) / best
    else:
        third, f_third = (right, f_right) if right < math.inf else neighbour(opening, left, -1.0)
        secant = (f - f_left) / (best - left)
        curvature = ((f_third - f) / (third - best) - secant) / (third - left)
    slope = secant + curvature * (best - left)

    change = -slope / (2 * curvature) if curvature > 0 else math.inf
    reach = (_GROWTH - 1) * best if right == math.inf else (1 - _MARGIN) * (right - best)
    change = max(min(change, reach), (1 - _MARGIN) * (left - best))
    gain = -change * (slope + curvature * change)
    # What is left to gain may be far less than what was gained, where f goes to zero.
    worth = _WORTHWHILE * run.batch * min(run.f_origin - f, abs(f)) / opening.state.settings.n
    is_enough = rounds > _MOST_REFINEMENTS and right < math.inf
    return best + change if gain > worth and not is_enough else 0.0


@jit
def is_rough(opening: Opening) -> bool:
    """Say whether the line has met a kink or a bump.

    There f turns sharply, and then rises far less than a parabola with that turn would. A short
    step alone shows nothing, since the walls of a smooth, curved valley also cause one.
    """
    run = opening.progress
    far, f_far = neighbour(opening, math.inf, -1.0)
    if not 0 < 2 * run.best_length < far:
        return False
    overall = (f_far - run.f_origin - run.slope * far) / far / far
    return overall < _LASTING * -run.slope / (2 * run.best_length)


@jit_apart
def neighbour(opening: Opening, length: float, side: float) -> tuple[float, float]:
    """Return the nearest point on one side, and its value. Failing that, the origin or ∞."""
    run = opening.progress
    found, value = (math.inf, math.inf) if side > 0 else (0.0, run.f_origin)
    for slot in range(min(run.tried, opening.lengths.size)):
        if side * length < side * opening.lengths[slot] < side * found:
            found, value = opening.lengths[slot], opening.values[slot]
    return found, value
