"""The initial sample: a step along each variable, for the first models and to try the scales."""

import math

import numpy as np

from .._driver.arrays import Floats, Mask
from . import parameters as p
from .samples import Sample, Trial
from .scaling import Scaling, pooled
from .state import State

_MOST_ROUNDS = 14


class InitialSample:
    """Steps from the iterate: short ones if f seems smooth, and else of α both ways.

    A variable whose scale changes steps again.

    A scale is too short if its step changes the outputs far less than another's does. It is too
    long if the step changes f far more than the others, and alike on both sides: it has then
    climbed both walls of a valley, or left the features of f behind.
    """

    def __init__(self, state: State) -> None:
        self._state, self._origin, self._rounds = state, state.iterate, 0
        state.remember(state.iterate)
        self._both_sides = not state.precision.is_smooth
        self._length = state.alpha * (1.0 if self._both_sides else p.SMOOTH_SAMPLE)
        self._scaling = Scaling(state.scaling.scales)
        self._is_suspect = state.settings.is_guessing & (
            self._scaling.scales > p.SUSPECT_SCALE * min(p.SUSPECT_SCALE, self._scaling.scales.min())
        )
        self._rises = np.full((2, state.n, self._origin.outputs.size), math.nan)  # Ahead and back.
        self._effects = np.zeros((state.n, self._origin.outputs.size + 1))  # The residuals last.
        self._last_shares = np.zeros(state.n)
        self._bases = [self._origin] * state.n
        self._left = [(axis, 0) for axis in reversed(range(state.n))]

    def propose(self, waiting: int) -> Trial | None:
        """Return the next step. When all are in, review the scales."""
        while self._left or (not waiting and self._review()):
            axis, side = self._left.pop()
            state, move = self._state, np.zeros(self._state.n)
            base = self._bases[axis] = self._bases[axis] if side else state.iterate
            length, x = self._length * self._scaling.scales[axis], base.x[axis]
            has_room = state.space.upper[axis] - x >= min(length, x - state.space.lower[axis])
            move[axis] = length if has_room != side else -length
            point = state.space.admit(base.x, move, self._scaling)
            if point is not None and abs(point[axis] - x) > 0.1 * length:
                return Trial(point, base, (axis, side))
            self._rises[side, axis] = math.inf
            if side == 0:
                self._left.append((axis, 1))
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note the variable's effect. It steps back too, unless the step forward told enough."""
        assert isinstance(trial.purpose, tuple)
        assert trial.origin is not None
        (axis, side), base, state = trial.purpose, trial.origin, self._state
        rise = self._rises[side, axis] = sample.f - base.f
        if not sample.has_failed:
            self._rises[side, axis, 1:] = (sample.outputs - base.outputs)[1:]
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
        state, old = self._state, self._scaling.scales
        self._rounds += 1
        shares = self._shares()
        scales = np.where(is_long := self._are_too_long(), old / p.RUNG, old)
        self._is_suspect = is_long
        if state.settings.is_guessing and not is_long.any():
            scales = self._widened(shares)
        again = np.flatnonzero(is_long | (scales > 5 * old))
        self._effects *= (scales / old)[:, None]
        self._scaling = Scaling(scales)
        if again.size and self._rounds < _MOST_ROUNDS:
            self._rises[:, again], self._effects[again] = math.nan, 0.0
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
        forward, backward = self._rises
        is_alike = np.abs(forward - backward) < 0.1 * np.abs(forward + backward)
        # Where one way is barred, a rise far above all else must tell by itself.
        sizes = np.nan_to_num(np.abs(self._rises), posinf=0.0)
        is_barred = (self._rises == math.inf).sum(axis=0)
        is_alike |= (is_barred == 2) | ((is_barred == 1) & (np.minimum(forward, backward) > 100 * np.abs(self._origin.outputs)))
        usual = sizes[:, ~self._is_suspect].max(axis=(0, 1), initial=0.0)
        is_large = np.where(usual > 0, np.abs(self._rises).min(axis=0) > usual, (self._scaling.scales > p.RUNG)[:, None])
        return self._is_suspect & (is_alike & is_large).any(axis=1)  # type: ignore[no-any-return]

    def _widened(self, shares: Floats) -> Floats:
        """A weak variable's scale grows while its effect does, and up to 1 in any case."""
        scales, widths = self._scaling.scales, self._state.space.widths
        if self._rounds == 1:
            scales = pooled(scales, shares, widths)
            shares = shares * scales / self._scaling.scales
        is_weak = shares < 1 / p.WEAK_EFFECT
        is_growing = (shares > 3 * self._last_shares + 1e-13) & (shares < p.WEAK_EFFECT**-2)
        self._last_shares = np.where(is_growing, shares, math.inf)
        wider = scales * np.where(shares > 0, np.maximum(10, 0.01 * shares**-0.5), 1e4)
        wider = np.minimum(np.where(is_growing, wider, np.minimum(wider, 1.0)), widths)
        return np.where(is_weak, np.maximum(scales, wider), scales)
