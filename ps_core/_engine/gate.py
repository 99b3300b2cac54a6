"""The one gate for evaluations, and the compiled entry points that lead through it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .._native.arrays import Floats, Ints
from .._native.compile import jit
from .._native.lanes import copy_point
from .iteration import advance
from .state import State, Status
from .steps import Method, further, store


@jit
def count_evaluation(state: State, point: Floats, value: float, violation: float) -> float:
    """Count an evaluation, keep the best point and enforce the budget. Return the value to use.

    One that failed counts as +∞. `violation` is 0 at a feasible point.
    """
    run = state.progress
    run.nfev += 1
    if math.isfinite(value):
        keep_if_best(state, point, value, violation)
        run.barren = 0
    else:
        value = math.inf
        run.nfail += 1
        run.barren += 1
    if run.status == Status.RUNNING and run.nfev >= state.settings.max_evals:
        run.status = Status.MAX_EVALS
    return value


@jit
def keep_if_best(state: State, point: Floats, value: float, violation: float) -> None:
    """Keep the lowest feasible point, or else the least infeasible one, and watch the target."""
    run = state.progress
    if violation < run.violation_best or (violation == run.violation_best and value < run.f_best):
        run.f_best, run.violation_best = value, violation
        copy_point(point, state.x_best)
        if run.status == Status.RUNNING and violation == 0 and value <= state.settings.target:
            run.status = Status.TARGET


def resume(method: Method, value: float, counted: bool) -> float:
    """Take the value at the trial point from Python, and return it as it was counted.

    A value that has passed the gate already is `counted`.
    """
    if not counted:
        value = count_evaluation(method.state, method.state.trial, value, 0.0)
    advance(method, value)
    return value


def inform(method: Method, value: float) -> None:
    """Take the counted value at a trial point that is not to become the iterate."""
    store(method, value, False)


def propose_further(method: Method, taken: int) -> bool:
    """Make another point of a batch the trial point. Return False if there is none."""
    return further(method, taken)


class Embedding(NamedTuple):
    """How the engine's variables sit among the objective's."""

    x0: Floats
    free: Ints
    argument: Floats  # the objective's own copy of each point, padded


class Improvements(NamedTuple):
    """New best values, from index 1 on. Their count is `nfev[0]`, which survives an exception."""

    nfev: Ints
    fun: Floats


def drive(
    fun: Callable[..., float],
    method: Method,
    args: Any,
    embedding: Embedding,
    log: Improvements,
    calls: int,
) -> None:
    """Evaluate a compiled objective up to `calls` times."""
    state = method.state
    run, n = state.progress, state.settings.n
    argument = embedding.argument[: embedding.x0.size]
    for _ in range(calls):
        if run.status != Status.RUNNING:
            return
        if n == argument.size:
            copy_point(state.trial, embedding.argument)
        else:
            for i in range(argument.size):
                argument[i] = embedding.x0[i]
            for i in range(n):
                argument[embedding.free[i]] = state.trial[i]
        previous = run.f_best
        value = count_evaluation(state, state.trial, fun(argument, *args), 0.0)
        if value < previous:
            found = log.nfev[0] = log.nfev[0] + 1
            log.nfev[found], log.fun[found] = run.nfev, value
        advance(method, value)
