"""The loop that feeds the iteration from a compiled objective."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._driver.arrays import Floats, Ints
from ..._driver.status import Status
from ..native.lanes import copy_point
from .iteration import advance
from .pattern import Pattern


class Embedding(NamedTuple):
    """How the engine's variables sit among the objective's."""

    x0: Floats
    free: Ints
    argument: Floats  # the objective's own copy of each point, padded


class Tally:
    """The scalars of a log."""

    calls: int
    failures: int
    improvements: int
    f_best: float


class Log(NamedTuple):
    """What the calls gave. It is written in place, and so survives an exception."""

    tally: Tally
    x_best: Floats
    improved_at: Ints
    improved_to: Floats


def drive(
    fun: Callable[..., float],
    pattern: Pattern,
    args: Any,
    embedding: Embedding,
    log: Log,
    calls: int,
    target: float,
) -> None:
    """Evaluate a compiled objective up to `calls` times, or until it is down to `target`.

    Overwrites all of `work`.
    """
    state, tally = pattern.state, log.tally
    n, argument = state.settings.n, embedding.argument[: embedding.x0.size]
    for _ in range(calls):
        if state.progress.status != Status.RUNNING or tally.f_best <= target:
            return
        if n == argument.size:
            copy_point(state.trial, embedding.argument)
        else:
            for i in range(argument.size):
                argument[i] = embedding.x0[i]
            for i in range(n):
                argument[embedding.free[i]] = state.trial[i]
        value = fun(argument, *args)
        tally.calls += 1
        if not math.isfinite(value):
            value = math.inf
            tally.failures += 1
        elif value < tally.f_best:
            tally.f_best = log.improved_to[tally.improvements] = value
            log.improved_at[tally.improvements] = tally.calls
            tally.improvements += 1
            copy_point(state.trial, log.x_best)
        advance(pattern, value)
