"""A run without rounds: each value reaches the method as it arrives, and each ask is a new point.

A waiting point is *in flight* once it has been handed out, and until then it is *ready*. The method
is asked for a point as soon as a value has come, since only that shows whether it has ended. At
most one is ready, so no point is handed out long after it was proposed.
"""

from .arrays import Floats
from .method import Cancelling
from .pending import Point
from .run import Run
from .status import Status


class AsynchronousRun(Run):
    """It depends on the order of the calls of `hand_out`, `tell` and `cancel`, and on no other."""

    def in_flight(self) -> list[Point]:
        """Return the points that have been handed out and have no value yet, the oldest first."""
        return [point for point in self.waiting() if point.is_out]

    def hand_out(self, most: int) -> list[Point]:
        """Return new points: fewer if the run ends, or has none until one in flight is back."""
        points = list[Point]()
        try:
            while len(points) < most and self.stop is None and self._left() > 0:
                if not self._ready():
                    self.wants_point = True
                    self.settle()
                if self.stop is not None or not (point := self._ready()):
                    break
                point.is_out = True
                points.append(point)
                if self.wants_point:  # Values have come since it was proposed.
                    self.settle()
        except BaseException:  # The caller will never see them.
            for point in points:
                point.is_out = False
            raise
        return points

    def fill(self, width: int) -> list[Point]:
        """Hand out points until so many are in flight."""
        return self.hand_out(width - len(self.in_flight()))

    def cancel(self, x: Floats) -> None:
        """Give up a point in flight, which frees its share of the budget."""
        point = self._asked_at(x, self.in_flight())
        self.pending.remove(point)
        if self.stop is None:
            self.cancelled.append(point.x)
        self._settle_if_able()

    def _origin_of(self, x: Floats, points: list[Point]) -> Point | None:
        """A rounded point may fit the ready one too, which nobody has seen."""
        return super()._origin_of(x, self.in_flight()) or super()._origin_of(x, points)

    def _ready(self) -> Point | None:
        return next((point for point in self.waiting() if not point.is_out), None)

    def _left(self) -> float:
        return self.room() - len(self.in_flight())

    def _go_on(self) -> None:
        while self.stop is None:
            if self.problem.constraints or self.known:
                self._answer_for_free()
            if self.cancelled:
                method, self.wants_point = self.keeper.method, True
                assert isinstance(method, Cancelling)
                method.cancel(self.cancelled.pop(0))
            elif any(point.evaluation for point in self.pending):
                self.wants_point = True
                self._close_round()
                self.keeper.read_standing()
            elif self.known and self.has_begun and self._ready():
                self._show_known()
                self.wants_point = True
            elif (limit := self._limit(self.room())) or (self.wants_point and not self._ready()):
                self._propose(limit)
            else:
                break

    def _propose(self, limit: Status | None) -> None:
        """Have the method propose a point, and see whether the run has ended."""
        keeper, method = self.keeper, self.keeper.method
        if self._is_estimate_final(limit):
            self.stop = limit
            return
        if not keeper.has_proposed:  # It has started warm, and knows of no point in flight.
            for point in self.waiting():
                point.is_inherited = True
        # Even at a limit the method is asked, since the last value may have brought its verdict.
        x = method.propose(0 if limit else max(self._left(), 0))
        standing, self.wants_point = keeper.read_standing(), False
        if standing.nit >= self.limits.max_iter and self.has_begun:
            limit = Status.MAX_ITER
        if x is None and standing.ending and not (limit and self.problem.multistart):
            self.stop = standing.ending.status
        elif limit:
            self.stop = limit
        elif x is None:
            assert self.waiting(), "the method has neither a point nor a verdict"
        else:
            assert not self.lattices.off(x), f"the method has proposed {x}, off the lattice"
            keeper.has_proposed = True
            if same := next((p for p in self.waiting() if p.is_inherited and p.is_at(x)), None):
                same.is_inherited, self.wants_point = False, True
            else:
                self.pending.append(Point(x))
