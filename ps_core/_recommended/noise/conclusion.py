"""The last repeats at x, and the estimate that they give."""

import math

import numpy as np
from scipy.special import stdtrit

from ..._driver.arrays import Floats, Mask
from ..._driver.evaluation import Evaluation
from ..._driver.method import Ending, Estimate
from ..parameters import CORRECTIONS
from ..samples import Sample
from ..state import State
from . import parameters as p
from .averaging import Averaging
from .sites import Site
from .surrogate import Belief


class Conclusion:
    """Repeats at the point of a belief.

    The first also checks that point. One that the models have misjudged gives way to the last sound
    centre, and one that misses an exact constraint is corrected.

    Attributes:
        ending: On the point; None if the budget has cut the search short.
        fresh: The repeats so far.
    """

    def __init__(
        self, state: State, belief: Belief, ending: Ending | None, averaging: Averaging | None
    ) -> None:
        self._state, self.belief, self.ending, self._averaging = state, belief, ending, averaging
        self.fresh, self._corrections, self._is_modelled = Site(belief.x), 0, bool(averaging)

    @property
    def full(self) -> Floats:
        """The point, as the user sees it."""
        return self._state.space.full(self.belief.x)

    def take(self, sample: Sample) -> None:
        """Take a repeat, unless it is at a point that has been given up."""
        if not np.array_equal(sample.x, self.fresh.x):
            return
        self.fresh.add(sample)
        if self._averaging and self.fresh.count <= 1 and (other := self._replacement()):
            self.belief, self.fresh = other, Site(other.x)

    def renew(self) -> None:
        """Begin again, since the repeats so far have helped to choose this point over others."""
        self.belief, self.fresh = self._pooled(), Site(self.belief.x)
        self._averaging = None

    def estimate(self) -> Estimate:
        """Return the estimate so far."""
        state, (_, means, errors, _, freedom) = self._state, self._pooled()
        if freedom:  # With few draws they are widened, so that two make Student's 95% interval.
            errors = errors * max(stdtrit(freedom, 0.975) / 2, 1.0)
        samples = [one for one in self.fresh.samples if not one.has_failed]
        note = f"fun is the mean of {len(samples)} evaluations that had no say in the choice of x"
        if len(samples) == 1:
            note = "fun is one evaluation that had no say in the choice of x"
        if not (is_fresh := bool(samples)):
            note = "fun rests on the evaluations that chose x, so it may be too low"
        equal, like = state.merit.equal, (samples or [state.iterate])[0].evaluation
        fun, residuals = means[0], like.residuals
        if residuals.size:
            samples = samples or [state.iterate]
            residuals = np.mean([one.residuals for one in samples], axis=0)
            fun = None if like.fun is None else np.mean([one.outputs[0] for one in samples])
        values, doubts = means[1:], errors[1:]
        evaluation = Evaluation(
            fun, inequalities=values[~equal], equalities=values[equal], residuals=residuals
        )
        excess = np.where(
            equal, np.abs(values) - p.AIMED_ERRORS * doubts, values + p.SURE_ERRORS * doubts
        )
        violation = state.tolerance.violation(excess, excess.size)
        note = f"The values are random: {note}. Its standard error is {errors[0]:.1e}."
        if not freedom:
            note = "No point was evaluated twice, so the error of fun is unknown."
        note += _about_constraints(doubts, equal, violation)
        error = float(errors[0]) if freedom else math.inf
        return Estimate(violation, float(means[0]), self.full, evaluation, error, note, is_fresh)

    def _pooled(self) -> Belief:
        """Return the belief with the repeats in it.

        f's rests on those alone, since all else has helped to choose x, and so is too low there.
        For a constraint a model's belief counts too: x keeps a margin that covers its bias.
        """
        (x, means, errors, noise, freedom), fresh = self.belief, self.fresh
        if not fresh.count:
            return self.belief
        # Few repeats tell little of their own scatter, so the earlier measure makes up the rest.
        lent = min(max(p.FEWEST_REPEATS - fresh.count, 0), freedom)
        freedom = fresh.count - 1 + lent
        draws = (fresh.squares + lent * noise**2) / max(freedom, 1)
        variances = draws / fresh.count
        shares = np.where((variances > 0) & self._is_modelled, 1 / (1 + variances / errors**2), 1.0)
        shares[0] = 1.0
        means = np.where(shares < 1, means + shares * (fresh.mean - means), fresh.mean)
        return Belief(x, means, np.sqrt(shares * variances), np.sqrt(draws), freedom)

    def _replacement(self) -> Belief | None:
        averaging, fresh, belief = self._averaging, self.fresh, self.belief
        assert averaging is not None
        if belief.is_belied(fresh) and belief is not averaging.sound:
            return averaging.sound
        if not fresh.count or self._corrections == CORRECTIONS + 2:
            return None
        state, is_exact = self._state, belief.noise[1:] == 0
        values = np.where(is_exact, fresh.mean[1:], np.nan)
        excess = np.where(state.merit.equal, np.abs(values), values)
        if not (excess > state.tolerance.allowed).any():
            return None
        # The models' slopes are not exact, so the step aims a little inside an inequality.
        values += np.where(state.merit.equal, 0.0, 0.1 * np.maximum(excess, 0.0))
        surrogate, self._corrections = averaging.surrogate, self._corrections + 1
        x = surrogate.restored(belief.x, values)
        return None if x is None else surrogate.belief(x)


def _about_constraints(errors: Floats, equal: Mask, violation: float) -> str:
    if violation:
        return " x is not shown to be feasible with 95% confidence." * bool(errors.any())
    note = " Each noisy inequality holds with 95% confidence." * bool(errors[~equal].any())
    if error := errors[equal].max(initial=0.0):
        note += f" The noisy equalities hold to within their standard errors, of up to {error:.1e}."
    return note
