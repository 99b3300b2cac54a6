"""Handing out a method's points and taking their values, a round at a time.

A round is the points that the method proposes before it needs a value: `batch` of them at most.
Values may come in any order. They reach the ledger and the method when the round is complete, and
in the order in which the points were proposed, so the run does not depend on timing.

A value is put in a safe place before any of the user's code is called. An exception can therefore
interrupt the run anywhere, and `resume` takes it up again.
"""

import dataclasses
import math
import time
from typing import Any, Literal

import numpy as np

from .arrays import Floats
from .constraints import NO_EQUALITIES, AbsentConstraints
from .evaluation import Evaluation, read_evaluation, total
from .keeper import Keeper
from .lattice import Lattices
from .ledger import Best, Ledger
from .method import Ending, Maker, Problem, Revising, Slice
from .pending import FAILED, Known, Point, origin_of
from .scales import first_scales
from .status import UNEXAMINED, Status


@dataclasses.dataclass(frozen=True, kw_only=True)
class Limits:
    """What ends a run that its method would go on with, besides the target."""

    max_evals: float = math.inf
    max_iter: float = math.inf
    max_time: float = math.inf


class Run:
    """One run of any method.

    Attributes:
        pending: The open round, and after it the points that were told unasked.
        ahead: Points that workers have evaluated before the method asked for them.
        stop: The limit or the method's verdict that ended the run; None while it goes on.
        has_begun: Whether a round has been completed.
        has_rounded: Whether the method was given a value that was found just beside its point.
        is_settled: False if values have come in that the run has not acted on.
        cancelled: Points given up, which the method of an asynchronous run has yet to hear of.
        wants_point: Whether that method is to be asked for a point, as soon as none is ready.
    """

    def __init__(
        self, maker: Maker, problem: Problem, limits: Limits, history: bool | Literal["best"]
    ) -> None:
        self.limits = limits
        self.lattices = Lattices(problem.variables)
        self.ledger = Ledger(problem.x0, problem.tolerance, history, self.lattices)
        self.keeper = Keeper(maker, problem, self.ledger)
        self.pending: list[Point] = []
        self.ahead: list[Point] = []
        self.cancelled: list[Floats] = []
        self.wants_point = True
        self.known = Known([])
        self.stop: Status | None = None
        self.began = time.monotonic()
        self.has_begun = self.has_rounded = self.is_settled = False
        given = problem.scales
        self._scales = (
            first_scales(problem.x0, problem.lower, problem.upper) if given is None else given
        )

    @property
    def problem(self) -> Problem:
        """What the method is given."""
        return self.keeper.problem

    def begin(self, known: list[tuple[Floats, Evaluation]]) -> None:
        """Propose the first round, given the values that are known beforehand.

        While the method asks for those very points it gets them, so its own history repeats it.
        When it first asks for another, it is shown all that are left.
        """
        for _, evaluation in known:
            self._check_outputs(evaluation)
        self.known = Known(known)
        self.settle()
        self._enter_unseen(self.known.points())  # They count even if the run ends before it looks.
        self.settle()
        self._stand_in_for_best()

    def waiting(self) -> list[Point]:
        """Return the points that have been proposed, and have no value yet."""
        return [point for point in self.pending if point.evaluation is None]

    def room(self) -> float:
        """Return how many more values the budget allows."""
        told = sum(p.is_paid and p.for_ledger for p in self.pending if p.evaluation is not None)
        return self.limits.max_evals - self.ledger.nfev - told

    def receive(self, point: Point, value: Any) -> None:
        """Give a point its value. `settle` acts on it."""
        evaluation = read_evaluation(value)
        self._check_outputs(evaluation)
        point.evaluation, self.is_settled = evaluation, False

    def receive_ahead(self, x: Floats, value: Any) -> None:
        """Keep a value that the method may be about to ask for. `use_ahead` acts on it."""
        point = Point(x)
        self.receive(point, value)
        self.ahead.append(point)

    def use_ahead(self) -> None:
        """Pass on the first such value if the method waits for it, and else only count it."""
        first, waiting = self.ahead[0], self.waiting()
        if self.stop is None and waiting and waiting[0].is_at(first.x):
            waiting[0].evaluation = first.evaluation
        else:
            self._enter(first)
        del self.ahead[0]
        self.settle()

    def tell(self, x: Floats, value: Any) -> None:
        """Take the value at any point, whether or not it was asked for, even after the end."""
        problem, places = self.problem, list(self.lattices.discrete)
        asked = self._origin_of(x, self.waiting())
        point = asked or origin_of(x, [Point(x.clip(problem.lower, problem.upper))], self._scales)
        if point is None or (places and not np.array_equal(point.x[places], x[places])):
            raise ValueError(f"tell needs a point within the bounds, not {x.tolist()!r:.80}")
        self.receive(point, value)
        if not asked:
            point.for_method = not self.lattices.off(x)
            self.pending.append(point)
        if not point.is_at(x):
            # The method gets the point before its rounding, and the ledger the one evaluated.
            found = Point(x, point.evaluation, for_method=False, is_out=point.is_out)
            self.pending.insert(self.pending.index(point), found)
            point.for_ledger, self.has_rounded = False, True
        self._settle_if_able()

    def cancel(self, x: Floats) -> None:
        """Give up a waiting point. To the method it has failed, but it is not counted."""
        point = self._asked_at(x, self.waiting())
        point.evaluation, point.is_paid, point.for_ledger = FAILED, False, False
        self._settle_if_able()

    def take_slice(self, calls: Slice) -> None:
        """Take what the method's own loop has done, from the pending point on."""
        self.ledger.enter_slice(calls)
        self.pending, self.is_settled = [], False
        self.has_begun |= calls.calls > 0
        self.keeper.read_standing()

    def resume(self) -> None:
        """Act on the values that an exception, or a checkpoint, has left lying."""
        if not self.is_settled:
            self.settle()
        while self.ahead:
            self.use_ahead()

    def settle(self) -> None:
        """Go on until the run needs an evaluation or is over."""
        self.is_settled = False
        try:
            self._go_on()
        except BaseException:
            self.keeper.abandon()
            raise
        if self.stop is not None:
            self._enter_unseen([point for point in self.pending if point.evaluation])
            self.pending = self.waiting()
        self.is_settled = True

    def _settle_if_able(self) -> None:
        self.is_settled = False
        if not isinstance(self.problem.constraints, AbsentConstraints):
            self.settle()

    def _origin_of(self, x: Floats, points: list[Point]) -> Point | None:
        if places := list(self.lattices.discrete):  # Another value is another point, however near.
            points = [point for point in points if np.array_equal(point.x[places], x[places])]
        return origin_of(x, points, self._scales)

    def _asked_at(self, x: Floats, points: list[Point]) -> Point:
        if point := self._origin_of(x, points):
            return point
        raise ValueError(f"cancel needs a point that waits for its value, not {x.tolist()!r:.80}")

    def _go_on(self) -> None:
        constraints = self.problem.constraints
        while self.stop is None:
            if constraints or self.known:
                self._answer_for_free()
            if not self.waiting():
                self._close_round()
                self._open_round()
                if not (constraints or self.known):
                    break
            elif self._limit(self.room()):
                self._close_round()
                self.keeper.read_standing()
                self.stop = self._limit(self.room())
            elif self.known and self.has_begun and all(p.is_paid for p in self.pending):
                self._show_known()
            else:
                break

    def _stand_in_for_best(self) -> None:
        """Until a call succeeds, show the first point, or else the least infeasible one."""
        ending, constraints = self.keeper.standing.ending, self.problem.constraints
        if self.ledger.best.value == math.inf:
            nearest = ending.answer[0] if ending and ending.answer else self.problem.x0
            point = next(iter(self.waiting()), Point(nearest))
            if constraints:
                point.measure(constraints)
            self.ledger.best = Best(math.inf, math.inf, point.x, point.complete(constraints))

    def _check_outputs(self, evaluation: Evaluation) -> None:
        has_equalities = evaluation.equalities.size and total(evaluation) < math.inf
        if has_equalities and self.keeper.maker.has_barrier:
            raise ValueError(NO_EQUALITIES)
        self.ledger.check_shape(evaluation)

    def _limit(self, room: float) -> Status | None:
        """Return the limit that forbids another evaluation, apart from `max_iter`."""
        limits, (violation, value, *_) = self.limits, self.ledger.best
        target, estimate = self.problem.target, self.keeper.standing.estimate
        if estimate:  # A lucky draw has reached nothing.
            if estimate.is_fresh and estimate.reaches(target):
                return Status.TARGET
        elif value <= target and violation == 0:
            return Status.TARGET
        if room <= 0:
            return Status.MAX_EVALS
        if limits.max_time == math.inf or not self.ledger.nfev:
            return None
        return Status.MAX_TIME if time.monotonic() - self.began >= limits.max_time else None

    def _is_estimate_final(self, limit: Status | None) -> bool:
        """One that has reached the target stands. Asking the method again would change it."""
        return limit == Status.TARGET and self.keeper.standing.estimate is not None

    def _open_round(self) -> None:
        """Have the method propose the next points, and see whether the run has ended."""
        keeper, batch = self.keeper, self.problem.batch
        method, left = keeper.method, self.limits.max_evals - self.ledger.nfev
        if self.problem.target > -math.inf:  # Under noise, the last values have moved the estimate.
            keeper.read_standing()
        limit = self.stop = self._limit(left)
        if self._is_estimate_final(limit):
            return
        # Even at a limit the method is asked, since the last value may have brought its verdict.
        while (x := method.propose(0 if limit else left)) is not None and not limit:
            assert not self.lattices.off(x), f"the method has proposed {x}, off the lattice"
            keeper.has_proposed = True
            self.pending.append(Point(x))
            if self.known:
                self._answer_for_free()
            left -= self.pending[-1].is_paid
            if len(self.pending) == batch or left == 0:
                break
        standing = keeper.read_standing()
        if standing.nit >= self.limits.max_iter and self.has_begun:
            limit = Status.MAX_ITER
        if x is not None or self.pending or (limit and self.problem.multistart):
            self.stop = limit
        else:
            self.stop = standing.ending.status if standing.ending else limit
            assert self.stop is not None, "the method has neither a point nor a verdict"

    def _answer_for_free(self) -> None:
        """Spare the objective the points that a priori constraints forbid, and the known ones."""
        constraints = self.problem.constraints
        for point in self.pending:
            is_forbidden = constraints and not constraints.hold(point.measure(constraints))
            if point.evaluation is not None:
                continue
            if is_forbidden:
                point.evaluation, point.is_paid, point.for_ledger = FAILED, False, False
            elif self.known and (evaluation := self.known.take(point.x)):
                point.evaluation, point.is_paid = evaluation, False

    def _show_known(self) -> None:
        """Tell the method the rest of the known points, now that it has left their path."""
        rest, method = self.known.points(), self.keeper.method
        self.pending, self.known = self.pending + rest, Known([])
        self._pass_on(rest)
        if isinstance(method, Revising) and method.revise():
            self.pending = [point for point in self.pending if point.evaluation]

    def _close_round(self) -> None:
        if told := [point for point in self.pending if point.evaluation is not None]:
            self._pass_on(told)
            self.has_begun = True

    def _pass_on(self, points: list[Point]) -> None:
        """Enter these pending points, tell them to the method, and be done with them."""
        method, constraints = self.keeper.method, self.problem.constraints
        for point in points:
            self._enter(point)
        for point in points:
            if point.for_method:
                method.tell(point.x, point.complete(constraints))
                point.for_method = False
        self.pending = [point for point in self.pending if point.for_ledger or point.for_method]

    def _enter_unseen(self, points: list[Point]) -> None:
        """Enter values that the method has not seen. Its verdict does not cover a better one."""
        before, standing = self.ledger.best, self.keeper.standing
        for point in points:
            self._enter(point)
        ending, best = standing.ending, self.ledger.best
        if not ending or ending.status != Status.CONVERGED or standing.estimate:
            return
        was_in_flight = any(point.is_out and point.x is best.x for point in points)
        is_slight = was_in_flight and 0 <= before.value - best.value <= ending.margin
        if best.x is not before.x and not is_slight:
            self.keeper.standing = standing._replace(ending=Ending(Status.UNCONFIRMED, UNEXAMINED))
            self.stop = Status.UNCONFIRMED if self.stop == Status.CONVERGED else self.stop

    def _enter(self, point: Point) -> None:
        problem = self.problem
        if constraints := problem.constraints:
            point.measure(constraints)
            tolerance, is_barred = problem.tolerance, self.keeper.maker.has_barrier
            # Under a barrier the points keep their distance, so their values show the units.
            is_due = tolerance.is_learning and tolerance.slopes is None and not is_barred
            if is_due and not self.lattices.off(point.x):
                sides = problem.lower, problem.upper
                tolerance.measure_slopes(constraints, point.x, *sides, self._scales, self.lattices)
        if point.for_ledger:
            self.ledger.enter(point, constraints)
            point.for_ledger = False
