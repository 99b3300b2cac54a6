"""Running a solver that is not ours, and that may not stop when it is told to."""

import contextlib
import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.specs import Limits
from ..problems.base import Problem, Vector
from .harness import BudgetSpentError, Harness
from .outcome import Outcome


@dataclasses.dataclass(frozen=True)
class Task:
    """What a solver is given. `lower` and `upper` hold ±∞ where there is no bound."""

    fun: Callable[[ArrayLike], float]
    x0: Vector
    lower: Vector
    upper: Vector
    max_evals: int

    @property
    def bounded(self) -> bool:
        """Whether there is any bound."""
        return bool(np.isfinite([self.lower, self.upper]).any())


class Ending(NamedTuple):
    """What a solver says when it stops: whether it converged, why, and the point it recommends."""

    converged: bool
    message: str
    x: Any = None


def run_guest(problem: Problem, limits: Limits, solve: Callable[[Task], Ending]) -> Outcome:
    """Score `solve`. An error of the objective fails the run even if the solver swallows it."""
    max_evals = limits.evaluations(problem.x0.size)
    assert max_evals is not None, "the config is refused without a budget"
    harness = Harness(problem, max_evals)
    errors: list[BaseException] = []

    def fun(x: ArrayLike) -> float:
        if errors:
            raise BudgetSpentError
        try:
            return harness(x)
        except (Exception, SystemExit) as error:
            errors.append(error)
            raise

    free = np.tile([-math.inf, math.inf], (problem.x0.size, 1))
    lower, upper = (free if problem.bounds is None else problem.bounds).T.copy()
    ending = Ending(False, "")
    try:
        with contextlib.suppress(BudgetSpentError):
            ending = solve(Task(fun, problem.x0.copy(), lower, upper, max_evals))
    finally:
        if errors:
            raise errors[0]
    if harness.nfev == max_evals:
        return harness.outcome("max_evals", "The budget of evaluations is spent.", ending.x)
    return harness.outcome("converged" if ending.converged else "stopped", ending.message, ending.x)
