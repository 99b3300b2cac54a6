"""Steps onward along the way that the run came, whenever it has come twice as far.

A trust region follows a ridge only as far as the model holds, which is slow if the answer is far
away, and would never show that there is none. The path itself points along the ridge.
"""

from .._driver.arrays import Floats
from . import parameters as p
from .samples import Sample, Trial
from .state import State
from .subproblem import norm


class Ray:
    """Ever longer steps in one direction, while each is better than the last."""

    def __init__(self, state: State, move: Floats) -> None:
        self._state = state
        self._step: Floats | None = state.scaling.steps(move)

    def propose(self, waiting: int) -> Trial | None:
        """Return the next point."""
        state, step = self._state, self._step
        return None if step is None or waiting or state.has_run_away else state.trial(step)

    def take(self, _trial: Trial, sample: Sample) -> None:
        """Go on if the point is better. Otherwise it is too far away to tell the model anything."""
        state, step, self._step = self._state, self._step, None
        if step is not None and state.merit.rise(state.iterate, sample) < 0:
            state.offer(sample)
            state.alpha = max(state.alpha, p.FOLLOW * norm(step))
            self._step = p.RAY_GROWTH * step
