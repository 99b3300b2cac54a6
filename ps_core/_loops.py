"""The loops that feed a run: from Python, from workers, or within machine code."""

import contextlib
import functools
import inspect
import math
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from . import _checkpoint, _checks
from ._arguments import read_constraints
from ._engine import gate
from ._engine.state import NO_LIMIT, Phase, Status
from ._history import History
from ._native.arrays import Floats, padded
from ._native.compile import entry_point, type_of
from ._run import Run

Objective = Callable[[Floats], Any]
Feasibility = Callable[[Floats], bool] | None
Moved = Callable[[], None]  # Called whenever the run has moved on.

# Compiled code returns to Python about this often, so that Ctrl-C and the display work.
_SLICE_SECONDS = 0.05
_LONGEST_SLICE = 1 << 16


def run_to_end(
    run: Run,
    fun: Callable[..., Any],
    args: Any,
    constraints: Any,
    callback: Callable[..., Any] | None,
    workers: int | Callable[..., Any],
    disp: bool,
) -> None:
    """Check the arguments, choose the loop, and run it to the end."""
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {fun!r}")
    args = args if isinstance(args, tuple) else (args,)
    objective = functools.partial(_call, fun, args) if args else fun
    is_feasible = read_constraints(constraints)
    if is_feasible and run.nfev == 0 and not is_feasible(run.trial()):
        raise ValueError("x0 violates the constraints, and the barrier needs a feasible start")
    notify = None if callback is None else _read_callback(callback)

    display = _Display() if disp else None
    nit = run.nit

    def moved() -> None:
        nonlocal nit
        if display and not run.done:
            display.update(run)
        if notify and run.nit != nit:
            nit = run.nit
            try:
                notify(run)
            except StopIteration:
                run.progress["status"] = Status.CALLBACK

    if workers != 1:
        _in_parallel(run, objective, is_feasible, workers, moved)
    elif not (is_feasible or notify) and (signature := _signature(run, fun, args)):
        _compiled(run, fun, args, signature, moved)
    else:
        _one_by_one(run, objective, is_feasible, moved)
    if display:
        display.update(run)
        print(run.message)


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: Floats) -> Any:
    return fun(x, *args)


def _read_callback(callback: Callable[..., Any]) -> Callable[[Run], Any]:
    """Tell SciPy's two kinds of callback apart as SciPy does: by the name of the parameter."""
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    with contextlib.suppress(ValueError):  # Some built-ins have no signature.
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            return lambda run: callback(intermediate_result=run.snapshot())
    return lambda run: callback(run.x)


def _one_by_one(run: Run, objective: Objective, is_feasible: Feasibility, moved: Moved) -> None:
    while not run.done:
        x = run.trial()
        if is_feasible is None or is_feasible(x):
            run.take(objective(x))
        else:
            run.take(math.inf, evaluated=False)
        moved()


def _in_parallel(
    run: Run,
    objective: Objective,
    is_feasible: Feasibility,
    workers: Any,
    moved: Moved,
) -> None:
    """Evaluate poll points ahead of need, and pass their values on in poll order.

    The iterates are those of a serial run. Points after the first success are counted, and may
    be the best, but the iteration does not see them.
    """
    with _pool(workers, objective) as (evaluate, width):
        while not run.done:
            room = min(width, run.state.settings.max_evals - run.nfev)
            batch = []
            for x in _upcoming(run):
                batch.append((x, is_feasible is None or is_feasible(x)))
                room -= batch[-1][1]
                if room == 0:
                    break
            values = iter(evaluate(objective, [x.copy() for x, feasible in batch if feasible]))
            for x, feasible in batch:
                awaited = not run.done and np.array_equal(x, run.trial())
                if feasible:
                    run.take(next(values), None if awaited else x)
                elif awaited:
                    run.take(math.inf, evaluated=False)
                moved()


def _upcoming(run: Run) -> Iterator[Floats]:
    """Yield the trial point, and the rest of the poll that would follow if all of it failed."""
    yield run.trial()
    if run.progress["phase"] != Phase.POLL:
        return
    ahead = _checkpoint.load(_checkpoint.save(run, with_history=False))
    while True:
        ahead.take(math.inf, evaluated=False)
        if ahead.done or ahead.nit != run.nit:
            return
        yield ahead.trial()


@contextlib.contextmanager
def _pool(workers: Any, objective: Objective) -> Iterator[tuple[Callable[..., Any], int]]:
    """Yield a function like `map`, and how many points to give it at a time."""
    if callable(workers):
        yield workers, NO_LIMIT
        return
    width = (os.cpu_count() or 1) if workers == -1 else _checks.integer("workers", workers, 1)
    try:
        pickle.dumps(objective)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"workers={workers} sends fun and args to other processes, so they must pickle: define "
            f"fun at the top level of a module, or pass a thread pool's map as workers ({error})"
        ) from error
    with ProcessPoolExecutor(width) as pool:
        yield pool.map, width


def _signature(run: Run, fun: Any, args: tuple[Any, ...]) -> Any:
    """Return the signature under which machine code can call `fun`, or None if it cannot."""
    if not is_jitted(fun) or (run.recorder and run.recorder.everything):
        return None
    try:
        given = (types.float64[::1], *map(numba.typeof, args))
        signature = fun.typingctx.resolve_function_type(numba.typeof(fun), given, {})
    except (NumbaError, TypeError, ValueError):  # A call from Python will report the cause.
        return None
    if signature is None or signature.return_type != types.float64:
        return None
    # A default argument, or one that is itself a dispatcher, cannot be part of a cached signature.
    uncacheable = any(isinstance(kind, types.Omitted | types.Dispatcher) for kind in signature.args)
    return None if uncacheable else types.float64(*signature.args)


def _compiled(run: Run, fun: Any, args: tuple[Any, ...], signature: Any, moved: Moved) -> None:
    log = gate.Improvements(np.zeros(_LONGEST_SLICE + 1, np.int64), np.zeros(_LONGEST_SLICE + 1))
    fixed = gate.Embedding(run.x0, run.free, padded(run.x0))
    others = (run.method, args, fixed, log)
    drive = entry_point(
        gate.drive, (types.FunctionType(signature), *map(type_of, others), types.int64)
    )
    calls = 1
    while not run.done:
        started = time.perf_counter()
        log.nfev[0] = 0
        try:
            drive(fun, *others, calls)
        finally:
            if run.recorder:
                found = slice(1, log.nfev[0] + 1)
                run.recorder.extend(History(log.nfev[found], log.fun[found], None))
        rate = calls / max(time.perf_counter() - started, 1e-9)
        calls = max(1, min(int(rate * _SLICE_SECONDS), 16 * calls, _LONGEST_SLICE))
        moved()


class _Display:
    """Prints a line when the evaluations have doubled, when a second has passed, and at the end."""

    def __init__(self) -> None:
        print(f"{'evaluations':>12} {'iterations':>11} {'best value':>16} {'mesh size':>10}")
        self._nfev, self._time = 0, 0.0

    def update(self, run: Run) -> None:
        if run.done or run.nfev >= 2 * self._nfev or time.monotonic() > self._time + 1:
            print(f"{run.nfev:12,} {run.nit:11,} {run.fun:16.8e} {run.alpha:10.2e}", flush=True)
            self._nfev, self._time = run.nfev, time.monotonic()
