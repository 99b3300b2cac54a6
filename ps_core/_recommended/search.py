"""The search step: the models' minimiser in a trust region, and geometry steps to mend them."""

import math
from typing import NamedTuple

import numpy as np

from .._driver.arrays import Floats
from . import parameters as p
from .line_search import rung
from .local import Local
from .samples import Sample, Trial
from .state import State
from .subproblem import eigen, least_violation, norm, row_norms


class Prediction(NamedTuple):
    """The fall in merit that a model step promises, and whether it sets the radius if it fails."""

    fall: float
    length: float
    leads: bool


class Search:
    """The search of one iteration.

    Attributes:
        has_succeeded: Whether it has moved the iterate by enough to spare the poll.
        is_settled: Whether the models have their minimiser close to the iterate.
        promise: The fall that they last promised.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.has_succeeded, self.is_settled, self.promise = False, True, math.inf
        self._tries = self._rung = 0
        self._round: list[Floats] = []  # The steps that are waiting for their values.
        self._geometry_steps = 0

    def propose(self, waiting: int) -> Trial | None:
        """Return the next search point, or None when it is time to poll."""
        state = self._state
        if waiting:
            trial = self._further()
        elif self._tries >= p.TRIES or not (local := state.look()):
            return None
        else:
            self._round, self._rung = [], 0
            state.radius = max(state.radius, state.alpha)
            is_mending = state.is_doubtful and state.settings.batch == 1
            trial = self._geometry_step(local) if is_mending else None
            state.is_doubtful &= trial is None
            trial = trial or self._model_step(local, state.radius) or self._geometry_step(local)
        if trial:
            self._round.append(state.step_to(trial.x))
        return trial

    def take(self, trial: Trial, sample: Sample) -> None:
        """Move if the point is better, and set the radius by the share of the fall that came true."""
        state, predicted, origin = self._state, trial.purpose, trial.origin
        assert origin is not None
        fall, is_better = -state.merit.rise(origin, sample), state.offer(sample)
        if not isinstance(predicted, Prediction):
            self.has_succeeded |= is_better
            return
        if not (is_better or predicted.leads):
            return
        share, length = fall / predicted.fall, predicted.length
        state.is_doubtful = not share >= p.POOR_SHARE
        state.is_accurate = abs(share - 1) < p.ACCURATE
        if share > p.GOOD_SHARE:
            state.radius = max(state.radius, p.GROWTH * length)
        elif state.is_doubtful:
            state.radius = p.SHRINKAGE * min(state.radius, 2 * length)
        if is_better:
            if origin.residuals.size:
                state.gain = fall / (origin.residuals @ origin.residuals)
            # Short steps must not put the poll off for ever, unless α comes down with them.
            self.has_succeeded |= state.is_accurate or length > p.SHORT_STEP * state.alpha
            if state.is_accurate:  # The poll need look no further than models that are right.
                state.alpha = min(state.alpha, max(length, p.FALL * state.alpha))
            state.alpha = max(state.alpha, p.FOLLOW * length)

    def _further(self) -> Trial | None:
        """A third of a batch are model steps of other lengths. The rest improve the sample."""
        state = self._state
        if not (self._round and state.local):
            return None
        while 3 * (self._rung + 1) < state.settings.batch:
            self._rung += 1
            if trial := self._model_step(state.local, state.radius * rung(2.0, self._rung)):
                return trial
        return self._geometry_step(state.local)

    def _model_step(self, local: Local, radius: float) -> Trial | None:
        """Return the models' minimiser within `radius`, if it promises something."""
        state, merit = self._state, self._state.merit
        units = 1.0 if merit.units is None else merit.units
        step, multipliers = local.step(radius, merit.multipliers * units)
        merit.multipliers = multipliers / units
        trial = state.trial(step)
        step = 0 * step if trial is None else state.step_to(trial.x)
        length, fall = norm(step), -local.change(step)
        if multipliers.size:
            gain = local.violation() - local.violation(step)
            merit.suit(norm(local.gradient), -fall, gain)
            fall += merit.penalty * gain
        is_short, is_feasible = length <= p.SHORT_STEP * state.alpha, merit.is_feasible(state.iterate)
        if self._rung == 0:
            self.is_settled, self.promise = is_short, fall if length < 0.5 * radius else math.inf
        hidden = 3 * state.precision.rounding
        if is_feasible and 0 < fall < hidden and length > 0.5 * radius:
            # Rounding would hide this fall, and the trust region would shrink for no reason.
            wider = min(2 * radius * hidden / fall, state.settings.alpha0)
            if wider > radius:
                return self._model_step(local, wider)
        if is_feasible and (fall <= max(hidden / 6, 1e-15 * abs(state.iterate.f)) or (is_short and not state.is_accurate and (p.X == 0 or self._tries))):
            return None
        if trial is None or not fall > 0 or any(norm(step - s) < 0.1 * length for s in self._round):
            return None
        self._tries += self._rung == 0
        return trial._replace(purpose=Prediction(fall, length, self._rung == 0))

    def _geometry_step(self, local: Local) -> Trial | None:
        """Return a step in the direction that the samples nearby say least about, if that is little."""
        state, alpha = self._state, self._state.alpha
        if self._geometry_steps >= state.n:
            return None
        radius, steps = max(alpha, state.radius), np.vstack([local.steps, *self._round])
        lengths = row_norms(steps) / radius
        # A point far away tells as little of the slope here as one that has hardly moved.
        weights = np.minimum(1, 10 * lengths) / lengths / np.maximum(1, lengths / p.COVERING) ** 2
        weighted = steps * (weights / radius)[:, None]
        coverage, axes = eigen(weighted.T @ weighted)
        close = steps[lengths * radius < 2 * alpha]
        for direction in axes.T[coverage < p.COVERAGE**2]:
            if (np.abs(close @ direction) > 0.6 * alpha).any():  # Another would say no more.
                continue
            for step in sorted((alpha * direction, -alpha * direction), key=self._forecast):
                trial = state.trial(step)
                if trial and state.step_to(trial.x) @ step > 0.3 * alpha**2:
                    self._geometry_steps += 1
                    return trial
        return None

    def _forecast(self, step: Floats) -> float:
        local = self._state.local
        assert local is not None
        if local.walls.excess(step).any():
            return math.inf
        return local.change(step) + self._state.merit.penalty * local.violation(step)


def restoration(state: State) -> Trial | None:
    """Return the shortest step to the feasible set, for a budget that is about to end."""
    if state.merit.is_feasible(state.iterate) or not (local := state.look()):
        return None
    rows, limits, equal = local.linear
    inside = limits - 0.1 * local.violation() * ~equal  # The models are not exact.
    step = least_violation(local.walls, local.linear._replace(limits=inside), state.radius)
    return state.trial(local.corrected(step))
