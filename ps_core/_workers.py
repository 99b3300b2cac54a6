"""Evaluating several points at once."""

import concurrent.futures
import contextlib
import functools
import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from . import _checks
from ._engine.state import NO_LIMIT
from ._native.arrays import Floats

Objective = Callable[[Floats], Any]
# It yields the place of each point in the list, with its value, in any order.
Evaluate = Callable[[list[Floats]], Iterator[tuple[int, Any]]]

_BROKEN = (
    "A worker process ended. Either fun crashed it, or it could not import fun. Where workers "
    "start by spawn or forkserver, define fun in a file, not in a notebook, and call "
    "minimize under `if __name__ == '__main__':`. Or pass a thread pool's map as workers."
)


@contextlib.contextmanager
def pool(workers: Any, objective: Objective) -> Iterator[tuple[Evaluate, int]]:
    """Yield a function that evaluates points, and how many it can take at a time."""
    if callable(workers):
        yield lambda points: enumerate(workers(objective, [x.copy() for x in points])), NO_LIMIT
        return
    width = (os.cpu_count() or 1) if workers == -1 else _checks.integer("workers", workers, 1)
    try:
        pickle.dumps(objective)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers={workers} sends fun and args to other processes, so they must pickle: define "
            f"fun at the top level of a module, or pass a thread pool's map as workers ({error})"
        ) from error
    try:
        with concurrent.futures.ProcessPoolExecutor(width) as executor:
            yield functools.partial(_evaluate, executor, objective), width
    except BrokenProcessPool as error:
        error.add_note(_BROKEN)
        raise


def _evaluate(
    executor: concurrent.futures.Executor, objective: Objective, points: list[Floats]
) -> Iterator[tuple[int, Any]]:
    """Where one point raises, the others' values are still handed over first."""
    futures, failure = [executor.submit(objective, x) for x in points], None
    for place, future in enumerate(futures):
        if future.exception() is None:
            yield place, future.result()
        failure = failure or future.exception()
    if failure:
        raise failure
