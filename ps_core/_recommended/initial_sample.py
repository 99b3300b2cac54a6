"""The initial sample: a step along each variable, for the first models and to try the scales."""

import math

import numpy as np

from .._driver.arrays import Floats, Mask
from . import parameters as p
from .samples import Sample, Trial
from .scaling import Scaling, are_tiny, pooled
from .state import State

_AHEAD, _BACK = 0, 1


class InitialSample:
    """Steps from the iterate: short ones if f seems smooth, and otherwise of α both ways.

    A guessed scale is too short if its step changes the outputs far less than another's does. It
    is too long if its step changes one alike on both sides: it has then climbed both walls of a
    valley, or left the features behind. A variable whose scale has changed steps again.
    """

    def __init__(self, state: State) -> None:
        self._state, self._origin, n = state, state.iterate, state.n
        state.remember(state.iterate)
        self._is_rough = not state.precision.is_smooth
        self._length = state.alpha * (1.0 if self._is_rough else p.SMOOTH_SAMPLE)
        self._scaling, self._rounds = Scaling(scales := state.scaling.scales), 0
        self._is_suspect: Mask = _are_large(scales) & state.is_guessing
        # [side, variable, output]: of f and of each constraint; ∞ where there is no value.
        self._rises = np.full((2, n, self._origin.outputs.size), math.nan)
        self._moves = np.zeros(n)  # How far the residuals have moved.
        self._last_shares, self._last_sizes = np.zeros(n), np.zeros(self._rises.shape[1:])
        self._bases = [self._origin] * n
        self._left = [(axis, _AHEAD) for axis in reversed(range(n))]

    def propose(self, waiting: int) -> Trial | None:
        """Return the next step. When all are in, review the scales."""
        state, space = self._state, self._state.space
        while self._left or (not waiting and self._review()):
            axis, side = self._left.pop()
            base = self._bases[axis] = state.iterate if side == _AHEAD else self._bases[axis]
            length, x = self._length * self._scaling.scales[axis], base.x[axis]
            has_room = space.upper[axis] - x >= min(length, x - space.lower[axis])
            move = np.zeros(state.n)
            move[axis] = length if has_room == (side == _AHEAD) else -length
            point = space.admit(base.x, move, self._scaling)
            if point is not None and abs(point[axis] - x) > 0.1 * length:
                return Trial(point, base, (axis, side))
            self._rises[side, axis] = math.inf
            self._left += [(axis, _BACK)] if side == _AHEAD else []
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Note the variable's effect. It steps back too, unless the step ahead told enough."""
        assert isinstance(trial.purpose, tuple)
        assert trial.origin is not None
        (axis, side), base, state = trial.purpose, trial.origin, self._state
        rise = self._rises[side, axis] = sample.f - base.f
        if not sample.has_failed:
            self._rises[side, axis, 1:] = (sample.outputs - base.outputs)[1:]
            self._moves[axis] = np.linalg.norm(sample.residuals - base.residuals)
        self._is_suspect[axis] |= (
            state.is_guessing and math.inf > rise > p.SUSPECT * abs(base.f) > 0
        )
        if self._is_suspect[axis]:  # A fall there may only mean that the features are lost.
            state.remember(sample)
        else:
            state.offer(sample)
        needs_more = sample.has_failed or self._is_suspect[axis] or (self._is_rough and rise > 0)
        self._left += [(axis, _BACK)] if side == _AHEAD and needs_more else []

    def _review(self) -> bool:
        """Correct guessed scales. Return whether any variable must step again."""
        state, old = self._state, self._scaling.scales
        self._rounds += 1
        sizes = np.nan_to_num(np.abs(self._rises), posinf=0.0).max(axis=0)
        scales, is_long = old, self._are_too_long(sizes) & state.is_guessing
        # Beside a variable whose scale is too short to show at all, any other would seem long.
        is_unseen = (self._rises[_AHEAD] == 0).all(axis=1) & are_tiny(old, state.space.widths)
        is_waiting, is_long = is_long, is_long & ~is_unseen.any()
        if is_long.any():
            scales = np.where(is_long, old / p.RUNG, old)
            # One with no value on either side may be just as much too long as these were.
            is_waiting |= _are_large(scales) & (self._rises[:, :, 0] == math.inf).all(axis=0)
        elif state.is_guessing:
            scales = self._widened(self._shares(sizes))
        self._is_suspect, self._last_sizes = is_waiting, sizes
        self._scaling, again = Scaling(scales), is_waiting | (scales > 5 * old)
        if again.any() and self._rounds < p.SCALE_ROUNDS:
            self._rises[:, again] = math.nan
            self._left = [(axis, _AHEAD) for axis in np.flatnonzero(again)[::-1].tolist()]
            return True
        # One that is held on both sides at every length, as in a corner, has shown nothing.
        is_held = again & (self._rises[:, :, 0] == math.inf).all(axis=0)
        own = np.minimum(np.abs(state.iterate.x), state.scaling.scales)
        scales = np.where(is_held, np.maximum(scales, own), scales)
        if (scales != state.scaling.scales).any():
            state.rescale(scales)
        state.effects = np.maximum(state.effects, sizes[:, 0] / self._length)
        state.is_guessing = False
        return False

    def _are_too_long(self, sizes: Floats) -> Mask:
        ahead, back = self._rises
        is_alike = np.abs(ahead - back) < 0.1 * np.abs(ahead + back)
        # Where a side has no value, a rise far above the output itself must tell alone.
        is_huge = np.minimum(ahead, back) > p.SUSPECT * np.abs(self._origin.outputs)
        # If that rise has come down as the scale did, it is only a slope, and the output is near 0.
        is_huge &= ~(np.abs(p.RUNG * sizes - self._last_sizes) < 0.1 * self._last_sizes)
        is_alike |= (np.maximum(ahead, back) == math.inf) & is_huge
        others = sizes[~is_alike.any(axis=1)].max(axis=0, initial=0.0)
        is_telling = (sizes > others / p.WEAK_EFFECT) | (np.minimum(ahead, back) == math.inf)
        is_strong = (sizes > p.SUSPECT * others) & (others > 0)
        return (is_alike & ((is_telling & self._is_suspect[:, None]) | is_strong)).any(axis=1)  # type: ignore[no-any-return]

    def _shares(self, sizes: Floats) -> Floats:
        """Return each variable's largest effect on an output, as a share of the strongest's."""
        effects = np.column_stack([self._moves if self._moves.any() else sizes[:, 0], sizes[:, 1:]])
        strongest = effects.max(axis=0)
        counts = strongest > 0
        # A constraint that is far from binding has no say.
        is_near = self._origin.outputs[1:] > -p.WEAK_EFFECT * strongest[1:] / self._length
        counts[1:] &= self._state.merit.equal | is_near
        return np.asarray((effects[:, counts] / strongest[counts]).max(axis=1, initial=0.0))

    def _widened(self, shares: Floats) -> Floats:
        """A weak variable's scale grows up to 1, and beyond that for as long as its effect does."""
        scales, widths = self._scaling.scales, self._state.space.widths
        if self._rounds == 1:
            scales = pooled(scales, shares, widths)
            shares = shares * scales / self._scaling.scales
        is_growing = (shares > 3 * self._last_shares + 1e-13) & (shares < p.WEAK_EFFECT**-2)
        self._last_shares = np.where(is_growing, shares, math.inf)
        unseen = np.maximum(1e4, scales**-0.5)
        wider = scales * np.where(shares > 0, np.maximum(10, 0.01 * shares**-0.5), unseen)
        wider = np.minimum(np.where(is_growing, wider, np.minimum(wider, 1.0)), widths)
        return np.where(shares < 1 / p.WEAK_EFFECT, np.maximum(scales, wider), scales)


def _are_large(scales: Floats) -> Mask:
    """Mark the entries of x0 that may be offsets, such as the place of a narrow peak."""
    return scales > p.SUSPECT * min(p.SUSPECT, float(scales.min()))
