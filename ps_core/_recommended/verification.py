"""From a candidate to a verdict, or back to the iterations.

A ladder shows f's texture, and the criticality test looks along lines. Where f is smooth that
settles it, and at a kink a bundle of gradients does. Where f is too coarse for that, or has
barriers, ripples or noise, the candidate stands only once restarts come back with nothing lower.
"""

import math
from collections.abc import Callable

import numpy as np

from .._driver.status import Status
from . import parameters as p
from .bundle import Bundle
from .initial_sample import InitialSample
from .iteration import Iteration
from .lines import Surroundings
from .long_steps import Kick, Ray, RidgeCheck
from .resizing import Resizing
from .samples import Sample, Stage
from .state import State
from .stopping import CriticalityTest, Verdict
from .subproblem import norm, row_norms
from .texture import Ladder, NoiseCheck, Texture


class Verification:
    """The checks of one descent's candidates, and the restarts between them."""

    def __init__(self, state: State, rival: float) -> None:
        self._state, self._rival = state, rival
        self._restarts_left, self._vain_restarts = state.settings.restarts, 0
        self._misses: list[float] = []  # How much higher the last restarts have ended.
        self._restarted_at: Sample | None = None
        self._confirmed: Sample | None = None  # Where it last restarted from a step away.
        self._is_resized = np.zeros(state.n, dtype=bool)
        self._fall = math.inf  # As it was seen there. A restart that ends far up sees a larger f.
        self._sloped_at: Sample | None = None
        self._has_met_noise = self._is_kicked = False

    @property
    def deficit(self) -> float:
        """How far the descent's best candidate is above its rival."""
        iterate = self._state.iterate
        return min(iterate.f, (self._restarted_at or iterate).f) - self._rival

    def begin(self, variation: float) -> Stage | Verdict:
        """Take the iterate as a candidate. f changes by `variation` over a step of α."""
        state, earlier = self._state, self._restarted_at
        if state.iterate.has_failed:
            return Verdict.plain(Status.NO_FINITE_VALUE)
        miss = state.merit.rise(earlier, state.iterate) if earlier else 0.0
        if earlier and miss > 0:  # The restart has come back with nothing.
            state.move_to(earlier)
            state.remember(earlier)
        if state.iterate.f >= self._rival:
            return Verdict.plain(Status.RUNNING)
        around = Surroundings(state, variation)
        # A restart that ends higher up may have stalled, and then it confirms nothing.
        same = p.SAME_VALUE * min(around.height, self._fall)
        has_missed = miss > max(same, around.significant, around.visible)
        if self._is_kicked or miss < -around.significant:
            self._misses = [*self._misses, miss] if has_missed else []
        self._is_kicked, was_kicked = False, self._is_kicked
        if was_kicked and 0 < len(self._misses) <= p.MOST_MISSES:
            return self._confirm(around)
        return CriticalityTest(around, Texture.SMOOTH) if state.precision.noise else Ladder(around)

    def after(self, stage: Stage) -> Stage | Verdict:
        """Go on from one of its stages."""
        match stage:
            case NoiseCheck():
                return self._after_noise_check(stage)
            case Ladder():
                return self._after_ladder(stage)
            case CriticalityTest():
                return self._after_test(stage)
            case Bundle():
                return self._after_bundle(stage)
            case Resizing():
                stage.conclude()
                return stage.following(self._state)
            case RidgeCheck(share=p.THIN_RIDGE, is_thin=True):
                return Verdict.plain(Status.DIVERGED)
            case RidgeCheck(share=p.NARROW_RIDGE, is_thin=True):
                return Verdict(
                    Status.UNCONFIRMED,
                    f"x has grown {self._state.growth:.1e} times along a narrow ridge, and f is "
                    "too rough to tell whether that goes on. There may be no minimum.",
                )
            case RidgeCheck(share=p.NARROW_RIDGE):
                return self._test.verdict()
        return Iteration(self._state)

    def _after_noise_check(self, check: NoiseCheck) -> Stage | Verdict:
        state = self._state
        if check.is_noise:
            state.precision.noise = check.variation
            is_first, self._has_met_noise = not self._has_met_noise, True
            # The first test under noise shows whether a scale is too short to rise above it.
            if is_first or not self._is_limited_by_noise:
                return self.begin(check.variation)
            return self._restart()
        # On a rounded equality no shorter step will do better. That is judged by f's own size too,
        # since a start far too high makes any variation a small share of the fall.
        share = self._negligible_share
        is_scattered = state.precision.spacings[state.merit.equal].any()
        if check.variation > share * state.fall:
            if self._may_restart_on_ripples(has_gained=state.iterate is not self._restarted_at):
                return self._restart()
        elif is_scattered and check.variation <= share * p.OWN_SIZE * abs(state.iterate.f):
            return self.begin(check.variation)
        state.precision.forget_polls()
        return Iteration(state)

    def _after_ladder(self, ladder: Ladder) -> Stage:
        around, state, texture = ladder.around, self._state, ladder.texture
        if around.has_fallen_since(around.origin):
            state.alpha = max(state.alpha, norm(state.step_to(around.origin.x)))
            return Iteration(state)
        has_gained = around.has_fallen_since(self._restarted_at)
        if texture == Texture.RIPPLED and self._may_restart_on_ripples(has_gained=has_gained):
            return self._restart(around.longest)
        if texture > Texture.KINKED and has_gained:
            return self._confirm(around)
        return CriticalityTest(around, texture)

    def _after_test(self, test: CriticalityTest) -> Stage | Verdict:
        around, state, self._test = test.around, self._state, test
        if (scales := test.longer_scales()) is not None:
            state.rescale(scales)
            state.is_guessing = False
            state.forget(state.settings.alpha0)
            state.precision.reset_roughness(is_rough=not (around.is_exact and test.falls))
            return InitialSample(state)
        is_kink = test.texture == Texture.KINKED and around.fall > 0 and around.steepest > 0
        is_new_slope = test.slope and around.has_fallen_since(self._sloped_at)
        if test.falls or is_new_slope:
            self._sloped_at = self._sloped_at if test.falls else state.iterate
            longest = max([test.slope, *(line.level for line in test.falls)])
            state.alpha = state.radius = max(state.alpha, min(longest, state.settings.alpha0))
            return Iteration(state)
        if state.merit.is_feasible(state.iterate) and not around.is_feasible:
            return self.begin(around.variation)  # It has only tested the violation so far.
        is_shown = test.texture == Texture.SMOOTH and not around.is_cone_in_doubt
        return Bundle(around) if is_kink else self._conclude(is_shown=is_shown)

    def _after_bundle(self, bundle: Bundle) -> Stage | Verdict:
        state = self._state
        if bundle.descent is None:
            is_shown = bundle.is_conclusive and not self._test.slope
            if bundle.is_conclusive:  # At a kink a Lagrangian's slope is worth a restart, no more.
                self._test.slope, bundle.around.significant = 0.0, bundle.significant
            return self._conclude(is_shown=is_shown)
        state.rescale(state.scaling.scales)
        state.forget(norm(state.scaling.steps(bundle.descent)))
        return Ray(state, bundle.descent)

    def _conclude(self, *, is_shown: bool) -> Stage | Verdict:
        """Nothing lower was found. Give the verdict, unless a restart could still find it."""
        state, test, around = self._state, self._test, self._test.around
        has_gained = around.has_fallen_since(self._restarted_at)
        # Restarts from x itself tell of ripples, but can stall at a kink as the run did.
        is_new = (
            has_gained
            if test.texture == Texture.RIPPLED
            else around.has_fallen_since(self._confirmed)
        )
        if (test.slope or not is_shown) and is_new:
            return self._confirm(around)
        if self._is_limited_by_noise:
            return self._restart()
        is_stepped = state.precision.rounding > p.COARSE_STAIRS * around.height and not is_shown
        if is_stepped and self._may_restart_on_ripples(has_gained=has_gained):
            return self._restart(min(p.STAIRS * test.usual_length, around.longest))
        miss, near = min(self._misses, default=0.0), p.NEAR_VALUE * min(around.height, self._fall)
        if miss > near and not is_shown and test.texture < Texture.RIPPLED:
            test.doubt = (
                f"f is not smooth at x, and {len(self._misses)} restarts from close by ended at "
                f"least {miss:.1e} higher, so x may only be where the run got stuck."
            )
        if state.growth > p.GROWN and not (is_shown and around.is_exact):
            return RidgeCheck(state, p.NARROW_RIDGE)
        return test.verdict()

    @property
    def _is_limited_by_noise(self) -> bool:
        """Whether noise hides enough to be worth another restart, and one is left."""
        state, share = self._state, self._negligible_share
        return self._restarts_left > 0 and state.precision.noise > share * state.fall

    @property
    def _negligible_share(self) -> float:
        """The height of noise or ripples that no restart is made for, as a share of the fall."""
        state = self._state
        share = max(p.NEGLIGIBLE_NOISE, state.settings.ftol or 0.0)
        # Points that are put on a rounded equality scatter around it, and no restart cures that.
        if state.local and (units := state.merit.units) is not None:
            slopes = units * row_norms(state.scaling.per_scale(state.local.linear.rows))
            share = max(share, 100 * (state.precision.spacings / slopes)[state.merit.equal].sum())
        return share

    def _may_restart_on_ripples(self, *, has_gained: bool) -> bool:
        """Restarts go on until several in a row have gained nothing."""
        self._vain_restarts = 0 if has_gained else self._vain_restarts + 1
        return self._restarts_left > 0 and self._vain_restarts < p.VAIN_RESTARTS

    def _restart(self, alpha: float | None = None) -> Stage:
        """Go back to long steps, in search of a lower trough."""
        state = self._state
        self._restarts_left -= 1
        return self._begin_again(Iteration, alpha or state.settings.alpha0 * state.relative_size)

    def _confirm(self, around: Surroundings) -> Stage:
        """Begin again a step away, and without the scaling matrix, which may have collapsed."""
        state, x = self._state, self._state.iterate.x
        state.rescale(state.outgrown(np.minimum(np.abs(x - state.first.x), np.abs(x))))
        state.is_confirming = self._is_kicked = True
        self._fall = self._fall if state.iterate is self._restarted_at else around.height
        self._confirmed = state.iterate
        return self._begin_again(Kick, around.longest)

    def _begin_again(self, first: Callable[[State], Stage], alpha: float) -> Stage:
        """The samples go, since they would crowd out ones that tell more."""
        state, self._restarted_at = self._state, self._state.iterate
        is_small = state.far_below
        resizing = Resizing(state, first) if (is_small & ~self._is_resized).any() else None
        self._is_resized |= is_small
        state.precision.noise = 0.0
        state.precision.reset_roughness(is_rough=True)
        state.forget(alpha)
        return resizing or first(state)
