"""Evaluating several points at once."""

import concurrent.futures
import contextlib
import functools
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from . import checks
from .arrays import Floats

Objective = Callable[[Floats], Any]
# It passes each point's place in the list, and its value, to the function that it is given. Where
# one point raises, the others' values are still handed over first.
Evaluate = Callable[[list[Floats], Callable[[int, Any], None]], None]

_BROKEN = (
    "A worker process ended. Either fun crashed it, or it could not import fun. Where workers "
    "start by spawn or forkserver, define fun in a file, not in a notebook, and call "
    "minimize under `if __name__ == '__main__':`. Or pass a thread pool's map as workers."
)


@contextlib.contextmanager
def pool(workers: Any, objective: Objective) -> Iterator[tuple[Evaluate, int]]:
    """Yield a function that evaluates points, and how many it can take at a time."""
    if callable(workers):
        yield functools.partial(_by_map, workers, objective), sys.maxsize
        return
    width = (os.cpu_count() or 1) if workers == -1 else checks.integer("workers", workers, 1)
    try:
        pickle.dumps(objective)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers={workers} sends fun and args to other processes, so they must pickle: define "
            f"fun at the top level of a module, or pass a thread pool's map as workers ({error})"
        ) from error
    try:
        with concurrent.futures.ProcessPoolExecutor(width) as executor:
            yield functools.partial(_by_executor, executor, objective), width
    except BrokenProcessPool as error:
        error.add_note(_BROKEN)
        raise


class _NoValue(NamedTuple):
    """What a call raised; None if it was not made."""

    error: BaseException | None


class _Catching:
    """An objective that returns its exceptions, and makes no further call after one.

    A `map` would take `StopIteration` for its own end, and a pool would drop the other values.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective, self._process, self._has_raised = objective, os.getpid(), False

    def __call__(self, x: Floats) -> Any:
        if self._has_raised:
            return _NoValue(None)
        try:
            return self._objective(x)
        except Exception as error:  # noqa: BLE001 - `_hand_over` raises it
            self._has_raised = True
            if os.getpid() != self._process:  # A traceback does not pickle.
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
            return _NoValue(error)


def _by_map(
    workers: Any, objective: Objective, points: list[Floats], take: Callable[[int, Any], None]
) -> None:
    values = workers(_Catching(objective), [x.copy() for x in points])
    if (count := _hand_over(iter(values), take)) != len(points):
        raise ValueError(f"workers must give a value for each of {len(points)} points, not {count}")


def _by_executor(
    executor: concurrent.futures.Executor,
    objective: Objective,
    points: list[Floats],
    take: Callable[[int, Any], None],
) -> None:
    futures = [executor.submit(objective, x) for x in points]
    try:
        concurrent.futures.wait(futures)
    except KeyboardInterrupt:
        # The pool would wait for the calls under way in any case, so their values are kept too.
        begun = [place for place, future in enumerate(futures) if not future.cancel()]
        for place in begun:
            if futures[place].exception() is None:
                take(place, futures[place].result())
        raise
    values = (f.result() if f.exception() is None else _NoValue(f.exception()) for f in futures)
    _hand_over(values, take)


def _hand_over(values: Iterator[Any], take: Callable[[int, Any], None]) -> int:
    """Pass on all the values, then raise the first error if there was one. Return their number."""
    errors, count = [], 0
    for count, value in enumerate(values, 1):
        if isinstance(value, _NoValue):
            errors += [] if value.error is None else [value.error]
            continue
        try:
            take(count - 1, value)
        except ValueError as error:  # One malformed value must not cost the others.
            errors.append(error)
    if errors:
        raise errors[0]
    return count
