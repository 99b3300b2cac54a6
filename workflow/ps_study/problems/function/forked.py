"""Calling the user's function at several points at once, each in a process of its own.

Threads would share its global variables, and a function that is not written for that would return
wrong values in silence.

A worker that dies must be replaced, and a process with threads cannot safely fork. So each worker
has a keeper, which is forked at the start and does nothing but relay its calls.
"""

import collections
import functools
import math
import multiprocessing
import multiprocessing.util
import os
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any

from ...common.fingerprint import digest
from ...common.lifeline import end_with_parent
from ...common.watching import Watch
from ..user.code import call_seeded, seed_generators

# The workers inherit these, so the function need not pickle.
_inherited: dict[str, Any] = {}


class Forked:
    """The function, for callers in several threads."""

    def __init__(self, fun: Callable[[Any], Any], workers: int, watch: Watch, seed: int) -> None:
        _inherited.update(fun=fun, watch=watch)
        self._watch, self._seed = watch, seed
        self._calls: collections.Counter[str] = collections.Counter()
        self._turn = threading.Lock()
        self._pool = _new_pool(workers)
        self._pool.submit(int).result()  # Fork now, before there are threads.

    def __call__(self, x: Any, seed: int | None = None) -> Any:
        """Return the value, or NaN if the worker dies. Note the files that it has read."""
        seed = self._next_seed(x) if seed is None else seed
        value, files = self._pool.submit(_relay, x, seed).result()
        self._watch.include(files)
        return value

    def close(self) -> None:
        """End the workers."""
        self._pool.shutdown()

    def _next_seed(self, x: Any) -> int:
        """Random numbers must not depend on which worker gets a point, and a repeat gets others."""
        point = digest(self._seed, x if isinstance(x, dict) else x.tolist())
        with self._turn:
            before = self._calls[point]
            self._calls[point] += 1
        return int(digest(point, before) if before else point, 16)


def with_seed(fun: Callable[[Any], Any]) -> Callable[[Any, int | None], Any]:
    """Return the function with a second argument, which seeds that one call.

    With None its values are to be exact. All points then get the same random numbers, in every
    run, since runs share the stored values.
    """
    seeded = fun if isinstance(fun, Forked) else functools.partial(call_seeded, fun)
    return lambda x, seed: seeded(x, seed or 0)


def _new_pool(size: int) -> ProcessPoolExecutor:
    fork = multiprocessing.get_context("fork")
    return ProcessPoolExecutor(size, fork, end_with_parent, (os.getpid(),))


@functools.cache
def _worker() -> ProcessPoolExecutor:
    """Return this keeper's. A process waits for its children when it ends, so that ends first."""
    pool = _new_pool(1)
    multiprocessing.util.Finalize(pool, pool.shutdown, exitpriority=100)
    return pool


def _relay(x: Any, seed: int) -> tuple[Any, dict[str, str]]:
    try:
        return _worker().submit(_call, x, seed).result()
    except BrokenExecutor:
        _worker().shutdown()
        _worker.cache_clear()
        print(f"A worker died at {x}. That evaluation counts as failed.", flush=True)
        return math.nan, {}


def _call(x: Any, seed: int) -> tuple[Any, dict[str, str]]:
    seed_generators(seed)
    return _inherited["fun"](x), _inherited["watch"].files()
