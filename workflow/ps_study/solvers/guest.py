"""Running a solver that is not ours, and that may not stop when it is told to."""

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..common.specs import Limits
from ..problems.base import Problem, Vector
from .harness import BudgetSpentError, Harness
from .outcome import Outcome

# For solvers that cannot take ∞. Its square is finite, so their models do not turn to NaN.
HUGE = 1e100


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


# It returns whether it converged, and why it stopped in its own words.
Solve = Callable[[Task], tuple[bool, str]]


def run_guest(problem: Problem, limits: Limits, solve: Solve) -> Outcome:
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
    converged, message = False, ""
    try:
        with contextlib.suppress(BudgetSpentError):
            converged, message = solve(Task(fun, problem.x0.copy(), lower, upper, max_evals))
    finally:
        if errors:
            raise errors[0]
    if harness.nfev == max_evals:
        return harness.outcome("max_evals", "The budget of evaluations is spent.")
    return harness.outcome("converged" if converged else "stopped", message)


def run_peer(problem: Problem, limits: Limits, solve: Solve) -> Outcome:
    """Score a library's solver, sparing it the cases that some of them get wrong.

    Fixed variables are hidden from it, and a point that it rounds past a bound is moved back.
    """

    def solve_for_free_variables(task: Task) -> tuple[bool, str]:
        free = task.lower < task.upper
        if not free.any():
            task.fun(task.x0)
            return True, "Every variable is fixed."
        lower, upper = task.lower[free], task.upper[free]

        def fun(z: ArrayLike) -> float:
            x = task.x0.copy()
            x[free] = np.clip(z, lower, upper)
            return task.fun(x)

        with warnings.catch_warnings(action="ignore"):  # Arithmetic on failed values is noisy.
            return solve(Task(fun, task.x0[free], lower, upper, task.max_evals))

    return run_guest(problem, limits, solve_for_free_variables)
