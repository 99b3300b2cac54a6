"""Pattern search as a method of the driver.

The engine sees only the variables that the bounds leave free, and one number for each point. An
infeasible point counts as +∞, which is the extreme barrier.
"""

import collections
import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from .._driver.arrays import Floats
from .._driver.evaluation import Evaluation, read_evaluation, total
from .._driver.method import Ending, Problem, Slice, Slicer, Standing
from .._driver.scales import first_scales, random_start
from .._driver.status import MESSAGES, UNEXAMINED, Status
from .engine.iteration import advance
from .engine.pattern import new_pattern
from .engine.poll import next_poll_point
from .engine.state import Phase, new_state
from .engine.store import store_point
from .fields import dump, fill
from .native.compile import entry_point, type_of
from .slices import CompiledObjective

_TOL = 1e-5
_RECENT = 20  # points, times n + 1, from which a search step can be given its model back
_RUNNING = Status.RUNNING.value  # An enum is slow to look up at every evaluation.


class SearchStep(Protocol):
    """A search step in Python, for which the engine pauses under `search="model"`."""

    def tell(self, x: Floats, value: float, is_iterate: bool) -> None:
        """Take the value at any point; +∞ if it failed or is infeasible."""

    def propose(self, alpha: float) -> Floats | None:
        """Return a point to try, or None when it is time to poll."""


class PatternSearch:
    """One version of the paper's method. It has one point pending at a time.

    Attributes:
        pattern: The engine's state in the present start.
        search: That start's search step, if Python supplies it.
    """

    def __init__(
        self,
        problem: Problem,
        fields: Mapping[str, Any],
        max_iter: float,
        new_search: Callable[[Problem], SearchStep] | None = None,
    ) -> None:
        self._problem, self._fields, self._max_iter = problem, fields, max_iter
        self._new_search = new_search
        self._tol = _TOL if problem.tol is None else problem.tol
        self._free = np.flatnonzero(problem.lower < problem.upper)
        self._start = 0  # How many came before this one.
        self._verdict: Ending | None = None  # On the best of those,
        self._f_verdict = math.inf  # which ended at this value.
        self._asked: Floats | None = None
        self._unasked: list[tuple[Floats, float]] = []
        self._recent: collections.deque[tuple[Floats, float]] = collections.deque(
            maxlen=_RECENT * (self._free.size + 1)
        )
        self._standing: Standing | None = None
        self.search: SearchStep | None = None
        self._begin(problem.x0[self._free])
        self._advance = entry_point(advance, (type_of(self.pattern), type_of(0.0)))

    def propose(self, left: float) -> Floats | None:
        """Return the trial point. It stays the same until it is told."""
        if self._asked is None and left > 0:
            if self._unasked:
                self.revise()
            if self.search:
                self._ask_search_step(self.search)
            if self._is_running() or self._start_again():
                self._asked = self._full(self.pattern.state.trial)
        return self._asked

    def tell(self, x: Floats, evaluation: Evaluation) -> None:
        """Take the value at the trial point. Any other point waits for `revise`."""
        violation, value = self._problem.tolerance.rank(evaluation)
        value = math.inf if violation else value
        if self._asked is not None and x.tobytes() == self._asked.tobytes():
            self._asked = None
            self._take(x, value)
        else:
            self._unasked.append((x, value))
            self._standing = None

    def revise(self) -> bool:
        """Store the points told unasked. If one is below the iterate, it is a successful search."""
        run, state = self._progress, self.pattern.state
        if not self._unasked or run.phase == Phase.START or not self._is_running():
            return False  # They wait until a start that goes on has an iterate.
        unasked, self._unasked = self._unasked, []
        trial, f = state.trial.copy(), min(run.f, 1.7e308)
        unasked.sort(key=lambda point: point[1] - f, reverse=True)
        lowest = unasked.pop() if unasked[-1][1] < f else None
        for x, value in unasked:
            self._place(x)
            store_point(self.pattern, value, False)
            self._show_search_step(x, value, False)
        if lowest is None:
            state.trial[:] = trial
            return False
        run.phase, self._asked = Phase.SEARCH, None
        self._place(lowest[0])
        self._take(*lowest)
        return True

    def standing(self) -> Standing:
        """Say how the method stands. That changes only when an iteration or a start ends."""
        nit = self._progress.nit
        if self._standing is None or self._standing.nit != nit or not self._is_running():
            own = self.pattern.progress
            alpha, gradient, share = self._progress.alpha, None, None
            if nit and "derivatives" in self._fields:
                share = own.poised_iterations / nit
                found = self.pattern.gradient[: self._free.size]
                if own.has_derivatives and np.isfinite(found).all():  # The start may have failed.
                    gradient = np.zeros(self._problem.x0.size)
                    gradient[self._free] = found
            self._standing = Standing(nit, alpha, self._ending(), gradient, share)
        return self._standing

    def upcoming(self, most: int) -> list[Floats]:
        """Return the feasible points that follow the trial point in its poll."""
        pattern, constraints = self.pattern, self._problem.constraints
        points: list[Floats] = []
        if self._progress.phase != Phase.POLL:
            return points
        trial, position = pattern.state.trial.copy(), pattern.progress.poll_position
        try:
            while len(points) < most and next_poll_point(pattern):
                x = self._full(pattern.state.trial)
                if constraints is None or constraints.allow(x):
                    points.append(x)
        finally:
            pattern.state.trial[:], pattern.progress.poll_position = trial, position
        return points

    def remembered(self) -> list[tuple[Floats, Evaluation]]:
        """Return what a search step in Python has seen of late. The snapshot has all else."""
        return [(x, read_evaluation(value)) for x, value in self._recent]

    def slicer(self, fun: Any, args: tuple[Any, ...]) -> Slicer | None:
        """Return a way to run in machine code, if the objective and the search step allow it."""
        objective = self._compiled(fun, args)
        if objective is None:
            return None

        def run(calls: int, f_best: float, target: float, report: Callable[[Slice], None]) -> None:
            self._asked = self._standing = None
            objective.run(self.pattern, 1 if self._unasked else calls, f_best, target, report)

        return run

    def compile(self, fun: Any, args: tuple[Any, ...]) -> None:
        """Compile now the build of the engine that this objective needs."""
        objective = self._compiled(fun, args)
        (objective.entry if objective else self._advance).compile()

    def snapshot(self) -> dict[str, Any]:
        """Return all but the search step, as plain values."""
        return {
            "state": dump(self.pattern.state),
            "pattern": dump(self.pattern),
            "start": self._start,
            "verdict": self._verdict and (int(self._verdict.status), self._verdict.message),
            "f_verdict": self._f_verdict,
            "is_waiting": self._asked is not None,
            "unasked": list(self._unasked),
        }

    def restore(
        self,
        snapshot: dict[str, Any],
        remembered: list[tuple[Floats, Evaluation]],
        search: SearchStep | None,
    ) -> None:
        """Go on from a snapshot. Without its `search`, a new one is shown what was remembered."""
        fill(self.pattern.state, snapshot["state"])
        fill(self.pattern, snapshot["pattern"])
        self._start, self._f_verdict = snapshot["start"], snapshot["f_verdict"]
        if verdict := snapshot["verdict"]:
            self._verdict = Ending(Status(verdict[0]), verdict[1])
        self._asked = self._full(self.pattern.state.trial) if snapshot["is_waiting"] else None
        self._unasked = list(snapshot["unasked"])
        self._recent.extend((x, total(evaluation)) for x, evaluation in remembered)
        if search:
            self.search = search
        elif self.search and self._progress.phase != Phase.START:
            iterate = self._full(self.pattern.state.x)
            self.search.tell(iterate, self._progress.f, True)
            for x, value in self._recent:
                if not np.array_equal(x, iterate):
                    self.search.tell(x, value, False)

    def _begin(self, x: Floats) -> None:
        problem, free, fields = self._problem, self._free, self._fields
        lower, upper = problem.lower[free], problem.upper[free]
        state = new_state(x, lower, upper, fields["alpha0"], self._tol, self._max_iter)
        self.pattern = new_pattern(state, fields, problem.lower < problem.upper)
        self._progress, self._standing = state.progress, None
        self._recent.clear()
        self.search = None
        if self._new_search and free.size:
            own = dataclasses.replace(problem, x0=self._full(x), seed=problem.seed + self._start)
            self.search = self._new_search(own)

    def _is_running(self) -> bool:
        return self._progress.status == _RUNNING

    def _start_again(self) -> bool:
        """Begin at a random point, if this is a multistart and the last start has converged."""
        problem, free, last = self._problem, self._free, self.pattern
        has_converged = self._progress.status == Status.CONVERGED
        has_room = free.size > 0 and self._progress.nit < self._max_iter
        if not (problem.multistart and has_converged and has_room):
            return False
        self._verdict = self._ending()
        self._f_verdict = min(self._f_verdict, self._progress.f)
        x0, lower, upper = problem.x0[free], problem.lower[free], problem.upper[free]
        scales = first_scales(x0, lower, upper, relative=self._fields["scaling"])
        random = np.random.default_rng([problem.seed, self._start])
        self._start += 1
        self._begin(random_start(random, x0, lower, upper, scales))
        self.pattern.state.progress.nit = last.state.progress.nit
        self.pattern.progress.poised_iterations = last.progress.poised_iterations
        return True

    def _ending(self) -> Ending | None:
        """Return the verdict on the lowest iterate of all the starts."""
        if self._verdict is None and self._is_running():
            return None
        run = self._progress
        status, f_unasked = run.status, min([math.inf] + [value for _, value in self._unasked])
        if status == _RUNNING or status == Status.MAX_ITER:
            return None if min(run.f, f_unasked) < self._f_verdict else self._verdict
        if status == Status.DIVERGED:
            return Ending(Status.DIVERGED, MESSAGES[Status.DIVERGED])
        if f_unasked < min(run.f, self._f_verdict):
            return Ending(Status.UNCONFIRMED, UNEXAMINED)
        if run.f > self._f_verdict:
            return self._verdict
        if run.barren >= 2 * (self._free.size + 1):
            return Ending(Status.SURROUNDED, MESSAGES[Status.SURROUNDED])
        if self._free.size == 0:
            return Ending(Status.CONVERGED, "The bounds fix every variable.")
        message = f"The mesh size fell to {run.alpha:.3g}, and tol is {self._tol:g}."
        return Ending(Status.CONVERGED, message)

    def _take(self, x: Floats, value: float) -> None:
        """Advance the iteration with the value at the trial point, which is x."""
        if self.search:
            run = self._progress
            self._show_search_step(x, value, value < run.f or run.phase == Phase.START)
        if self._start:
            self._standing = None  # The first value of a later start may void the verdict.
        self._advance.call(self.pattern, value)

    def _show_search_step(self, x: Floats, value: float, is_iterate: bool) -> None:
        if self.search:
            self._recent.append((x, value))
            self.search.tell(x, value, is_iterate)

    def _ask_search_step(self, search: SearchStep) -> None:
        """While the engine pauses at its search step, give it a point or send it on to the poll."""
        run = self._progress
        while run.phase == Phase.SEARCH and self._is_running():
            x = search.propose(run.alpha)
            if x is not None:
                self._place(x)
                return
            # The engine stores no failed point, so a failure only moves it on.
            barren, self.pattern.progress.may_search = run.barren, False
            self._advance.call(self.pattern, math.inf)
            run.barren = barren

    def _compiled(self, fun: Any, args: tuple[Any, ...]) -> CompiledObjective | None:
        if self._new_search:
            return None
        return CompiledObjective.of(fun, args, self.pattern, self._problem.x0, self._free)

    def _place(self, x: Floats) -> None:
        self.pattern.state.trial[: self._free.size] = x[self._free]

    def _full(self, point: Floats) -> Floats:
        """Return a point of the engine as a new array, with the fixed variables put back."""
        x0, free = self._problem.x0, self._free
        if free.size == x0.size:
            return point[: x0.size].copy()
        full = x0.copy()
        full[free] = point[: free.size]
        return full
