"""The recommended method, as the driver sees it."""

import collections
import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._driver.arrays import Floats, key_of
from .._driver.evaluation import Evaluation
from .._driver.lattice import Lattices
from .._driver.method import Ending, Problem, Standing
from .._driver.scales import first_scales
from .._driver.status import Status
from . import parameters as p
from .descent import Descent
from .iteration import Iteration
from .lattice.descent import LatticeDescent
from .lattice.space import LatticeSpace
from .lattice.state import LatticeState
from .line_search import LineSearch
from .opening import Simplex
from .precision import Failures
from .restarts import UNSEEN, Restarts, Start
from .samples import Sample, Stage, Trial, new_sample
from .space import Space
from .state import Settings, State
from .stopping import Verdict
from .stragglers import Need, Stragglers

_FIELDS = ("alpha0", "tau", "metric", "roughness", "opening", "restarts")
_CIRCLING = Verdict(Status.UNCONFIRMED, "The search came back to the same points again and again.")


class _Request(NamedTuple):
    """A trial, the stage that waits for it if any does, and how often it has failed.

    In an asynchronous run it serves a `need`, unless it is a spare point. `era` is the descent's
    when it was proposed, or else the start. Only a step to the feasible set has none.
    """

    trial: Trial
    stage: Stage | None = None
    failures: int = 0
    need: Need | None = None
    era: object = None


class Solver:
    """It runs one descent after another, and stands between their stages and the driver.

    A point whose value is in its evaluation cache goes straight back to the stage that asked, and
    one that fails may be tried again. The stages see neither. Nor do they see the `stragglers` of
    an asynchronous run, in which a value that comes after its stage has ended is *late*.
    """

    def __init__(self, problem: Problem, fields: Mapping[str, Any]) -> None:
        self._problem, self._random = problem, np.random.default_rng(problem.seed)
        discrete = Lattices(problem.variables).discrete.values()
        has_lattice = any(lattice.size > 1 for lattice in discrete)
        self._space = space = LatticeSpace(problem) if has_lattice else Space(problem)
        guessed = first_scales(problem.x0, problem.lower, problem.upper, relative=fields["scaling"])
        scales = guessed if problem.scales is None else problem.scales
        settings = Settings(
            **{name: fields[name] for name in _FIELDS},
            is_guessing=problem.scales is None and fields["scaling"],
            batch=1 if problem.asynchronous else problem.batch,
            is_asynchronous=problem.asynchronous,
            tol=problem.tol,
            ftol=problem.ftol,
        )
        first = Start(
            space.own(problem.x0),
            space.own_scales(scales, is_given=problem.scales is not None),
            settings,
        )
        self._restarts = Restarts(problem, space, first, self._random)
        self._descent: Descent | LatticeDescent | None = None
        self._pending: dict[bytes, list[_Request]] = {}
        self._again: list[_Request] = []
        self._cache: dict[bytes, Sample] = {}
        self._keeps_all = has_lattice  # Its points come up again and again.
        self._most_recalled = (p.MOST_RECALLED + p.RETRACED * settings.restarts) * (space.n + 1)
        self._failures = Failures()
        self._stragglers = Stragglers(space, problem.seed, self._is_new)
        self._early: list[tuple[Trial, Sample]] = []  # Spare points that came before their start.
        self._is_starved = False  # Whether it has no point, although it has not ended.
        self._last_state: State | None = None
        self._nit, self._has_evaluated, self._last_alpha = 0, False, settings.alpha0

    @np.errstate(all="ignore")
    def propose(self, left: float) -> Floats | None:
        """Return a new point; None if it needs the pending values first, or has ended."""
        self._is_starved, key, recalled = False, None, collections.Counter[object]()
        while request := self._next(left):
            last, key = key, key_of(x := self._space.full(request.trial.x))
            # A line places each point of a batch by how many are pending. After one that needs no
            # evaluation it would propose the same for ever, so the round is complete.
            is_stuck = key == last and isinstance(self._innermost, LineSearch)
            if is_stuck and self._pending and not self._problem.asynchronous:
                return None
            if known := self._cache.get(key):
                self._deliver(request, known)
                # No limit of the driver's could end a descent that asks for nothing new.
                recalled[descent := self._descent] += 1
                if descent and recalled[descent] > self._most_recalled:
                    descent.verdict = descent.verdict or _CIRCLING
            elif key in self._stragglers.lost:
                self._deliver(request, new_sample(request.trial.x, Evaluation(math.inf)))
            elif key in self._pending:
                self._pending[key].append(request)
            else:
                self._pending[key] = [request]
                return x
        self._is_starved = self._problem.asynchronous and self._restarts.start is not None
        return None

    @np.errstate(all="ignore")
    def tell(self, x: Floats, evaluation: Evaluation) -> None:
        """Take what a point gave."""
        key, self._has_evaluated = key_of(x), True
        self._stragglers.note_arrival(key)
        first, *others = self._pending.pop(key, None) or [_Request(Trial(self._space.own(x), None))]
        sample = new_sample(first.trial.x, evaluation)
        is_put_off = not others and self._tries_again(first, sample)
        if self._keeps_all or not is_put_off:
            self._cache[key] = sample
        is_full = len(self._cache) > max(p.CACHE, p.CACHED_ROUNDS * (self._space.n + 1))
        if is_full and not self._keeps_all:
            del self._cache[next(iter(self._cache))]
        if is_put_off:
            return
        self._restarts.note(sample)
        for request in first, *others:
            self._deliver(request, sample)

    def cancel(self, x: Floats) -> None:
        """Go on without a pending point's value."""
        for request in self._pending.pop(key_of(x), []):
            if need := request.need:
                need.out, need.cancels = need.out - 1, need.cancels + 1

    @property
    def state(self) -> State | None:
        """That of the descent which is under way, or else of the last one."""
        return self._descent.state if self._descent else self._last_state

    def standing(self) -> Standing:
        """Say how the method stands."""
        alpha = self._descent.alpha if self._descent else self._last_alpha
        ending = None if self._is_starved else self._restarts.ending
        return Standing(self._nit, float(alpha), ending)

    @np.errstate(all="ignore")
    def upcoming(self, most: int) -> list[Floats]:
        """Return the points that a copy of the stage goes on to, if they depend on no value."""
        stage, problem = self._descent and self._descent.stage, self._problem
        if not (isinstance(stage, Simplex) or (isinstance(stage, Iteration) and stage.is_polling)):
            return []
        shared = problem.constraints, problem.tolerance, *self._cache.values()
        ahead, points = copy.deepcopy(stage, {id(part): part for part in shared}), list[Floats]()
        while len(points) < most and (trial := ahead.propose(1)):
            points.append(self._space.full(trial.x))
        return points

    def remembered(self) -> list[tuple[Floats, Evaluation]]:
        """Return the evaluations that the method still uses."""
        state = self._descent and self._descent.state
        kept = [state.first, *state.samples.listed, state.iterate] if state else []
        if self._keeps_all:
            kept = list(self._cache.values())
        samples = {id(sample): sample for sample in [*kept, self._restarts.best] if sample}
        return [(self._space.full(sample.x), sample.evaluation) for sample in samples.values()]

    def _next(self, left: float) -> _Request | None:
        """Go on until a stage wants a point, or a pending value is needed, or the run is over."""
        if self._again:
            return self._again.pop()
        while start := self._restarts.start:
            descent, waiting = self._descent, self._waiting()
            if descent is None and not waiting:
                return self._first_request(start)
            if descent and descent.verdict is None:
                if self._problem.asynchronous:
                    descent.expect([requests[0].trial for requests in self._pending.values()])
                trial = descent.restoration() if self._is_ending(left) else None
                if trial and self._is_new(trial.x):
                    return _Request(trial)
                if trial := descent.stage.propose(waiting):
                    return self._request(trial)
            if waiting and not self._problem.asynchronous:
                return None
            if descent is None or (waiting and not descent.can_advance):
                state = descent.state if descent else None
                found = self._stragglers.meanwhile(start, state, len(self._pending) + 1)
                return self._serving(*found) if found else None
            if descent.verdict is None and descent.advance():
                self._nit, self._has_evaluated = self._nit + self._has_evaluated, False
            if descent.verdict:
                self._last_alpha, self._descent = descent.alpha, None
                self._last_state = descent.state
                verdict = self._checked(descent, descent.verdict)
                self._restarts.after(descent.state, verdict, self._cache.values())
        return None

    def _waiting(self) -> int:
        """Return how many values the stage is waiting for."""
        if not self._problem.asynchronous:
            return len(self._pending)
        return len(self._stragglers.open(self._innermost))

    def _is_ending(self, left: float) -> bool:
        """Say whether the next evaluation is to go to making the iterate feasible."""
        if not self._problem.asynchronous:
            return 0 < left <= p.RESERVE and not self._pending
        is_restoring = any(one[0].era is None for one in self._pending.values())
        return 0 < left <= p.RESERVE + len(self._pending) and not is_restoring

    def _is_new(self, x: Floats) -> bool:
        key = key_of(self._space.full(x))
        return not (key in self._cache or key in self._pending or key in self._stragglers.lost)

    @property
    def _innermost(self) -> Stage | None:
        return self._descent.innermost if self._descent else None

    @property
    def _era(self) -> object:
        return self._descent.era if self._descent else self._restarts.start

    def _request(self, trial: Trial) -> _Request:
        """Return the request for what the stage has proposed, or for a start."""
        if self._problem.asynchronous:
            return self._serving(trial, self._stragglers.add(trial, self._innermost))
        return _Request(trial, self._descent.stage if self._descent else None)

    def _serving(self, trial: Trial, need: Need | None) -> _Request:
        return _Request(trial, self._descent.stage if self._descent else None, 0, need, self._era)

    def _checked(self, descent: Descent | LatticeDescent, verdict: Verdict) -> Verdict:
        """A lattice point has no stand-in, so a verdict may rest on a value that never came."""
        lost, space = self._stragglers.lost, self._space
        if not (lost and isinstance(descent, LatticeDescent)):
            return verdict
        is_blind = verdict.status == Status.CONVERGED and any(
            key_of(space.full(x)) in lost for x in descent.neighbours()
        )
        return UNSEEN if is_blind or space.is_exhausted else verdict

    def _first_request(self, start: Start) -> _Request | None:
        x, is_allowed = self._space.first_point(start.x, start.scales)
        if is_allowed:
            return self._request(Trial(x, None))
        if best := self._restarts.best:
            return self._request(Trial(best.x, None))
        message = "No point was found that meets the constraints, and x comes closest."
        answer = self._space.full(x), Evaluation(math.inf)
        self._restarts.stop(Ending(Status.INFEASIBLE, message, answer))
        return None

    def _deliver(self, request: _Request, sample: Sample) -> None:
        descent, start, space = self._descent, self._restarts.start, self._space
        is_late = request.era and request.need not in self._stragglers.open(self._innermost)
        if need := request.need:
            if need.is_met:  # A point so close to another would crowd a fit, and tell it nothing.
                return
            need.is_met = True
        if is_late:
            self._deliver_late(request, sample)
        elif descent and request.stage is descent.stage:
            descent.stage.take(request.trial, sample)
        elif descent:
            descent.take_unasked(sample)
        elif space.n == 0:
            self._restarts.stop(Ending(Status.CONVERGED, "The bounds fix every variable."))
        elif start:
            rest = start.scales, self._problem.tolerance, self._random, sample
            if isinstance(space, LatticeSpace):
                state = LatticeState(start.settings, space, *rest)
                self._descent = LatticeDescent(state, self._restarts.rival)
            else:
                self._descent = Descent(State(start.settings, space, *rest), self._restarts.rival)
            while self._early:
                self._descent.take_late(*self._early.pop(0), self._era)

    def _deliver_late(self, request: _Request, sample: Sample) -> None:
        """Pass on the value at a spare point, or at one that its stage needs no more."""
        if self._descent:
            era = self._era if request.era is self._restarts.start else request.era
            self._descent.take_late(request.trial, sample, era)
        elif request.era is self._restarts.start:
            self._early.append((request.trial, sample))

    def _tries_again(self, request: _Request, sample: Sample) -> bool:
        """Ask for a point that failed once more, a hair closer, if failures may be random."""
        trial, origin = request.trial, request.trial.origin
        if request.failures:
            self._failures.note_try(is_cured=not sample.has_failed)
        if not (sample.has_failed and self._descent and origin and not origin.has_failed):
            return False
        if request.need and request.need.is_met:
            return False
        if not self._failures.is_worth_a_try(request.failures):
            return False
        move = (1 - p.HAIR) * (trial.x - origin.x)
        x = self._space.admit(origin.x, move, self._descent.state.scaling)
        if x is None or np.array_equal(x, trial.x):
            return False
        trial = trial._replace(x=x)
        self._again.append(request._replace(trial=trial, failures=request.failures + 1))
        return True
