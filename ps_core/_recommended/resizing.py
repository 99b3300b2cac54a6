"""Trying the scales of variables that have come to rest far below them.

Such a variable is either on its way to 0, or its start was far too large. In the second case a
restart's steps would be so long in it that they found nothing. The models cannot tell the two
apart, since the slopes of the other variables are then lost in their errors. Fresh steps can.
"""

import math
from collections.abc import Callable

import numpy as np

from . import parameters as p
from .samples import Sample, Stage, Trial
from .scaling import Scaling
from .state import State


class Resizing:
    """A step along each variable, in proportion to its size, and the scales that follow from it.

    Attributes:
        following: Makes the stage that the restart goes on with.
    """

    def __init__(self, state: State, following: Callable[[State], Stage]) -> None:
        self.following = following
        self._state, self._origin, self._is_small = state, state.iterate, state.far_below
        self._scales = state.relative_size * state.scaling.scales
        self._sizes = np.where(self._is_small, np.abs(state.iterate.x), self._scales)
        self._least = 10 * state.precision.error(state.iterate.f)
        self._effects, self._left = np.zeros(state.n), list(range(state.n))

    def propose(self, _waiting: int) -> Trial | None:
        """Return the next step, to a side that the space allows."""
        state, scaling = self._state, Scaling(self._sizes)
        while self._left:
            move = state.settings.alpha0 * scaling.matrix[axis := self._left.pop()]
            for side in move, -move:
                if (x := state.space.admit(self._origin.x, side, scaling)) is not None:
                    return Trial(x, self._origin, axis)
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note the variable's effect on f, if it shows."""
        assert isinstance(trial.purpose, int)
        effect = abs(sample.f - self._origin.f)
        self._effects[trial.purpose] = effect if self._least < effect < math.inf else 0.0

    def conclude(self) -> None:
        """Cut a small variable's scale to what would change f as the others do, or to its size."""
        state, usual = self._state, self._effects[~self._is_small].max(initial=0.0)
        shares = np.maximum(usual / self._effects, 1.0) * self._sizes / self._scales
        if usual and (is_cut := self._is_small & (shares < p.FAR_BELOW)).any():
            state.rescale(np.where(is_cut, shares, 1.0) * state.scaling.scales)
