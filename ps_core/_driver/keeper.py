"""Holding a run's method: live, or asleep as a snapshot and the evaluations that it used."""

import contextlib
import math
from typing import Any

import numpy as np

from .arrays import Floats
from .evaluation import Evaluation
from .ledger import Ledger
from .method import Maker, Method, Problem, Standing


class Keeper:
    """Wakes the method when it is needed: from its snapshot, or else warm from the evaluations.

    A checkpoint thus opens, and shows its result, without a call of the method or the constraints.

    Attributes:
        standing: The last that the method gave. Its iterations include `nit_before`,
        nit_before: which are those of the methods that it has replaced.
        has_proposed: Whether this very method has proposed points.
    """

    def __init__(self, maker: Maker, problem: Problem, ledger: Ledger) -> None:
        self.maker, self.problem, self._ledger = maker, problem, ledger
        self.standing = Standing(0, math.nan)
        self.nit_before, self.has_proposed = 0, False
        self._method: Method | None = None
        self._asleep: tuple[Any, list[tuple[Floats, Evaluation]]] = None, []

    @property
    def method(self) -> Method:
        """The live method."""
        if self._method is None:
            self._method = self._wake()
            self._asleep = None, []
        return self._method

    def abandon(self) -> None:
        """Start warm from now on: Ctrl-C or a constraint may have left the method half changed."""
        if self._method is not None and not self.maker.is_exact:
            remembered = []
            with contextlib.suppress(Exception):  # It must not hide the first exception.
                remembered = self._method.remembered()
            self.put_to_sleep(None, remembered)

    def read_standing(self) -> Standing:
        """Bring `standing` up to date, and return it."""
        standing = self.method.standing()
        if self.nit_before:
            standing = standing._replace(nit=standing.nit + self.nit_before)
        self.standing = standing
        return standing

    def stored(self) -> tuple[Any, list[tuple[Floats, Evaluation]]]:
        """Return the snapshot, and the evaluations that the method still uses."""
        if self._method is None:
            return self._asleep
        return self.maker.snapshot(self.problem, self._method), list(self._method.remembered())

    def put_to_sleep(self, snapshot: Any, remembered: list[tuple[Floats, Evaluation]]) -> None:
        """Hold these in place of the method."""
        self._method = None
        self._asleep = snapshot, remembered

    def _wake(self) -> Method:
        snapshot, remembered = self._asleep
        if snapshot and (method := self.maker.restore(self.problem, snapshot, remembered)):
            return method
        method, best = self.maker.new(self.problem), self._ledger.best
        self.nit_before, self.has_proposed = self.standing.nit, False
        for x, evaluation in remembered:
            method.tell(x, evaluation)
        if best.value < math.inf and not any(np.array_equal(x, best.x) for x, _ in remembered):
            method.tell(best.x, best.evaluation)
        return method
