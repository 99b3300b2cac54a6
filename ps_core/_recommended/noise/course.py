"""One start under noise: the descents, then the averaging, and then the conclusion."""

import math

import numpy as np

from ..._driver.arrays import Floats, key_of
from ..._driver.method import Ending
from ..._driver.status import Status
from ..parameters import NEGLIGIBLE_NOISE
from ..samples import Sample
from ..state import State
from . import parameters as p
from .averaging import Averaging
from .conclusion import Conclusion
from .detection import Signal
from .sites import Site, Sites
from .surrogate import Belief


class Course:
    """It says which points of its own it wants. While it wants none, the descents go on.

    Attributes:
        averaging: Once noise has come to hide the descents' changes.
        conclusion: Once the search is over.
        claim: The repeats at a point that seems to have reached the target, during the search.
        nit: The averaging's iterations.
    """

    def __init__(self, n: int, patience: float) -> None:
        self.sites, self._signal, self._patience = Sites(), Signal(n), patience
        self.averaging: Averaging | None = None
        self.conclusion: Conclusion | None = None
        self.claim: Conclusion | None = None
        self._claimed: tuple[bytes, int] | None = None  # The last such point, and its iteration.
        self._planned: list[Floats] = []
        self._best: Sample | None = None  # The lowest feasible draw.
        self.nit = 0

    def keep(self, sample: Sample, state: State) -> None:
        """Take a sample from before the noise was known."""
        self.sites.add(sample)
        if state.merit.is_feasible(sample) and not (self._best and self._best.f <= sample.f):
            self._best = sample

    def note(self, sample: Sample, state: State) -> None:
        """Take one of the descents' samples, or one from outside."""
        self.keep(sample, state)
        self._signal.note(sample, state)

    def take(self, sample: Sample) -> None:
        """Take a sample that it has asked for."""
        site = self.sites.add(sample)
        if self.conclusion:
            self.conclusion.take(sample)
            return
        if self.claim:
            self.claim.take(sample)
        if not self.averaging:
            self._signal.measure(site)

    def review_claim(self, state: State, target: float) -> Conclusion | None:
        """Return the claim to the target that wants another repeat, if there is one.

        The belief in the best point is too low, since the same draws have chosen that point. So
        only fresh ones can show that it is below the target. They go on while they are promising.
        """
        if self.conclusion:  # Its own repeats are fresh.
            self.claim = None
        elif claim := self.claim:
            is_spent = len(claim.fresh.samples) >= p.FEWEST_REPEATS
            self.claim = None if is_spent or claim.estimate().value > target else claim
        elif target > -math.inf:
            claim = Conclusion(state, self.belief(state), None, self.averaging)
            place = key_of(claim.belief.x), self.nit
            if place != self._claimed and claim.estimate().reaches(target):
                self.claim, self._claimed = claim, place
        return self.claim

    def propose(self, state: State, *, is_waiting: bool) -> Floats | None:
        """Return its next point before the conclusion, while others of its own may be pending."""
        if not (self._planned or self.averaging or is_waiting):
            self._watch(state)
        if self.averaging and not self._planned:
            if self.nit:  # The descents' samples alone may all lie on a line or a constraint.
                self.averaging.move()
            self.nit += 1
            if ending := self.averaging.ending(self._patience):
                self.conclusion = Conclusion(state, self.averaging.belief, ending, self.averaging)
                return None
            self._planned = self.averaging.plan()
        return self._planned.pop() if self._planned else None

    def conclude(self, state: State, ending: Ending | None) -> None:
        """End the search, by the descents' verdict or for the budget's sake."""
        site, ending = self._best_site(state), None if self.averaging else ending
        is_unsure = self._signal.is_drowned(site, state) or self._signal.noise[1:].any()
        if is_unsure and not (self.averaging or ending):
            self._average(state, site)
        if self.averaging:
            self.averaging.move()
        self.conclusion = Conclusion(state, self.belief(state), ending, self.averaging)

    def take_over(self, state: State, ending: Ending) -> None:
        """Go on from the descents' end. Their verdict stands only if the noise is slight."""
        if ending.status == Status.DIVERGED or self._is_slight(state):
            self.conclude(state, ending)
        else:
            self._average(state, self._site(state.iterate))

    def belief(self, state: State) -> Belief:
        """Return what is known of the best point so far."""
        if self.averaging:
            return self.averaging.belief
        site = self._best_site(state)
        noise = self._noise(state)
        return Belief(site.x, site.mean, noise / math.sqrt(site.count), noise, self._signal.freedom)

    def _watch(self, state: State) -> None:
        """Measure the noise at the iterate where it may matter, and average if it does."""
        signal, site = self._signal, self._site(state.iterate)
        is_drowned = signal.is_ready and self._is_limited(site, state)
        is_unknown = not signal.noise.any() and len(self.sites) == 1
        if len(site.samples) < p.MEASURING and (is_drowned or is_unknown or signal.is_stuck(state)):
            self._planned = [site.x] * (p.MEASURING - len(site.samples))
        elif is_drowned:
            self._average(state, site)

    def _average(self, state: State, centre: Site) -> None:
        self.averaging = Averaging(state, self.sites, centre.x, self._noise(state))

    def _is_limited(self, site: Site, state: State) -> bool:
        is_drowned = self._signal.is_drowned(site, state) or state.noise > 0
        return is_drowned and not self._is_slight(state)

    def _is_slight(self, state: State) -> bool:
        """Say whether the noise is too small to matter to the descents' own verdict."""
        noise = self._signal.noise
        is_within = noise.size == 1 or np.all(p.DROWNED * noise[1:] <= state.tolerance.allowed)
        return bool(is_within and noise[0] <= NEGLIGIBLE_NOISE * state.fall)

    def _noise(self, state: State) -> Floats:
        return np.broadcast_to(self._signal.noise, state.iterate.outputs.shape)

    def _site(self, sample: Sample) -> Site:
        return self.sites.get(key_of(sample.x)) or self.sites.add(sample)

    def _best_site(self, state: State) -> Site:
        return self._site(self._best or state.iterate)
