"""The user's own Python function as a solver."""

import contextlib
import functools
import inspect
import itertools
import os
import queue
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ps_core import Variable
from ps_core._support import first_scales, read_evaluation

from ...common.errors import StudyError
from ...common.specs import DISCRETE, EQUALITIES, INEQUALITIES, Limits
from ...problems.base import Problem
from ...problems.user.code import import_function
from ..guest import Ending, Task, run_guest
from ..harness import BudgetSpentError
from ..outcome import Outcome

# How often a solver may swallow the order to stop.
_PATIENCE = 100

# Wraps a function of the problem for a solver that runs in a thread.
Guard = Callable[[Callable[[ArrayLike], Any]], Callable[[ArrayLike], Any]]


def run(
    problem: Problem,
    limits: Limits,
    seed: int,
    function: str,
    options: dict[str, Any],
    path: str,
    files: list[str],
) -> Outcome:
    """Call `function(fun, x0, **options)`, with those further arguments that it names."""
    solver = import_function(path, function, files, seed)
    named = inspect.signature(solver).parameters

    def solve(task: Task) -> Ending:
        bounds = None if problem.bounds is None else problem.bounds.copy()
        scales = first_scales(task.x0, task.lower, task.upper)
        scales = scales if problem.scales is None else problem.scales.copy()
        offered: dict[str, Any] = {
            "bounds": bounds,
            "variables": list(problem.variables or map(Variable, task.lower, task.upper)),
            "scales": scales,
            "max_evals": task.max_evals,
            "seed": seed,
        }
        returned = []

        def call(guard: Guard) -> None:
            offered["evaluate"] = guard(lambda x: read_evaluation(task.evaluate(x)))
            taken = {name: offered[name] for name in offered.keys() & named.keys() - options.keys()}
            returned.append(solver(guard(task.fun), task.x0, **taken, **options))

        _call_until_stopped(call)
        # Only a judge can tell whether the claim is true. Elsewhere the status stays `stopped`.
        claims = bool(problem.judge and returned and getattr(returned[0], "success", False))
        return Ending(claims, "The solver returned.", _point(returned[:1], problem.x0.shape))

    takes = [INEQUALITIES, EQUALITIES] * ("evaluate" in named) + [DISCRETE] * ("variables" in named)
    return run_guest(problem, limits, solve, takes, asks_in_parts=False)


def _point(returned: list[Any], shape: tuple[int, ...]) -> Any:
    """Return the point that a solver returned, as such or as `.x`; None for anything else."""
    with contextlib.suppress(IndexError, TypeError, ValueError):
        x = np.asarray(getattr(returned[0], "x", returned[0]), dtype=float)
        if x.shape == shape:
            return x
    return None


def _call_until_stopped(solver: Callable[[Guard], Any]) -> None:
    """Run `solver` in a thread, which can be left behind.

    No exception can end a loop around a bare `except`, but a call that never returns can.
    """
    endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    turn, process, refusals = threading.Lock(), os.getpid(), itertools.count()

    def guarded(fun: Callable[[ArrayLike], Any], x: ArrayLike) -> Any:
        if os.getpid() != process:
            raise StudyError("the objective was called in another process, where it is not counted")
        try:
            with turn:  # The solver may have threads of its own.
                return fun(x)
        except BudgetSpentError:
            if next(refusals) >= _PATIENCE:
                endings.put(None)
                # Not a worker of the solver's: a thread pool is waited for when Python exits.
                if threading.current_thread() is thread:
                    threading.Event().wait()
            raise

    def work() -> None:
        try:
            solver(lambda fun: functools.partial(guarded, fun))
        except BaseException as error:  # noqa: BLE001 - it is raised again in the caller's thread
            endings.put(error)
        else:
            endings.put(None)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    if (failure := endings.get()) is not None:
        raise failure
