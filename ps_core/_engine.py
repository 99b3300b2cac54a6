"""The iteration of Figure 4.1, written so that it can stop at any evaluation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ._adaptive_poll import draw_directions, next_adaptive_point, update_step_size
from ._compile import jit
from ._derivatives import compute_derivatives
from ._lanes import Floats, Ints
from ._mesh import update_mesh
from ._model_search import learn, model_search
from ._model_state import Model
from ._ordering import order_directions, promote_direction
from ._points import copy_point
from ._poised import select_sample
from ._poll import next_poll_point, start_poll
from ._search import gradient_search
from ._state import Phase, State, Status
from ._store import return_to_iterate, store_point

# Beyond this, squared distances overflow.
_LARGEST_ALPHA = 1e150
# A run that stops below this was stopped by the overflow of f, not by a minimiser.
_LOWEST_VALUE = -1e300

Basis = int | None  # The number of fixed poll directions.


@jit
def advance(state: State, basis: Basis, model: Model | None, value: float) -> None:
    """Take the value at the trial point, and go on until another point needs evaluating.

    `basis` is None under the adaptive poll, and `model` is None without the model search. Numba
    compiles no branch that depends on an argument being None, which halves the time to compile.
    """
    run = state.progress
    success = value < run.f or run.phase == Phase.START
    if basis is not None and state.settings.uses_derivatives:
        store_point(state, value, success)
    if model is not None:
        learn(model, value, success)

    while True:
        if not success:
            if run.phase == Phase.SEARCH:
                if model is not None and model_search(model):
                    return
                run.phase = Phase.POLL
                begin_poll(state, basis, model)
            if continue_poll(state, basis, model):
                return

        if run.phase == Phase.START:
            run.f = value
        else:
            finish_iteration(state, basis, model, value, success)
        if has_stopped(state):
            return

        run.phase = Phase.SEARCH
        if basis is not None and run.has_indicator:
            order_directions(state)
            if gradient_search(state):
                return
        success = False


@jit
def begin_poll(state: State, basis: Basis, model: Model | None) -> None:
    """Settle the directions of this iteration's poll."""
    if basis is not None:
        start_poll(state)
    elif model is not None:
        draw_directions(model)


@jit
def continue_poll(state: State, basis: Basis, model: Model | None) -> bool:
    """Make the next poll point the trial point. Return False if there is none left."""
    if basis is not None:
        return next_poll_point(state)
    return model is not None and next_adaptive_point(model)


@jit
def finish_iteration(
    state: State, basis: Basis, model: Model | None, value: float, success: bool
) -> None:
    """Update the mesh, the iterate and the list, and find the next iteration's derivatives."""
    settings, run = state.settings, state.progress
    if basis is not None:
        update_mesh(state, value, success)
    elif model is not None:
        update_step_size(model, success)
    if success:
        copy_point(state.trial, state.x)
        run.f = value
        if basis is not None and run.phase == Phase.POLL:
            promote_direction(state)
    run.nit += 1
    if model is not None:
        model.progress.tries = 0

    if basis is not None and settings.uses_derivatives:
        if not success:
            return_to_iterate(state)
        run.radius = settings.tau * run.alpha * settings.basis_radius
        size = select_sample(settings, run, state.x, state.stored.points, state.work)
        run.has_derivatives = size + 1 >= settings.s_min
        run.has_indicator = False
        if run.has_derivatives:
            run.poised_iterations += 1
            compute_derivatives(state, size)


@jit
def has_stopped(state: State) -> bool:
    """Apply the stopping tests that fall between iterations."""
    settings, run = state.settings, state.progress
    if run.alpha < settings.tol or run.alpha == 0 or settings.n == 0:
        run.status = Status.CONVERGED if run.f > _LOWEST_VALUE else Status.DIVERGED
    elif run.alpha > _LARGEST_ALPHA:
        run.status = Status.DIVERGED
    elif run.nit >= settings.max_iter:
        run.status = Status.MAX_ITER
    else:
        return False
    return True


@jit
def count_evaluation(state: State, point: Floats, value: float) -> float:
    """Count an evaluation, keep the best point and enforce the budget. Return the value to use.

    Every evaluation passes through here. One that failed counts as +∞.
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


def resume(
    state: State,
    basis: Basis,
    model: Model | None,
    point: Floats,
    value: float,
    evaluated: bool,
    awaited: bool,
) -> float:
    """Take one value from Python, and return it as it was counted.

    A point that a constraint rejects is not `evaluated`. One that a worker evaluated in vain is
    not `awaited`: it is counted, but the iteration does not see it.
    """
    if evaluated:
        value = count_evaluation(state, point, value)
    if awaited:
        advance(state, basis, model, value)
    return value


class Embedding(NamedTuple):
    """How the engine's variables sit among the objective's."""

    x0: Floats
    free: Ints
    argument: Floats


class Improvements(NamedTuple):
    """New best values, from index 1 on. Their count is `nfev[0]`, which survives an exception."""

    nfev: Ints
    fun: Floats


def drive(
    fun: Callable[..., float],
    state: State,
    basis: Basis,
    model: Model | None,
    args: Any,
    embedding: Embedding,
    log: Improvements,
    calls: int,
) -> None:
    """Evaluate a compiled objective up to `calls` times. It gets a copy of each point."""
    run, n = state.progress, state.settings.n
    all_free = n == embedding.x0.size
    argument = state.work.argument[:n] if all_free else embedding.argument
    for _ in range(calls):
        if run.status != Status.RUNNING:
            return
        if all_free:
            copy_point(state.trial, state.work.argument)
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
        advance(state, basis, model, value)
