"""The loops that feed a run: from Python, from workers, or within machine code."""

import functools
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from . import _checkpoint, _result
from ._display import Display
from ._engine import gate
from ._engine.state import Phase, Role, Status
from ._driver.evaluation import read_evaluation
from ._history import History
from ._native.arrays import Floats, padded
from ._native.compile import Entry, entry_point, type_of
from ._rounds import Rounds
from ._run import Run, Setup
from ._scipy import read_callback
from ._strategy import Strategy
from ._workers import Evaluate, Objective, pool

Moved = Callable[[], None]  # Called whenever the run has moved on.

# Compiled code returns to Python about this often, so that Ctrl-C and the display work.
_SLICE_SECONDS = 0.05
_LONGEST_SLICE = 1 << 16


def run_to_end(
    rounds: Rounds,
    fun: Callable[..., Any],
    args: Any,
    callback: Callable[..., Any] | None,
    workers: int | Callable[..., Any],
    disp: bool,
) -> None:
    """Check the arguments, choose the loop, and run it to the end."""
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {fun!r}")
    args = args if isinstance(args, tuple) else (args,)
    objective = functools.partial(_call, fun, args) if args else fun
    notify = None if callback is None else read_callback(callback)

    display = Display() if disp else None
    run, nit = rounds.run, rounds.run.nit

    def moved() -> None:
        nonlocal nit
        if display and not run.done:
            display.update(run)
        if notify and run.nit != nit:
            nit = run.nit
            try:
                notify(_result.snapshot(rounds))
            except StopIteration:
                run.progress["status"] = Status.CALLBACK

    if workers != 1:
        with pool(workers, objective) as (evaluate, width):
            while not run.done:
                if run.setup.batch > 1:
                    _in_a_batch(rounds, evaluate)
                    moved()
                else:
                    _ahead_of_need(rounds, evaluate, width, moved)
    elif not notify and (signature := _signature(run, fun, args)):
        _compiled(rounds, fun, args, signature, moved)
    else:
        while not run.done:
            if notify or display or not rounds.is_plain:
                _one_by_one(rounds, objective)
                moved()
            else:
                while rounds.take(objective(run.trial())):
                    pass
    if display:
        display.update(run)
        print(run.message)


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: Floats) -> Any:
    return fun(x, *args)


def _one_by_one(rounds: Rounds, objective: Objective) -> None:
    if rounds.is_plain:
        rounds.take(objective(rounds.run.trial()))
    else:
        x = rounds.waiting()[0]
        rounds.tell(x, objective(x.copy()))


def _in_a_batch(rounds: Rounds, evaluate: Evaluate) -> None:
    points = rounds.waiting()
    for place, value in evaluate(points):
        rounds.tell(points[place], value, may_end=False)


def _ahead_of_need(rounds: Rounds, evaluate: Evaluate, width: int, moved: Moved) -> None:
    """Evaluate poll points before the run asks for them, and pass their values on in poll order.

    The iterates are those of a serial run. Points after the first success are counted, and may
    be the best, but the iteration does not see them.
    """
    run = rounds.run
    room = int(run.state.settings.max_evals) - run.nfev - len(rounds.told())
    points = _upcoming(rounds, min(width, room))
    for place, value in evaluate(points):
        x = points[place]
        if not run.done and np.array_equal(x, rounds.waiting()[0]):
            rounds.tell(x, value)
        else:
            run.check_shape(evaluation := read_evaluation(value))
            run.admit(x, evaluation)
        moved()


def _upcoming(rounds: Rounds, most: int) -> list[Floats]:
    """Return the trial point, and those that would follow in its poll or simplex if it failed."""
    run, points = rounds.run, rounds.waiting()
    is_foreseeable = run.progress["phase"] == Phase.POLL or run.progress["role"] == Role.DIFFERENCE
    if run.is_gauging or not is_foreseeable:
        return points
    ahead = _checkpoint.load(_checkpoint.save(rounds, whole=False)).run
    ahead.constraints = run.constraints
    while len(points) < most and ahead.call(gate.propose_further, len(points)):
        if not run.constraints or run.constraints.allow(ahead.trial()):
            points.append(ahead.trial())
    return points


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


def _compiled(
    rounds: Rounds, fun: Any, args: tuple[Any, ...], signature: Any, moved: Moved
) -> None:
    run, calls, drive = rounds.run, 1, None
    *_, log = others = _driver_arguments(run, args, _LONGEST_SLICE)
    while not run.done:
        if not rounds.is_plain:
            _one_by_one(rounds, lambda x: fun(x, *args))
            moved()
            continue
        drive = drive or _driver(run, signature, others)
        started = time.perf_counter()
        log.nfev[0] = 0
        try:
            drive.call(fun, run.method, *others, int(min(calls, run.until_gauge)))
        finally:
            if run.recorder:
                found = slice(1, log.nfev[0] + 1)
                run.recorder.extend(History(log.nfev[found], log.fun[found], None))
        rate = calls / max(time.perf_counter() - started, 1e-9)
        calls = max(1, min(int(rate * _SLICE_SECONDS), 16 * calls, _LONGEST_SLICE))
        rounds.settle()
        moved()


def _driver_arguments(run: Run, args: tuple[Any, ...], most_calls: int) -> tuple[Any, ...]:
    log = gate.Improvements(np.zeros(most_calls + 1, np.int64), np.zeros(most_calls + 1))
    return args, gate.Embedding(run.x0, run.free, padded(run.x0)), log


def _driver(run: Run, signature: Any, others: tuple[Any, ...]) -> Entry:
    kinds = map(type_of, (run.method, *others))
    drive = entry_point(gate.drive, (types.FunctionType(signature), *kinds, types.int64))
    drive.compile()
    return drive


def compile_for(
    strategy: Strategy, batch: int, fun: Any = None, args: tuple[Any, ...] = ()
) -> None:
    """Compile now what a run will need, without calling `fun`, so that other processes find it."""
    one = np.ones(1)
    run = Run(Setup(strategy=strategy, x0=0 * one, lower=-one, upper=one, seed=0, history=False))
    if batch == 1 and (signature := _signature(run, fun, args)):
        _driver(run, signature, _driver_arguments(run, args, 0))
        return
    run.entry(gate.resume, 0.0, True).compile()
    if batch > 1:
        run.entry(gate.inform, 0.0).compile()
        run.entry(gate.propose_further, 0).compile()
