"""One start of the method, from its first value to its verdict.

This is the control flow. Each stage proposes points and takes their values, and when it has no
more to propose, `Descent.advance` chooses the next.
"""

import math
from typing import Protocol

import numpy as np

from .._driver.status import Status
from . import parameters as p
from .initial_sample import InitialSample
from .iteration import Iteration
from .line_search import LineSearch
from .opening import QuasiNewton, Simplex, can_open
from .samples import Sample, Trial
from .state import State
from .stopping import CriticalityTest, Finding, is_due
from .subproblem import norm


class Stage(Protocol):
    """A part of the method that needs evaluations."""

    def propose(self, waiting: int, /) -> Trial | None:
        """Return a point, while so many others wait for their values. None if there is none now."""

    def take(self, trial: Trial, sample: Sample) -> None:
        """Take what one of its points gave."""


class Descent:
    """A local search.

    Attributes:
        rival: The value to beat, in a multistart.
        verdict: Its status and what it saw, once it has ended.
    """

    def __init__(self, state: State, rival: float) -> None:
        self.state, self.rival = state, rival
        self.verdict: tuple[Status, str] | None = None
        self._restarts_left, self._has_sampled = state.settings.restarts, False
        self._restarted_at: Sample | None = None
        self._slope_at: Sample | None = None
        self._widening, self._is_noisy = 0.0, False
        self.stage = self._begin()

    def take_unasked(self, sample: Sample) -> None:
        """Take a point from outside. If it is better, whatever was centred on the iterate is void."""
        if self.state.offer(sample):
            self.stage = Iteration(self.state) if self._has_sampled else self._begin()

    def advance(self) -> bool:
        """Go on from a stage that is complete. Say whether that ended an iteration."""
        match stage := self.stage:
            case Simplex():
                self.stage = self._opening.aim(stage) or self._sample(is_rough=True)
            case LineSearch():
                self.stage = self._after_line(stage)
            case InitialSample():
                self.stage = Iteration(self.state)
            case Iteration():
                self.stage = self._after_iteration(stage)
            case CriticalityTest():
                self.stage = self._after_test(stage)
        return not isinstance(stage, Simplex | InitialSample)

    def _begin(self) -> Stage:
        state = self.state
        if state.iterate.has_failed:
            return Iteration(state)
        if can_open(state):
            self._opening = QuasiNewton(state)
            return Simplex(state, is_first=True)
        return self._sample(is_rough=not (state.merit.equal.size or state.iterate.residuals.size))

    def _sample(self, *, is_rough: bool) -> Stage:
        self._has_sampled, state = True, self.state
        if state.iterate is not state.first:
            state.remember(state.iterate)
        is_rough &= state.iterate.outputs[1:].max(initial=-math.inf) < 0 or p.Y == 1
        length = state.alpha * (p.ROUGH_SAMPLE if is_rough else p.SMOOTH_SAMPLE)
        return InitialSample(state, length, both_sides=is_rough)

    def _after_line(self, line: LineSearch) -> Stage:
        state = self.state
        if self._has_run_away():
            return self._end(Status.DIVERGED)
        if line.has_met_constraint or line.is_rough():
            return self._sample(is_rough=not line.has_met_constraint)
        fall, stride = line.origin.f - state.iterate.f, (line.best or 1.0) * norm(line.direction)
        tol, ftol = state.settings.tol, state.settings.ftol or 0.0
        is_small = stride < (p.TOL if tol is None else tol) or max(fall, -line.slope) < 0.01 * ftol * state.fall
        if fall > 250 * state.precision.error(state.iterate.f) and not is_small:
            return Simplex(state, is_first=False)
        if not (-line.slope <= max(1e-9, ftol) * state.fall or is_small):  # It is stuck, and far from done.
            return self._sample(is_rough=True)
        self._has_sampled = True
        state.forget(min(stride, state.alpha) or p.TOL)
        self._opening.hand_over()
        if tol is not None and state.alpha >= tol:
            return Iteration(state)
        return self._test(fall)

    def _after_iteration(self, iteration: Iteration) -> Stage:
        state = self.state
        if not self._has_sampled and not state.iterate.has_failed:
            state.alpha = state.settings.alpha0
            return self._begin()
        if self._has_run_away():
            return self._end(Status.DIVERGED if state.merit.violation(state.iterate) < state.radius else Status.INFEASIBLE)
        if not iteration.has_succeeded and state.merit.barrier(state.iterate) > 0 and self._restarts_left:
            # Nothing shows the way out from behind an extreme barrier, and it may be long.
            self._restarts_left -= 1
            self._widening = state.settings.tau * max(self._widening, state.settings.alpha0)
            state.alpha = self._widening
            return Iteration(state)
        iteration.conclude()
        if state.streak and state.iterate.f - self.rival > p.HOPELESS * iteration.spread:
            return self._end(Status.UNCONFIRMED)
        if iteration.is_noise:
            if self._is_noisy and self._may_restart():
                return self._restart(keep_shape=True)
            self._is_noisy = True  # The first test shows whether a scale is lost in the noise.
            return self._test(iteration.variation)
        if is_due(state, iteration.variation, iteration.spread, iteration.search.promise):
            return self._test(iteration.variation)
        return Iteration(state)

    def _test(self, variation: float) -> Stage:
        state, earlier = self.state, self._restarted_at
        if state.iterate.has_failed:
            return self._end(Status.NO_FINITE_VALUE)
        if state.iterate.f >= self.rival - 1e-9 * state.fall:
            return self._end(Status.UNCONFIRMED)
        test = CriticalityTest(state, variation, trusts_roughness=state.precision.noise > 0)
        if earlier and -state.merit.rise(earlier, state.iterate) <= test.significant:
            test._trusts_roughness = True
        return test

    def _after_test(self, test: CriticalityTest) -> Stage:
        state, finding = self.state, test.conclude()
        if self._has_run_away():
            return self._end(Status.DIVERGED)
        if finding == Finding.LOWER:
            state.is_doubtful = True
            return Iteration(state) if state.model else self._sample(is_rough=False)
        if finding == Finding.ROUGH:
            return self._restart(keep_shape=False)
        if finding == Finding.SLOPE:
            earlier, self._slope_at = self._slope_at, state.iterate
            if earlier is None or -state.merit.rise(earlier, state.iterate) > test.significant:
                state.radius = state.alpha
                return Iteration(state)
            return self._end(Status.UNCONFIRMED)
        if finding == Finding.NOTHING_LOWER and self._may_restart():
            return self._restart(keep_shape=True)
        if not state.merit.is_feasible(state.iterate):
            return self._end(Status.INFEASIBLE)
        return self._end({Finding.FLAT: Status.FLAT, Finding.SURROUNDED: Status.SURROUNDED}.get(finding, Status.CONVERGED))

    def _may_restart(self) -> bool:
        """Say whether noise limits the run, and it may try again with long steps."""
        state = self.state
        is_worthwhile = state.precision.noise > max(p.NEGLIGIBLE_NOISE, state.settings.ftol or 0) * state.fall
        return is_worthwhile and self._restarts_left > 0

    def _restart(self, *, keep_shape: bool) -> Stage:
        state = self.state
        self._restarts_left -= keep_shape
        self._restarted_at, state.streak, state.is_accurate = state.iterate, 0, False
        if not keep_shape:
            state.rescale(state.scaling.scales)
        state.precision.noise = 0.0
        state.forget(state.settings.alpha0)
        return Iteration(state)

    def _has_run_away(self) -> bool:
        state = self.state
        return state.iterate.f < -1e300 or bool((np.abs(state.iterate.x) > p.RUNAWAY * state.first_sizes).any())

    def _end(self, status: Status) -> Stage:
        self.verdict = status, status.name
        return self.stage
