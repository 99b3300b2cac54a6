"""The one gate for evaluations, and the two compiled entry points that lead through it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .._native.arrays import Floats, Ints
from .._native.compile import jit
from .._native.lanes import copy_point
from .iteration import advance
from .state import State, Status
from .steps import Method


@jit
def count_evaluation(state: State, point: Floats, value: float) -> float:
    """Count an evaluation, keep the best point and enforce the budget. Return the value to use.

    One that failed counts as +∞.
    """
    run = state.progress
    if not math.isfinite(value):
        value = math.inf
    run.nfev += 1
    if value < run.f_best:
        run.f_best = value
        copy_point(point, state.x_best)
    if run.status == Status.RUNNING:
        if value <= state.settings.target:
            run.status = Status.TARGET
        elif run.nfev >= state.settings.max_evals:
            run.status = Status.MAX_EVALS
    return value


def resume(method: Method, point: Floats, value: float, evaluated: bool, awaited: bool) -> float:
    """Take one value from Python, and return it as it was counted.

    A point that a constraint rejects is not `evaluated`. One that a worker evaluated in vain is
    not `awaited`: it is counted, but the iteration does not see it.
    """
    if evaluated:
        value = count_evaluation(method.state, point, value)
    if awaited:
        advance(method, value)
    return value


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
        value = count_evaluation(state, state.trial, fun(argument, *args))
        if value < previous:
            found = log.nfev[0] = log.nfev[0] + 1
            log.nfev[found], log.fun[found] = run.nfev, value
        advance(method, value)
