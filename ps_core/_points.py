"""Operations on points that several steps share."""

from ._compile import jit
from ._lanes import LANES, Floats, load, put
from ._state import State


@jit
def copy_point(source: Floats, target: Floats) -> None:
    """Copy one padded vector to another."""
    for i in range(0, source.size, LANES):
        put(target, i, load(source, i))


@jit
def fit_to_bounds(state: State) -> bool:
    """Clip the trial point to the bounds. Return False if that leaves it at the iterate."""
    if not state.settings.bounded:
        return True
    moved = False
    for i in range(state.settings.n):
        state.trial[i] = min(max(state.trial[i], state.lower[i]), state.upper[i])
        moved |= state.trial[i] != state.x[i]
    return moved
