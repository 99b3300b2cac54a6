"""The recommended method, as the driver sees it."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._driver.arrays import Floats
from .._driver.evaluation import Evaluation
from .._driver.method import Ending, Problem, Standing
from .._driver.scales import first_scales
from .._driver.status import Status
from . import parameters as p
from .descent import Descent, Stage
from .iteration import Iteration
from .opening import Simplex
from .precision import Failures
from .restarts import Restarts, Start
from .samples import Sample, Trial, new_sample
from .search import restoration
from .space import Space
from .state import Settings, State

_CACHE = 300


class Solver:
    """It runs one descent after another, and stands between their stages and the driver."""

    def __init__(self, problem: Problem, fields: Mapping[str, Any]) -> None:
        self._problem, self._random = problem, np.random.default_rng(problem.seed)
        with np.errstate(all="ignore"):
            self._space = space = Space(problem, self._random)
        scales = problem.scales
        if scales is None:
            scales = first_scales(problem.x0, problem.lower, problem.upper, relative=fields["scaling"])
        settings = Settings(
            **{name: fields[name] for name in ("alpha0", "tau", "metric", "roughness", "opening", "restarts")},
            is_guessing=problem.scales is None and fields["scaling"],
            batch=problem.batch,
            tol=problem.tol,
            ftol=problem.ftol,
        )
        self._start: Start | None = Start(problem.x0[space.free], scales[space.free], settings)
        self._restarts = Restarts(problem, space, self._start, self._random)
        self._descent: Descent | None = None
        self._pending: dict[bytes, list[tuple[Stage | None, Trial, bool]]] = {}
        self._again: list[tuple[Stage | None, Trial, bool]] = []
        self._cache: dict[bytes, Sample] = {}
        self._failures = Failures()
        self._best: Sample | None = None
        self._best_rank = math.inf, math.inf
        self._ending: Ending | None = None
        self._nit, self._has_evaluated, self._alpha = 0, False, settings.alpha0

    def propose(self, left: float) -> Floats | None:
        """Return the next point. One whose value is known goes straight back to its stage."""
        with np.errstate(all="ignore"):
            while found := self._next(left):
                key = (found[1].x + 0.0).tobytes()
                if known := self._cache.get(key):
                    self._deliver(found[0], found[1], known)
                    continue
                self._pending.setdefault(key, []).append(found)
                if len(self._pending[key]) == 1:
                    return self._space.full(found[1].x)
        return None

    def tell(self, x: Floats, evaluation: Evaluation) -> None:
        """Take what a point gave."""
        sample = new_sample(x[self._space.free], evaluation)
        key, self._has_evaluated = (sample.x + 0.0).tobytes(), True
        with np.errstate(all="ignore"):
            waiting = self._pending.pop(key, [])
            if waiting and self._tries_again(waiting, sample):
                return
            self._cache[key] = sample
            if len(self._cache) > _CACHE:
                del self._cache[next(iter(self._cache))]
            for stage, trial, _ in waiting:
                self._deliver(stage, trial, sample)
            if not waiting:
                self._deliver(None, Trial(sample.x, None), sample)
            self._keep_if_best(sample)

    def standing(self) -> Standing:
        """Say how the method stands."""
        alpha = self._descent.state.alpha if self._descent else self._alpha
        return Standing(self._nit, float(alpha), self._ending)

    def upcoming(self, most: int) -> list[Floats]:
        """Return the points that a copy of the stage goes on to, if they depend on no value."""
        stage, problem = self._descent and self._descent.stage, self._problem
        if not (isinstance(stage, Simplex) or (isinstance(stage, Iteration) and stage.is_polling)):
            return []
        shared = problem.constraints, problem.tolerance, *self._cache.values()
        ahead, points = copy.deepcopy(stage, {id(part): part for part in shared}), list[Floats]()
        with np.errstate(all="ignore"):
            while len(points) < most and (trial := ahead.propose(1)):
                points.append(self._space.full(trial.x))
        return points

    def remembered(self) -> list[tuple[Floats, Evaluation]]:
        """Return the evaluations that the method still uses."""
        state = self._descent and self._descent.state
        kept = [state.first, *state.samples.listed, state.iterate] if state else []
        samples = {id(sample): sample for sample in [*kept, self._best] if sample}
        return [(self._space.full(sample.x), sample.evaluation) for sample in samples.values()]

    def _next(self, left: float) -> tuple[Stage | None, Trial, bool] | None:
        if self._again:
            return self._again.pop()
        while self._descent or (self._start and not self._pending):
            descent = self._descent
            if descent is None:
                if trial := self._first_trial():
                    return None, trial, False
                continue
            if left <= p.RESERVE and not self._pending and (trial := restoration(descent.state)) and (trial.x + 0.0).tobytes() not in self._cache:
                return None, trial, False
            if descent.verdict is None and (trial := descent.stage.propose(len(self._pending))):
                return descent.stage, trial, False
            if self._pending:
                return None
            if descent.verdict is None and descent.advance():
                self._nit, self._has_evaluated = self._nit + self._has_evaluated, False
            if descent.verdict:
                self._conclude(descent)
        return None

    def _first_trial(self) -> Trial | None:
        start = self._start
        assert start is not None
        x, is_allowed = self._space.first_point(start.x, start.scales)
        if is_allowed:
            return Trial(x, None)
        if self._best is None:
            answer = self._space.full(x), Evaluation(math.inf)
            self._start, self._ending = None, Ending(Status.INFEASIBLE, "No point meets the constraints.", answer)
            return None
        return Trial(self._best.x, None)

    def _deliver(self, stage: Stage | None, trial: Trial, sample: Sample) -> None:
        start = self._start
        if self._descent and stage is self._descent.stage:
            stage.take(trial, sample)
        elif self._descent:
            self._descent.take_unasked(sample)
        elif start and self._space.n == 0:
            self._start, self._ending = None, Ending(Status.CONVERGED, "The bounds fix every variable.")
        elif start:
            state = State(start.settings, self._space, start.scales, self._problem.tolerance, self._random, sample)
            self._descent = Descent(state, start.rival)

    def _tries_again(self, waiting, sample: Sample) -> bool:
        """Try a point that failed once more, a hair closer, while failures seem to be random."""
        stage, trial, is_second = waiting[0]
        if is_second:
            self._failures.note_try(not sample.has_failed)
        if not sample.has_failed or trial.origin is None or trial.origin.has_failed or not self._descent or len(waiting) > 1:
            return False
        if (is_second and not self._failures.are_random) or is_second >= 3 or not (is_second or self._failures.is_worth_another_try()):
            return False
        x = self._space.admit(trial.origin.x, 0.999 * (trial.x - trial.origin.x), self._descent.state.scaling.scales)
        if x is None or (x == trial.x).all():
            return False
        self._again.append((stage, trial._replace(x=x), is_second + 1))
        return True

    def _keep_if_best(self, sample: Sample) -> None:
        if sample.has_failed or not self._descent:
            return
        merit = self._descent.state.merit
        rank = 0.0 if merit.is_feasible(sample) else merit.excess(sample.outputs[1:]).max(), sample.f
        if rank < self._best_rank:
            self._best, self._best_rank = sample, rank

    def _conclude(self, descent: Descent) -> None:
        assert descent.verdict is not None
        state, best, (status, message) = descent.state, self._best, descent.verdict
        end, is_feasible = state.iterate, self._best_rank[0] == 0
        level = max(1e-7 * state.fall, 10 * state.precision.error(end.f))
        is_left = bool(best and is_feasible and state.merit.rise(best, end) > level)
        if best is None or best.f < descent.rival or self._ending is None:
            if is_left and status == Status.CONVERGED or (status == Status.INFEASIBLE and is_feasible):
                self._ending = Ending(Status.UNCONFIRMED, "left the best")
            else:
                answer = (self._space.full(end.x), end.evaluation) if status == Status.CONVERGED else None
                self._ending = Ending(status, message, answer)
        self._alpha, self._descent = state.alpha, None
        self._start = self._restarts.after(status, best, is_feasible, is_left, end.f < state.first.f)
        if self._start and not self._problem.multistart:
            self._ending = None
