"""The search step: the models' minimiser in a trust region, and geometry steps to mend them.

While f seems smooth, the trust region leads and α follows it, as in a model-based method. Once f
seems rough, the model is only a guide: it gets fewer tries, and only a poll makes α smaller,
unless active constraints leave the model few directions to get wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from .._driver.arrays import Floats
from . import parameters as p
from .cuts import cut_step
from .line_search import rung
from .local import Local
from .modelling import look
from .samples import Sample, Trial
from .state import State
from .subproblem import eigen, least_violation, norm, row_norms


class Prediction(NamedTuple):
    """The fall in merit that a model step promises, and whether it sets the radius if it fails.

    Attributes:
        radius: That of the trust region in which it was found.
        constraints: Their values after the step, if there are any.
    """

    fall: float
    length: float
    leads: bool
    radius: float
    constraints: Floats | None


def is_accurate_enough(state: State, length: float, fall: float) -> bool:
    """Say whether a step of a converging Newton-like method is so small that it may stop."""
    settings = state.settings
    if fall <= p.FTOL_SHARE**2 * (settings.ftol or 0.0) * state.fall:
        return True
    if settings.tol is not None:
        return False
    length, residuals = length / state.relative_size, state.iterate.residuals
    # What is left of a sum of squares has a meaning of its own.
    is_fitted = (
        fall < p.FIT_FTOL * min(float(residuals @ residuals), state.fall) and length < p.FIT_TOL
    )
    return is_fitted or (fall <= p.SMOOTH_FTOL * state.fall and length < p.SMOOTH_TOL)


class Search:
    """The search of one iteration.

    Attributes:
        has_succeeded: Whether it has moved the iterate by enough to spare the poll.
        is_settled: Whether the models have their minimiser close to the iterate.
        is_spent: Whether models that have been right promise too little to go on for.
        promise: The fall that they promise.
        awaited: How many of its leading steps have yet to come back.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.has_succeeded, self.is_settled, self.is_spent = False, True, False
        self.promise = math.inf
        self.awaited = self._tries = self._rung = self._geometry_steps = 0
        self._round: list[Floats] = []  # The steps that are waiting for their values.
        self._followers: list[Trial] = []  # Its model steps of other lengths.

    def propose(self, waiting: int) -> Trial | None:
        """Return the next search point, or None when it is time to poll.

        A batch shares one fit. An asynchronous run has a new one for each point.
        """
        state = self._state
        if waiting and not state.settings.is_asynchronous:
            trial = self._further()
        elif self.is_spent or self._tries >= self._most_tries:
            return None
        elif local := look(state):
            self._round, self._rung = [state.step_to(one.x) for one in self._taken()], 0
            if not (state.precision.is_smooth and self._tries):
                state.radius = max(state.radius, state.alpha)
            is_mending = state.is_doubtful and state.width == 1
            trial = self._geometry_step(local) if is_mending else None
            state.is_doubtful &= trial is None
            trial = trial or self._model_step(local, state.radius)
            if not (trial or self.is_spent):
                trial = self._further() if state.in_flight else self._geometry_step(local)
        else:
            return None
        if trial and state.settings.batch > 1:
            self._round.append(state.step_to(trial.x))
        return trial

    def take(self, trial: Trial, sample: Sample) -> None:
        """Take the value at one of its points."""
        self.awaited -= isinstance(trial.purpose, Prediction) and trial.purpose.leads
        self._judge(trial, sample)

    def take_late(self, trial: Trial, sample: Sample) -> None:
        """Take a value that an earlier stage asked for, or none did."""
        state = self._state
        if isinstance(trial.purpose, Prediction):
            self._judge(trial, sample)
        else:
            fall = -state.offer(sample)
            self.has_succeeded |= fall > 0 and not state.precision.is_trifle(fall, state.alpha)

    def _judge(self, trial: Trial, sample: Sample) -> None:
        """Move if the point is better, and set the radius by the share of the fall that came."""
        state, predicted, origin = self._state, trial.purpose, trial.origin
        assert origin is not None
        fall = -state.offer(sample, origin)
        is_better = state.iterate is sample
        if not isinstance(predicted, Prediction):
            self.has_succeeded |= is_better
            return
        if not (is_better or predicted.leads):
            return
        share, length = fall / predicted.fall, predicted.length
        state.is_doubtful = not share >= p.POOR_SHARE
        state.is_accurate = abs(share - 1) < p.ACCURATE
        state.precision.note_forecast(abs(fall - predicted.fall), predicted.fall, length)
        if predicted.constraints is not None and not sample.has_failed:
            # A smoothed equality would seldom be met, and an a priori constraint is not fitted.
            is_judged = ~(state.merit.equal | state.is_a_priori)
            prices = state.merit.multipliers * is_judged / predicted.fall
            state.precision.note_constraints(sample.outputs[1:] - predicted.constraints, prices)
        if state.is_fenced:  # Only a poll, which straddles a plane, shows its slant.
            state.precision.reset_roughness(is_rough=True)
        if share > p.GOOD_SHARE:
            state.radius = max(state.radius, p.GROWTH * length)
        elif state.is_doubtful and state.in_flight:  # Steps that fail together are one failure.
            state.radius = min(state.radius, p.SHRINKAGE * min(predicted.radius, 2 * length))
        elif state.is_doubtful:
            state.radius = p.SHRINKAGE * min(state.radius, 2 * length)
        if is_better:
            if origin.residuals.size:
                state.gain = float(fall / (origin.residuals @ origin.residuals))
            self._follow(length)

    @property
    def _most_tries(self) -> int:
        state = self._state
        if state.precision.is_smooth:  # The dearer a poll is, the longer it is put off.
            return max(p.SMOOTH_TRIES, state.n // 3)
        return p.PRESSED_TRIES if state.is_pressed else p.ROUGH_TRIES

    def _taken(self) -> list[Trial]:
        """Return the points that an asynchronous run keeps clear of.

        A follower that fails changes no radius, and so would be proposed again.
        """
        in_flight = self._state.in_flight
        return in_flight + self._followers if in_flight else []

    def _follow(self, length: float) -> None:
        """Let α follow a good step. Short ones put the poll off only if α comes down with them."""
        state = self._state
        is_led = state.is_accurate and (state.precision.is_smooth or state.is_pressed)
        self.has_succeeded |= is_led or length > p.SHORT_STEP * state.alpha
        if is_led:  # The poll need look no further than models that are right.
            # But a step that only mends a violation has not tried f's model.
            is_restoring = state.local is not None and state.local.violation > length / 3
            least = max(p.FASTEST_FALL * state.alpha, p.AFTER_RESTORING * is_restoring)
            state.alpha = min(state.alpha, max(length, least))
        elif state.precision.is_smooth:
            state.alpha = min(state.alpha, max(state.radius, p.SHRINKAGE * state.alpha))
        state.alpha = max(state.alpha, p.FOLLOW * length)

    def _further(self) -> Trial | None:
        """A third of a batch are model steps of other lengths. The rest improve the sample."""
        state = self._state
        if not (self._round and state.local):
            return None
        while 3 * (self._rung + 1) < state.width:
            self._rung += 1
            if trial := self._model_step(state.local, state.radius * rung(2.0, self._rung)):
                self._followers.append(trial)
                return trial
        return self._geometry_step(state.local)

    def _model_step(self, local: Local, radius: float) -> Trial | None:
        """Return the models' minimiser within `radius`, if it promises something."""
        state, merit, leads = self._state, self._state.merit, self._rung == 0
        step, merit.scaled_multipliers = local.step(radius, merit.scaled_multipliers)
        if p.SHORT_STEP * state.alpha < local.violation < local.violation_after(step):
            step = min(step, local.bent_step(radius), key=local.violation_after)
        step = cut_step(state, local, step, radius)
        trial, length = state.trial(step), norm(step)
        is_short, is_inside = length <= p.SHORT_STEP * state.alpha, length < 0.5 * radius
        if trial is None and not is_short:  # The space has refused it, which is a failure too.
            state.radius, self.is_settled = min(state.radius, p.SHRINKAGE * length), False
            return None
        step = state.step_to(trial.x) if trial else 0 * step
        fall = self._fall(local, step)
        if leads:
            self.is_settled, self.promise = is_short, fall
            self.is_spent = is_inside and self._is_negligible(length, fall)
        if merit.is_feasible(state.iterate):
            if length < min(3 * local.violation, p.HAIR * state.alpha):  # It would only polish.
                return None
            hidden = 3 * state.precision.rounding
            if 0 < fall < hidden and not is_inside and radius < state.settings.alpha0:
                # Rounding would hide this fall, and the trust region would shrink for no reason.
                return self._model_step(
                    local, min(2 * radius * hidden / fall, state.settings.alpha0)
                )
            if fall <= state.precision.error(state.iterate.f, with_noise=False) / 2:
                return None
            if is_short and not (
                state.is_accurate or state.is_pressed
            ):  # A poll tells the next model more.
                return None
        if not (trial and fall > 0) or any(norm(step - s) < 0.1 * length for s in self._round):
            return None
        self._tries += leads
        self.awaited += leads
        after = -local.limits_after(step) * merit.units if merit.units is not None else None
        return Trial(trial.x, trial.origin, Prediction(fall, norm(step), leads, radius, after))

    def _is_negligible(self, length: float, fall: float) -> bool:
        state, is_smooth = self._state, self._state.precision.is_smooth
        if not (state.is_accurate and state.merit.is_feasible(state.iterate)):
            return False
        is_lost = fall <= 10 * state.precision.error(state.iterate.f) and state.settings.tol is None
        if is_lost and (is_smooth or state.precision.lent):
            return True
        return is_smooth and is_accurate_enough(state, length, fall)

    def _fall(self, local: Local, step: Floats) -> float:
        """Return the fall in merit that the models predict, with the penalty set to suit it."""
        merit, change = self._state.merit, local.change(step)
        if not merit.equal.size:
            return -change
        # The models aim inside rounded inequalities, but the merit gains nothing by that.
        before = local.violation if self._state.iterate.excess is not None else 0.0
        gain = before - local.violation_after(step)
        merit.suit(norm(local.gradient), change, gain)
        return merit.penalty * gain - change

    def _geometry_step(self, local: Local) -> Trial | None:
        """Return a step in a direction that the samples nearby say little about, if any."""
        state, alpha = self._state, self._state.alpha
        if self._geometry_steps >= state.n:
            return None
        radius = max(alpha, state.radius)
        steps = np.vstack([local.steps, *self._round]) if self._round else local.steps
        lengths = row_norms(steps) / radius
        # A point far away tells as little of the slope here as one that has hardly moved.
        weights = np.minimum(10, 1 / lengths) / np.maximum(1, lengths / p.COVERING) ** 2
        weighted = steps * (weights / radius)[:, None]
        if (given := state.space.a_priori) and given.equalities:  # They need no samples.
            weighted = np.vstack([weighted, local.linear.rows[-given.equalities :]])
        coverage, axes = eigen(weighted.T @ weighted)
        for direction in axes.T[coverage < p.COVERAGE**2]:
            if (np.abs(steps[lengths * radius < 2 * alpha] @ direction) > 0.6 * alpha).any():
                continue  # Another would say no more.
            for step in sorted((alpha * direction, -alpha * direction), key=self._forecast):
                trial = state.trial(step)
                if trial and state.step_to(trial.x) @ step > 0.3 * alpha**2:
                    self._geometry_steps += 1
                    return trial
        return None

    def _forecast(self, step: Floats) -> float:
        local = self._state.local
        assert local is not None
        if np.count_nonzero(local.walls.excess(step)):
            return math.inf
        return local.change(step) + self._state.merit.penalty * local.violation_after(step)


def restoration(state: State) -> Trial | None:
    """Return the shortest step to the feasible set, for a budget that is about to end."""
    if state.merit.is_feasible(state.iterate) or not (local := look(state)):
        return None
    _, limits, equal = local.linear
    inside = limits - 0.1 * local.violation * ~equal  # The models are not exact.
    step = least_violation(local.walls, local.linear._replace(limits=inside), state.radius)
    return state.trial(local.corrected(step))
