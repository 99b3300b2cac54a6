"""The initial sample: a step along each variable, for the first models and to try the scales."""

import math

import numpy as np

from .._driver.arrays import Floats, Mask
from . import parameters as p
from .samples import Sample, Trial
from .scaling import pooled
from .state import State

_MOST_ROUNDS = 14


class InitialSample:
    """Steps of `length` scales from the iterate. A variable whose scale changes steps again.

    A scale is too short if its step changes the outputs far less than another's does. It is too
    long if the step changes f far more than the others, and alike on both sides: it has then
    climbed both walls of a valley, or left the features of f behind.
    """

    def __init__(self, state: State, length: float, *, both_sides: bool) -> None:
        self._state, self._origin, self._length = state, state.iterate, length
        self._both_sides, self._rounds = both_sides, 0
        self._scales = state.scaling.scales.copy()
        self._is_suspect = state.settings.is_guessing & (
            self._scales > p.SUSPECT_SCALE * min(1.0, self._scales.min())
        )
        self._rises = np.full((state.n, 2), math.nan)  # Forward and backward.
        self._effects = np.zeros((state.n, self._origin.outputs.size + 1))  # The residuals last.
        self._last_shares = np.zeros(state.n)
        self._bases = [self._origin] * state.n
        self._best = self._origin
        self._left = [(axis, 0) for axis in reversed(range(state.n))]

    def propose(self, waiting: int) -> Trial | None:
        """Return the next step. When all are in, review the scales."""
        while self._left or (not waiting and self._review()):
            axis, side = self._left.pop()
            state, move = self._state, np.zeros(self._state.n)
            base = self._bases[axis] = self._bases[axis] if side else state.iterate
            length, x = self._length * self._scales[axis], base.x[axis]
            has_room = state.space.upper[axis] - x >= min(length, x - state.space.lower[axis])
            move[axis] = length if has_room != side else -length
            point = state.space.admit(base.x, move, self._scales)
            if point is not None and abs(point[axis] - x) > 0.1 * length:
                return Trial(point, base, (axis, side))
            if side == 0:
                self._left.append((axis, 1))
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note the variable's effect. It steps back too, unless the step forward told enough."""
        assert isinstance(trial.purpose, tuple)
        assert trial.origin is not None
        (axis, side), base, state = trial.purpose, trial.origin, self._state
        rise = self._rises[axis, side] = sample.f - base.f
        if not sample.has_failed:
            moved = np.linalg.norm(sample.residuals - base.residuals)
            effects = np.append(np.abs(sample.outputs - base.outputs), moved)
            self._effects[axis] = np.maximum(self._effects[axis], effects)
        if self._is_suspect[axis]:
            state.remember(sample)
        else:
            state.offer(sample)
        needs_more = sample.has_failed or self._is_suspect[axis] or (self._both_sides and rise > 0)
        if side == 0 and needs_more:
            self._left.append((axis, 1))

    def _review(self) -> bool:
        """Correct the scales. Return whether any variable must step again."""
        state, old = self._state, self._scales
        self._rounds += 1
        shares = self._shares()
        scales = np.where(is_long := self._are_too_long(), old / p.RUNG, old)
        self._is_suspect = is_long
        if state.settings.is_guessing and not is_long.any():
            scales = self._widened(shares)
        again = np.flatnonzero(is_long | (scales > 5 * old))
        self._effects *= (scales / old)[:, None]
        self._scales = scales
        if again.size and self._rounds < _MOST_ROUNDS:
            self._rises[again], self._effects[again] = math.nan, 0.0
            self._left = [(axis, 0) for axis in again[::-1].tolist()]
            return True
        if (scales != state.scaling.scales).any():
            state.rescale(scales)
        effects = self._effects[:, [0, -1]].max(axis=1) / self._length
        state.effects = np.maximum(state.effects, effects)
        return False

    def _shares(self) -> Floats:
        """Return each variable's largest effect on an output, as a share of the strongest's."""
        strongest = self._effects.max(axis=0)
        counts = strongest > 0
        # A constraint that is far from binding has no say.
        counts[1:-1] &= self._state.merit.equal | (
            self._origin.outputs[1:] > -30 * strongest[1:-1] / self._length
        )
        return (self._effects[:, counts] / strongest[counts]).max(axis=1, initial=0.0)

    def _are_too_long(self) -> Mask:
        forward, backward = self._rises.T
        is_alike = np.abs(forward - backward) < 0.1 * np.abs(forward + backward)
        is_alike |= (forward == math.inf) & (backward == math.inf)
        others = np.abs(self._rises[~self._is_suspect])
        usual = others[others < math.inf].max(initial=0.0)
        is_large = np.abs(forward) > usual if usual else self._scales > p.RUNG
        return self._is_suspect & is_alike & is_large  # type: ignore[no-any-return]

    def _widened(self, shares: Floats) -> Floats:
        """A weak variable's scale grows while its effect does, and up to 1 in any case."""
        scales, widths = self._scales, self._state.space.widths
        if self._rounds == 1:
            scales = pooled(scales, shares, widths)
            shares = shares * scales / self._scales
        is_weak = shares < 1 / p.WEAK_EFFECT
        is_growing = (shares > 3 * self._last_shares + 1e-13) & (shares < p.WEAK_EFFECT**-2)
        self._last_shares = np.where(is_growing, shares, math.inf)
        wider = scales * np.where(shares > 0, np.maximum(10, 0.01 * shares**-0.5), 1e4)
        wider = np.minimum(np.where(is_growing, wider, np.minimum(wider, 1.0)), widths)
        return np.where(is_weak, np.maximum(scales, wider), scales)
