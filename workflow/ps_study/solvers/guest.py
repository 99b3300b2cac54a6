"""Running a solver that is not ours, and that may not stop when it is told to."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ps_core import Evaluation
from ps_core._support import read_evaluation, sizes, total

from ..common.errors import StudyError
from ..common.specs import DISCRETE, Limits
from ..problems.a_priori import APriori, among_outputs, values_of
from ..problems.base import EQUALITIES, INEQUALITIES, Problem, Vector
from .harness import BudgetSpentError, Harness, Value
from .outcome import Estimate, Outcome

_UNLIMITED = 2**31 - 1
_POINTS_KEPT = 1000
_FREE_REPEATS_IN_A_ROW = 500


class StalledError(BudgetSpentError):
    """Ends a solver that asks only for free repeats, and so would never spend its budget."""


@dataclasses.dataclass(frozen=True)
class Task:
    """What a solver is given. `lower` and `upper` hold ±∞ where there is no bound.

    Attributes:
        evaluate: Gives a number, or an `Evaluation` if there are constraints or residuals. Those
            are charged once for a point, however often a solver asks for a part of them. On a
            lattice that holds for the latest point, and the harness decides about earlier ones.
        spent: Gives the number of evaluations so far.
        constraints: The a priori constraints, unless `evaluate` gives them among its outputs.
    """

    evaluate: Callable[[ArrayLike], Value]
    x0: Vector
    lower: Vector
    upper: Vector
    max_evals: int
    spent: Callable[[], int]
    constraints: Sequence[APriori]

    def fun(self, x: ArrayLike) -> float:
        """Return the objective alone."""
        value = self.evaluate(x)
        return value if isinstance(value, float) else total(value)

    @property
    def bounded(self) -> bool:
        """Whether there is any bound."""
        return bool(np.isfinite([self.lower, self.upper]).any())


class Ending(NamedTuple):
    """What a solver says when it stops: whether it converged, why, and the point it recommends.

    Under noise it may also state an `estimate` of the value there.
    """

    converged: bool
    message: str
    x: Any = None
    estimate: Estimate | None = None


STALLED = Ending(False, "It asked only for points that it had already evaluated.")


def run_guest(
    problem: Problem,
    limits: Limits,
    solve: Callable[[Task], Ending],
    takes: Collection[str],
    *,
    takes_a_priori: bool = False,
    asks_in_parts: bool = True,
) -> Outcome:
    """Score `solve`, which `takes` some kinds of constraint and of variable.

    Unless it takes a priori constraints as functions of their own, it gets them as further outputs.
    A solver that `asks_in_parts` calls f and the constraints apart, so a point's outputs are kept
    for it even if they are random. An error of the objective fails the run even if the solver
    swallows it.
    """
    if problem.lattices and DISCRETE not in takes:
        raise StudyError(f"the problem has {DISCRETE}, which this solver cannot take")
    harness = Harness(problem, limits)
    errors: list[BaseException] = []
    kept: dict[bytes, Value] = {}
    has_outputs, repeats = False, 0
    most_kept = 1 if problem.lattices else _POINTS_KEPT + 2 * problem.x0.size
    if (problem.observe or problem.noisy) and not asks_in_parts:
        most_kept = 0
    apart = problem.constraints if takes_a_priori else ()

    def evaluate(point: ArrayLike) -> Value:
        nonlocal repeats
        before, value = harness.nfev, look_up(point)
        repeats = repeats + 1 if harness.nfev == before else 0
        if repeats and repeats > _most_free_repeats(value, problem.x0.size):
            repeats = 0  # A restart gets as many.
            raise StalledError
        return value

    def look_up(point: ArrayLike) -> Value:
        nonlocal has_outputs
        key = np.asarray(point, dtype=float).tobytes()
        if errors or harness.is_late:
            raise BudgetSpentError
        if key in kept:
            return kept[key]
        try:
            value = harness(point)
            if problem.constraints and not apart and value != math.inf:
                x = np.asarray(point, dtype=float)
                value = among_outputs(value, *values_of(problem.constraints, x))
            if isinstance(value, Evaluation) and any(sizes(value)):
                has_outputs = True
                _check_kinds(read_evaluation(value), takes)
        except (Exception, SystemExit) as error:
            errors.append(error)
            raise
        if has_outputs:
            kept[key] = value
            if len(kept) > most_kept:
                del kept[next(iter(kept))]
        return value

    free = np.tile([-math.inf, math.inf], (problem.x0.size, 1))
    lower, upper = (free if problem.bounds is None else problem.bounds).T.copy()
    x0, budget = np.array(harness.progress()["x_best"]), harness.max_evals or _UNLIMITED
    ending = STALLED  # Unless it returns, or a limit explains why it did not.
    try:
        with contextlib.suppress(BudgetSpentError):
            ending = solve(Task(evaluate, x0, lower, upper, budget, lambda: harness.nfev, apart))
    finally:
        if errors:
            raise errors[0]
    status, message = "converged" if ending.converged else "stopped", ending.message
    if harness.nfev == budget:
        status, message = "max_evals", "The budget of evaluations is spent."
    elif harness.is_late:
        status, message = "max_time", "The limit of max_time was reached."
    return harness.outcome(status, message, ending.x, ending.estimate)


def _most_free_repeats(value: Value, n: int) -> int:
    """A solver may well ask for each output apart, at all the points of a central difference."""
    outputs = sum(sizes(value)) if isinstance(value, Evaluation) else 0
    return _FREE_REPEATS_IN_A_ROW + outputs * (2 * n + 1)


def _check_kinds(value: Evaluation, takes: Collection[str]) -> None:
    for kind in INEQUALITIES, EQUALITIES:
        if getattr(value, kind).size and kind not in takes:
            raise StudyError(f"the problem has {kind}, which this solver cannot take")
