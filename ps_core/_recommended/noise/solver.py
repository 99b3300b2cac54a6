"""The recommended method for values that may be random, as the driver sees it."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._driver.arrays import Floats, key_of
from ..._driver.evaluation import Evaluation
from ..._driver.method import Ending, Problem, Standing
from ..._driver.scales import random_start
from ..._driver.status import Status
from ..samples import Sample, new_sample
from ..solver import Solver
from ..state import State
from . import parameters as p
from .conclusion import Conclusion
from .course import Course
from .detection import Suspicion


class NoiseSolver:
    """It stands between the driver and the `Solver`, which takes every value as repeatable.

    Until two values at one point differ, all that it adds is up to two repeats. From then on a
    `Course` may take points of its own, and the answer is an estimate.
    """

    def __init__(self, problem: Problem, fields: Mapping[str, Any]) -> None:
        self._problem, self._fields, self._solver = problem, fields, Solver(problem, fields)
        self._suspicion, self._is_noisy = Suspicion(), bool(problem.noisy)
        self._course = self._new_course()
        self._asked: set[bytes] = set()  # The solver's pending points.
        self._own: dict[bytes, list[tuple[Floats, Course]]] = {}  # Those of the courses.
        self._best: Conclusion | None = None  # Of the earlier starts.
        self._reserve = self._nit = 0
        self._is_over = False

    @np.errstate(all="ignore")
    def propose(self, left: float) -> Floats | None:
        """Return a new point; None if it needs the pending values first, or has ended."""
        self._reserve = self._reserve or p.final_repeats(left)
        state = self._state
        if self._is_over or (self._best and not state and left <= self._reserve):
            return self._repeat(self._choose(), left)
        if state and self._is_noisy:
            return self._under_noise(state, left)
        if (x := self._check(left, is_ending=False)) is not None:
            return x
        x = self._from_solver(left)
        return self._check(left, is_ending=True) if x is None and not self._asked else x

    @np.errstate(all="ignore")
    def tell(self, x: Floats, evaluation: Evaluation) -> None:
        """Take what a point gave."""
        key, course = key_of(x), self._course
        if key not in self._asked and key in self._own:
            own, course = self._release(key)
            course.take(new_sample(own, evaluation))
        else:
            is_asked = key in self._asked
            self._asked.discard(key)
            if not course.averaging:
                self._solver.tell(x, evaluation)
            if not (state := self._solver.state):
                return
            self._suspicion.note(state)
            if is_asked and not self._is_noisy:
                return
            course.note(self._sample(state, x, evaluation), state)
        if not self._is_noisy and course.sites.has_differed:
            self._turn_noisy()

    def cancel(self, x: Floats) -> None:
        """Go on without a pending point's value."""
        if (key := key_of(x)) in self._own:
            self._release(key)
        else:
            self._asked.discard(key)
            self._solver.cancel(x)

    @np.errstate(all="ignore")
    def standing(self) -> Standing:
        """Say how the method stands."""
        standing, course = self._solver.standing(), self._course
        if not self._is_noisy:  # The verdict waits for a repeat, unless that may never come back.
            is_waiting = self._own and not self._problem.asynchronous
            return standing._replace(ending=None) if is_waiting else standing
        answer = course.conclusion if self._is_over else self._best or course.conclusion
        if (
            course.claim
            and not course.conclusion
            and course.claim.estimate().reaches(self._problem.target)
        ):
            answer = course.claim
        if answer is None and (state := self._state):
            answer = Conclusion(state, course.belief(state), None, None)
        if answer is None:
            return standing
        is_stated = answer is self._best or (self._is_over and not self._is_short(answer))
        averaging, nit = course.averaging, self._nit + standing.nit + course.nit
        return standing._replace(
            nit=nit,
            alpha=averaging.region.alpha if averaging else standing.alpha,
            ending=answer.ending if is_stated else None,
            estimate=answer.estimate(),
        )

    def upcoming(self, most: int) -> list[Floats]:
        """Return the points that will follow if the pending one fails."""
        return [] if self._is_noisy or self._own else self._solver.upcoming(most)

    def remembered(self) -> list[tuple[Floats, Evaluation]]:
        """Return the evaluations that the method still uses."""
        if not (self._is_noisy and (state := self._solver.state)):
            return self._solver.remembered()
        sites = [*self._course.sites.values(), *([self._best.fresh] if self._best else [])]
        return [(state.space.full(s.x), s.evaluation) for site in sites for s in site.samples]

    @property
    def _state(self) -> State | None:
        """The solver's, once it has a value."""
        state = self._solver.state
        return None if state is None or state.iterate.has_failed else state

    def _under_noise(self, state: State, left: float) -> Floats | None:
        course, is_last = self._course, left <= self._reserve
        if is_last and not course.conclusion:
            course.conclude(state, self._solver.standing().ending)
        claim = course.review_claim(state, self._problem.target)
        if claim and key_of(claim.full) not in self._own:
            return self._ask(claim.fresh.x, claim.full)
        while not course.conclusion:
            if (own := course.propose(state, is_waiting=bool(self._own))) is not None:
                return self._ask(own, state.space.full(own))
            if not course.conclusion:
                x = self._from_solver(left - self._reserve)
                if x is not None or not (ending := self._solver_ending()):
                    return x
                course.take_over(state, ending)
        ending = course.conclusion.ending
        if is_last or not self._problem.multistart or (ending and ending.status == Status.DIVERGED):
            return self._repeat(self._choose(), left)
        if self._is_short(course.conclusion):
            return self._repeat(course.conclusion, left)
        self._start_again(state)
        return self._from_solver(left - self._reserve)

    def _solver_ending(self) -> Ending | None:
        """Return that of a solver which has no point, unless it only waits for values."""
        is_waiting = (self._own or self._asked) and not self._problem.asynchronous
        return None if is_waiting else self._solver.standing().ending

    def _choose(self) -> Conclusion:
        """Settle on the best of all starts, whose last repeats are then to be taken."""
        course = self._course
        if not self._is_over and self._best:
            course.conclusion = self._better(course.conclusion)
            course.conclusion.renew()
        assert course.conclusion is not None
        self._is_over = True
        return course.conclusion

    def _better(self, other: Conclusion | None) -> Conclusion:
        both = [one for one in (self._best, other) if one]
        return min(both, key=lambda one: one.estimate()[:2])

    def _start_again(self, state: State) -> None:
        problem, course, space = self._problem, self._course, state.space
        self._best = self._better(course.conclusion)
        self._nit += self._solver.standing().nit + course.nit
        x = random_start(state.random, state.first.x, space.lower, space.upper, state.first_scales)
        x0 = space.full(space.first_point(x, state.first_scales)[0])
        seed = int(state.random.integers(2**62))
        self._solver = Solver(dataclasses.replace(problem, x0=x0, seed=seed), self._fields)
        self._course, self._asked = self._new_course(), set()

    def _new_course(self) -> Course:
        problem = self._problem
        patience = p.MULTISTART_PATIENCE if problem.multistart else p.PATIENCE
        return Course(problem.x0.size, patience)

    def _is_short(self, conclusion: Conclusion) -> bool:
        """Say whether it lacks repeats. Failures count for half, so that it always ends."""
        return conclusion.fresh.count + len(conclusion.fresh.samples) < 2 * self._reserve

    def _repeat(self, conclusion: Conclusion, left: float) -> Floats | None:
        """Return its point, if it lacks repeats or a limit is to end the run."""
        fresh, full, problem = conclusion.fresh, conclusion.full, self._problem
        pending = 0 if problem.asynchronous else len(self._own.get(key_of(full), ()))
        is_wanted = self._is_short(conclusion) and fresh.count + pending < self._reserve
        if left <= 0 or not (is_wanted or conclusion.ending is None):
            return None
        return self._ask(fresh.x, full)

    def _check(self, left: float, *, is_ending: bool) -> Floats | None:
        """Return the iterate, if it is time to see whether its values repeat."""
        state = self._state
        if not state or left <= 0 or self._own or self._is_noisy:
            return None
        if not self._suspicion.is_due(state, is_ending=is_ending):
            return None
        if key_of(state.iterate.x) not in self._course.sites:
            self._course.keep(state.iterate, state)
        return self._ask(state.iterate.x, state.space.full(state.iterate.x))

    def _turn_noisy(self) -> None:
        """Gather the samples so far, of which only those from outside have been kept."""
        self._is_noisy, state, course = True, self._solver.state, self._course
        assert state is not None
        for x, evaluation in self._solver.remembered():
            if key_of((sample := self._sample(state, x, evaluation)).x) not in course.sites:
                course.keep(sample, state)

    def _from_solver(self, left: float) -> Floats | None:
        if (x := self._solver.propose(left)) is not None:
            self._asked.add(key_of(x))
        return x

    def _ask(self, x: Floats, full: Floats) -> Floats:
        self._own.setdefault(key_of(full), []).append((x, self._course))
        return full

    def _release(self, key: bytes) -> tuple[Floats, Course]:
        found = self._own[key].pop(0)
        if not self._own[key]:
            del self._own[key]
        return found

    @staticmethod
    def _sample(state: State, x: Floats, evaluation: Evaluation) -> Sample:
        """A logarithm does not come back to the last bit, so the iterate's own point is kept."""
        if state.iterate.evaluation is evaluation:
            return state.iterate
        return new_sample(state.space.own(x), evaluation)
