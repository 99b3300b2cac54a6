"""The objective as a solver gets it. The harness keeps the score, so that no solver has to."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ps_core._support import read_value

from ..common.errors import StudyError
from ..problems.base import EvaluationError, Problem
from .outcome import Outcome


class BudgetSpentError(BaseException):
    """Ends a solver that asks for more than its budget. `except Exception` does not catch it."""


class Harness:
    """Counts evaluations, enforces the budget and records the best true values.

    A point outside the bounds is counted, but not evaluated. It and any value that is not finite
    reach the solver as +∞.
    """

    def __init__(self, problem: Problem, max_evals: int | None) -> None:
        self.problem = problem
        self.max_evals = max_evals
        self.nfev = 0
        self._f0: float | None = None
        self._f_best, self._x_best = math.inf, problem.x0
        self._lowest_seen, self._true_there = math.inf, math.inf
        self._improved_at: list[int] = []
        self._improved_to: list[float] = []
        self._started = time.process_time()

    def __call__(self, point: ArrayLike) -> float:
        """Return the value that the solver sees at `point`."""
        if self.nfev == self.max_evals:
            raise BudgetSpentError
        problem, x = self.problem, np.array(point, dtype=float)
        if x.shape != problem.x0.shape:
            raise ValueError(f"the solver gave a point of shape {x.shape}, not {problem.x0.shape}")
        self.nfev += 1
        if not self._is_inside(x):
            return math.inf
        true = self._true_value(x)
        if self._f0 is None and np.array_equal(x, problem.x0):
            self._f0 = true
        seen = true if problem.observe is None else problem.observe(x, true)
        if not math.isfinite(seen):
            return math.inf
        if seen < self._lowest_seen:
            self._lowest_seen, self._true_there = seen, true
        if true < self._f_best:
            self._f_best, self._x_best = true, x
            self._improved_at.append(self.nfev)
            self._improved_to.append(true)
        return seen

    def outcome(self, status: str, message: str, x: Any = None, **more: Any) -> Outcome:
        """Return the score. If the solver never asked for f(x0), that is found uncounted.

        So is the true value at `x`, the point that it returned, if there is noise. A solver that
        returned none is taken to recommend the point where it saw its lowest value.
        """
        seconds = time.process_time() - self._started
        if self._f_best == math.inf:
            status, message = "no_finite_value", "No finite value was found."
        return Outcome(
            nfev=self.nfev,
            f0=self._true_value(self.problem.x0) if self._f0 is None else self._f0,
            f_best=self._f_best,
            x_best=self._x_best,
            f_returned=None if self.problem.observe is None else self._returned_value(x),
            improved_at=np.array(self._improved_at, dtype=np.int64),
            improved_to=np.array(self._improved_to, dtype=float),
            status=status,
            message=message,
            seconds=seconds,
            **more,
        )

    def _returned_value(self, point: Any) -> float:
        if point is None:
            return self._true_there
        x = np.array(point, dtype=float)
        return self._true_value(x) if self._is_inside(x) else math.inf

    def _is_inside(self, x: Any) -> bool:
        bounds = self.problem.bounds
        if bounds is None:
            return bool(np.isfinite(x).all())
        return bool(np.all(np.isfinite(x) & (bounds[:, 0] <= x) & (x <= bounds[:, 1])))

    def _true_value(self, x: Any) -> float:
        try:
            value = read_value(self.problem.fun(x.copy(), *self.problem.args))
        except EvaluationError as error:
            if self._f0 is None and np.array_equal(x, self.problem.x0):
                raise StudyError(f"the start point failed: {error}") from None
            return math.inf
        return value if math.isfinite(value) else math.inf
