"""Keeping a trial point within the bounds."""

from ..native.compile import jit
from .state import State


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
