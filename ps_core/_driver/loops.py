"""The loops that feed a run: from Python, from workers, or within machine code."""

import functools
import time
from collections.abc import Callable
from typing import Any

from . import outcome
from .arrays import Floats
from .asynchronous import AsynchronousRun
from .calls import Objective
from .display import Display
from .feeding import feed
from .method import Slicer, Slicing
from .run import Run
from .status import Status
from .workers import Evaluate, Workers, in_rounds

Moved = Callable[[], None]  # Called whenever the run has moved on.

# Compiled code returns to Python about this often, so that Ctrl-C and the display work.
_SLICE_SECONDS = 0.05


def run_to_end(
    run: Run,
    fun: Callable[..., Any],
    args: tuple[Any, ...],
    notify: Callable[[], Any] | None,
    workers: Workers,
    disp: bool,
) -> None:
    """Choose the loop, and run it to the end. `notify` is called after each iteration."""
    objective = functools.partial(_call, fun, args) if args else fun
    display, nit = Display() if disp else None, run.keeper.standing.nit

    def moved() -> None:
        nonlocal nit
        if display and run.stop is None:
            display.update(run)
        if notify and run.keeper.standing.nit != nit:
            nit = run.keeper.standing.nit
            try:
                notify()
            except StopIteration:
                run.stop = Status.CALLBACK

    if isinstance(run, AsynchronousRun):
        feed(run, objective, workers, moved)
    elif workers != 1:
        with in_rounds(workers, objective) as (evaluate, width):
            while run.stop is None:
                if run.problem.batch > 1:
                    _in_a_batch(run, evaluate)
                    moved()
                else:
                    _ahead_of_need(run, evaluate, width, moved)
    elif not notify and (slicer := _slicer(run, fun, args)):
        _in_slices(run, slicer, objective, moved)
    else:
        while run.stop is None:
            _one_point(run, objective)
            moved()
    if display:
        display.update(run)
        print(outcome.verdict(run).message)


def _call(fun: Callable[..., Any], args: tuple[Any, ...], x: Floats) -> Any:
    return fun(x, *args)


def _one_point(run: Run, objective: Objective) -> None:
    point = run.waiting()[0]
    run.receive(point, objective(point.x.copy()))
    run.settle()


def _in_a_batch(run: Run, evaluate: Evaluate) -> None:
    points = run.waiting()[: int(min(run.room(), run.problem.batch))]
    evaluate([point.x for point in points], lambda place, value: run.receive(points[place], value))
    run.settle()


def _ahead_of_need(run: Run, evaluate: Evaluate, width: int, moved: Moved) -> None:
    """Evaluate points before the method asks for them, and pass their values on in its order.

    The iterates are those of a serial run. Points after the first success are counted, and may
    be the best, but the method does not see them.
    """
    keeper, points = run.keeper, [run.waiting()[0].x]
    method, more = keeper.method, int(min(width, run.room())) - 1
    if more and keeper.has_proposed:
        points += method.upcoming(more)
    evaluate(points, lambda place, value: run.receive_ahead(points[place], value))
    while run.ahead:
        run.use_ahead()
        moved()


def _slicer(run: Run, fun: Any, args: tuple[Any, ...]) -> Slicer | None:
    """Return the method's own loop, unless the run needs more of each call than a slice reports."""
    recorder = run.ledger.recorder
    if run.stop is not None or run.problem.constraints or any(run.ledger.shape or ()):
        return None
    if recorder and recorder.everything:
        return None
    method = run.keeper.method
    return method.slicer(fun, args) if isinstance(method, Slicing) else None


def _in_slices(run: Run, slicer: Slicer, objective: Objective, moved: Moved) -> None:
    calls = 1
    while run.stop is None:
        if run.known or len(run.pending) > 1:
            _one_point(run, objective)
        else:
            started, calls = time.perf_counter(), int(min(calls, run.room()))
            slicer(calls, run.ledger.to_beat, run.problem.target, run.take_slice)
            rate = calls / max(time.perf_counter() - started, 1e-9)
            calls = max(1, min(int(rate * _SLICE_SECONDS), 16 * calls, 1 << 16))
            run.settle()
        moved()
