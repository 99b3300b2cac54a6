"""One start of the method, from its first value to its verdict.

This is the control flow. Each stage proposes points and takes their values, and when it has no
more to propose, `Descent.advance` chooses the next.
"""

import math
from typing import Protocol

from .._driver.status import MESSAGES, Status
from . import parameters as p
from .initial_sample import InitialSample
from .iteration import Iteration
from .line_search import LineSearch
from .lines import Surroundings
from .long_steps import Kick, Leaps, Ray
from .modelling import look
from .opening import QuasiNewton, Simplex, can_open
from .samples import Sample, Trial
from .state import State
from .stopping import CriticalityTest, is_accurate_enough, is_due
from .subproblem import norm
from .texture import Ladder, NoiseCheck, Texture


class Stage(Protocol):
    """A part of the method that needs evaluations."""

    def propose(self, waiting: int, /) -> Trial | None:
        """Return a point, while so many others wait for their values. None if there is none now."""

    def take(self, trial: Trial, sample: Sample, /) -> None:
        """Take what one of its points gave."""


class Descent:
    """A local search.

    Attributes:
        rival: The value to beat, in a multistart.
        verdict: Its status and what it saw, once it has ended. The status is `RUNNING` if it
            gave up, because it cannot beat its rival.
    """

    def __init__(self, state: State, rival: float) -> None:
        self.state, self.rival = state, rival
        self.verdict: tuple[Status, str] | None = None
        self._opening = QuasiNewton(state)
        self._has_opened = False
        self._restarts_left, self._vain_restarts = state.settings.restarts, 0
        self._restarted_at: Sample | None = None
        self._sloped_at: Sample | None = None
        self._has_met_noise, self._widenings = False, 0
        self._outside, self._stalls = (math.inf, 0), 0
        self._milestone, self._leaps = state.iterate.x, Leaps(state)
        self.stage = self._begin()

    def take_unasked(self, sample: Sample) -> None:
        """Take a point from outside. If it is better, the stage that was under way is void."""
        if self.state.offer(sample) < 0:
            self.stage = Iteration(self.state) if self._has_opened else self._begin()

    def advance(self) -> bool:
        """Go on from a stage that is complete. Say whether that ended an iteration."""
        state, stage = self.state, self.stage
        if state.has_run_away:
            look(state)
            is_near = state.merit.is_within_rounding(state.iterate)
            self._end(Status.DIVERGED if is_near else Status.INFEASIBLE)
            return True
        match stage:
            case Simplex():
                self.stage = self._opening.aim(stage) or self._sample(is_rough=True)
            case LineSearch():
                self.stage = self._after_line(stage)
            case Iteration():
                self.stage = self._after_iteration(stage)
            case NoiseCheck():
                self.stage = self._after_noise_check(stage)
            case Ladder():
                self.stage = self._after_ladder(stage)
            case CriticalityTest():
                self.stage = self._after_test(stage)
            case _:
                self.stage = Iteration(state)
        return isinstance(stage, LineSearch | Iteration | CriticalityTest)

    def _begin(self) -> Stage:
        state = self.state
        if state.iterate.has_failed:
            return Iteration(state)
        if not can_open(state):
            return self._sample(is_rough=not state.settings.opening)
        self._opening = QuasiNewton(state)
        return Simplex(state, is_first=True)

    def _sample(self, *, is_rough: bool) -> Stage:
        self._has_opened = True
        self.state.precision.reset_roughness(is_rough=is_rough)
        return InitialSample(self.state)

    def _after_line(self, line: LineSearch) -> Stage:
        """Go on with the opening, or hand over from it."""
        state, tol = self.state, self.state.settings.tol
        if line.has_met_constraint:
            if not self._opening.has_every_slope:  # The initial sample shows what is flat.
                return self._sample(is_rough=False)
            self._has_opened = True
            self._opening.hand_over()
            return Iteration(state)
        if line.is_rough():
            return self._sample(is_rough=True)
        fall, stride = line.origin.f - state.iterate.f, (line.best or 1.0) * norm(line.direction)
        is_short = stride < (p.TOL if tol is None else tol)
        is_enough = is_accurate_enough(state, stride, max(fall, -line.slope))
        if fall > p.CLEAR * state.precision.error(state.iterate.f) and not (is_short or is_enough):
            return Simplex(state, is_first=False)
        if not (is_enough or -line.slope <= max(p.TOL, tol or 0.0) * state.fall):
            return self._sample(is_rough=True)  # It is stuck, and far from done.
        self._has_opened = True
        state.forget(min(stride, state.alpha) or p.TOL)
        self._opening.hand_over()
        return self._check(fall) if tol is None or state.alpha < tol else Iteration(state)

    def _after_iteration(self, iteration: Iteration) -> Stage:
        state, x = self.state, self.state.iterate.x
        if not (self._has_opened or state.iterate.has_failed):  # At last there is a value.
            state.alpha = state.settings.alpha0
            return self._begin()
        is_lost = not iteration.has_succeeded and state.merit.barrier(state.iterate) > 0
        if is_lost and state.retreat():
            return Iteration(state)
        self._widenings = self._widenings + 1 if is_lost else 0
        if is_lost and self._widenings <= state.settings.restarts:
            # Nothing shows the way out from behind an extreme barrier, and it may be long.
            state.alpha = state.settings.alpha0 * state.settings.tau ** min(self._widenings, 100)
            return Iteration(state)
        iteration.conclude()
        lowest = min(state.iterate.f, (self._restarted_at or state.iterate).f)
        if state.streak and lowest - self.rival > p.HOPELESS * iteration.highest_rise:
            return self._end(Status.RUNNING)
        if self._is_stuck_outside():
            self._stalls += 1
            return (
                self._check(iteration.variation)
                if self._stalls == 1
                else self._end(Status.INFEASIBLE)
            )
        if iteration.seems_noisy:
            return NoiseCheck(state, iteration.variation)
        if is_due(state, iteration):
            return self._check(iteration.variation)
        way, scales = x - self._milestone, state.scaling.scales
        is_outside = state.local is not None and state.local.violation > state.alpha
        if not is_outside and norm(way / scales) > max(
            p.FIRST_RAY, norm((self._milestone - state.first.x) / scales)
        ):
            self._milestone = x
            return Ray(state, way)
        if self._leaps.is_due():
            return self._leaps
        return Iteration(state)

    def _is_stuck_outside(self) -> bool:
        """Say whether the feasible set has been out of reach for long, and has come no closer."""
        state, excess = self.state, self.state.iterate.excess
        reach = max(state.radius, state.alpha)
        if excess is None or not (state.local and state.local.violation > reach):
            self._outside = math.inf, 0
            return False
        least, waited = self._outside
        self._outside = (excess.sum(), 0) if excess.sum() < 0.95 * least else (least, waited + 1)
        return waited > 0 and waited % (p.OUTSIDE_PATIENCE * (state.n + 5)) == 0

    def _after_noise_check(self, check: NoiseCheck) -> Stage:
        state = self.state
        if check.is_noise:
            state.precision.noise = check.variation
            is_first, self._has_met_noise = not self._has_met_noise, True
            # The first test under noise shows whether a scale is too short to rise above it.
            if is_first or not self._is_limited_by_noise:
                return self._check(check.variation)
            return self._restart(state.settings.alpha0 * state.relative_size)
        if (
            self._may_restart_on_ripples(has_gained=state.iterate is not self._restarted_at)
            and check.variation > p.NEGLIGIBLE_NOISE * state.fall
        ):
            return self._restart(state.settings.alpha0 * state.relative_size)
        state.precision.forget_polls()
        return Iteration(state)

    def _may_restart_on_ripples(self, *, has_gained: bool) -> bool:
        """Restarts go on until several in a row have gained nothing."""
        self._vain_restarts = 0 if has_gained else self._vain_restarts + 1
        return self._restarts_left > 0 and self._vain_restarts < p.VAIN_RESTARTS

    def _check(self, variation: float) -> Stage:
        """Begin to ask whether the iterate is a minimiser."""
        state = self.state
        if state.iterate.has_failed:
            return self._end(Status.NO_FINITE_VALUE)
        if self._restarted_at and state.merit.rise(self._restarted_at, state.iterate) > 0:
            state.move_to(self._restarted_at)  # The restart has come back with nothing.
            state.remember(self._restarted_at)
        if state.iterate.f >= self.rival:
            return self._end(Status.RUNNING)
        around = Surroundings(state, variation)
        # With `ftol` the slope that is left would look like a kink.
        is_early = state.settings.ftol is not None and state.precision.is_smooth
        if state.precision.noise or is_early:
            return CriticalityTest(around, Texture.SMOOTH)
        return Ladder(around)

    def _after_ladder(self, ladder: Ladder) -> Stage:
        around, state = ladder.around, self.state
        if around.has_fallen_since(around.origin):
            state.alpha = max(state.alpha, norm(state.step_to(around.origin.x)))
            return Iteration(state)
        has_gained = around.has_fallen_since(self._restarted_at)
        if ladder.texture == Texture.RIPPLED and self._may_restart_on_ripples(
            has_gained=has_gained
        ):
            return self._restart(around.longest)
        if ladder.texture != Texture.SMOOTH and has_gained:
            return self._restart(around.longest, is_confirming=True)
        return CriticalityTest(around, ladder.texture)

    def _after_test(self, test: CriticalityTest) -> Stage:
        around, state = test.around, self.state
        if (scales := test.longer_scales()) is not None:
            state.rescale(scales)
            state.is_guessing = False
            state.forget(state.settings.alpha0)
            return self._sample(is_rough=state.precision.noise > 0)
        is_new_slope = test.slope and around.has_fallen_since(self._sloped_at)
        if test.falls or is_new_slope:
            self._sloped_at = self._sloped_at if test.falls else state.iterate
            longest = max([test.slope, *(line.level for line in test.falls)])
            state.alpha = state.radius = max(state.alpha, min(longest, state.settings.alpha0))
            return Iteration(state)
        is_doubtful = test.texture != Texture.SMOOTH or test.slope
        if is_doubtful and around.has_fallen_since(self._restarted_at):
            return self._restart(around.longest, is_confirming=True)
        if self._is_limited_by_noise:
            return self._restart(state.settings.alpha0 * state.relative_size)
        return self._end(*test.verdict())

    @property
    def _is_limited_by_noise(self) -> bool:
        """Whether noise hides enough to be worth another restart, and one is left."""
        state = self.state
        share = max(p.NEGLIGIBLE_NOISE, state.settings.ftol or 0.0)
        return self._restarts_left > 0 and state.precision.noise > share * state.fall

    def _restart(self, alpha: float, *, is_confirming: bool = False) -> Stage:
        """Go back to long steps. The samples go, since they would crowd out ones that tell more.

        A restart that is to confirm x also forgets the scaling matrix, which may have collapsed,
        and begins a step away.
        """
        state, self._restarted_at = self.state, self.state.iterate
        if is_confirming:
            state.rescale(state.scaling.scales)
            state.is_confirming = True
        else:
            self._restarts_left -= 1
        state.precision.noise = 0.0
        state.precision.reset_roughness(is_rough=True)
        state.forget(alpha)
        return Kick(state) if is_confirming else Iteration(state)

    def _end(self, status: Status, message: str | None = None) -> Stage:
        self.verdict = status, message or MESSAGES[status]
        return self.stage
