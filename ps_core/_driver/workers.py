"""Evaluating several points at once: by a pool of workers, or by a function like `map`."""

import contextlib
import functools
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, Protocol

from . import checks
from .arrays import Floats
from .calls import Catching, Lost, NoValue, Objective
from .executors import Borrowed
from .processes import Processes

Workers = int | Executor | Callable[..., Any]
# It passes each point's place in the list, and its value, to the function that it is given. Where
# one point raises, the others' values are still handed over first.
Evaluate = Callable[[list[Floats], Callable[[int, Any], None]], None]

# Losses in a row that end a run, beyond the calls that one dying machine could take with it.
_MOST_LOSSES = 10
_HOPELESS = (
    "ps_core: one worker after another has ended. Either fun crashed it, or it could not import "
    "fun. Where workers start by spawn or forkserver, call minimize under "
    "`if __name__ == '__main__':`. Or pass a ThreadPoolExecutor as workers."
)


class Pool(Protocol):
    """Workers that take one point at a time. Its length is the calls that are not collected."""

    def __len__(self) -> int: ...

    def submit(self, key: Any, x: Floats) -> None:
        """Have a point evaluated."""

    def collect(self, timeout: float | None) -> tuple[Any, Any] | None:
        """Return a call's key and its value, `NoValue` or `Lost`; None if none ends in time."""

    def drop_queued(self) -> None:
        """Begin no further call."""

    def close(self) -> None:
        """Be done, without waiting for any call."""


class Losses:
    """It makes a lost worker a failed evaluation, unless all the workers are being lost."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._in_a_row, self._widest = pool, 0, 0

    def judge(self, outcome: Any) -> Any:
        """Return a call's value, or `NoValue`."""
        self._widest = max(self._widest, len(self._pool))
        self._in_a_row = self._in_a_row + 1 if isinstance(outcome, Lost) else 0
        if not isinstance(outcome, Lost):
            return outcome
        if self._in_a_row > _MOST_LOSSES + self._widest:
            outcome.error.add_note(_HOPELESS)
            return NoValue(outcome.error)
        message = f"a worker was lost, and its evaluation counts as failed: {outcome.error!r:.300}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return math.nan


def count(workers: Workers) -> int | None:
    """Return how many workers there are, if that is known."""
    if isinstance(workers, Executor) or callable(workers):
        return getattr(workers, "_max_workers", None)  # The standard library's, and loky's.
    if hasattr(workers, "get_executor"):
        raise TypeError("workers takes a Dask client as client.get_executor()")
    return _cores() if workers == -1 else checks.integer("workers", workers, 1)


def _cores() -> int:
    """Return those that this process may use. On a cluster that is only its job's share."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def open_pool(workers: Workers, objective: Objective) -> contextlib.closing[Pool]:
    """Return the pool for an executor, or for a number of processes."""
    if isinstance(workers, Executor):
        return contextlib.closing(Borrowed(objective, workers))
    return contextlib.closing(Processes(objective, count(workers) or 1))


@contextlib.contextmanager
def in_rounds(workers: Workers, objective: Objective) -> Iterator[tuple[Evaluate, int]]:
    """Yield a function that evaluates points, and how many it can take at a time."""
    if callable(workers):

        def mapped(points: list[Floats]) -> Any:
            return workers(Catching(objective), [x.copy() for x in points])

        yield functools.partial(_evaluate, mapped), sys.maxsize
        return
    width = None if isinstance(workers, Executor) else count(workers)  # It is used as its `map` is.
    with open_pool(workers, objective) as pool:
        pooled = functools.partial(_map_in, pool, Losses(pool))
        yield functools.partial(_evaluate, pooled), width or sys.maxsize


def _evaluate(
    outcomes: Callable[[list[Floats]], Iterable[Any]],
    points: list[Floats],
    take: Callable[[int, Any], None],
) -> None:
    """Pass on all the values, and then raise the first error if there was one."""
    errors, given = [], 0
    for given, value in enumerate(outcomes(points), 1):
        if isinstance(value, NoValue):
            errors += [] if value.error is None else [value.error]
            continue
        try:
            take(given - 1, value)
        except ValueError as error:  # One malformed value must not cost the others.
            errors.append(error)
    if errors:
        raise errors[0]
    if given != len(points):
        raise ValueError(f"workers must give a value for each of {len(points)} points, not {given}")


def _map_in(pool: Pool, losses: Losses, points: list[Floats]) -> Iterator[Any]:
    """Like `map`, but an exception or Ctrl-C costs none of the calls that are under way."""
    outcomes: list[Any] = [NoValue(None)] * len(points)

    def collect_all() -> None:
        while len(pool) and (found := pool.collect(None)):
            outcome = outcomes[found[0]] = losses.judge(found[1])
            if isinstance(outcome, NoValue):
                pool.drop_queued()

    try:
        for place, x in enumerate(points):
            pool.submit(place, x)
        collect_all()
    finally:
        pool.drop_queued()
        collect_all()
        yield from outcomes
