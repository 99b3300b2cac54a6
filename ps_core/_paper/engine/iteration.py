"""The iteration of Figure 4.1, written so that it can stop at any evaluation."""

import math

from ..._driver.status import Status
from ..native.compile import jit
from ..native.lanes import copy_point
from .derivatives import compute_derivatives
from .mesh import update_mesh
from .ordering import order_directions, promote_direction
from .pattern import Pattern
from .poised import select_sample
from .poll import next_poll_point, start_poll
from .search import next_search_point
from .state import Phase, State
from .store import return_to_iterate, store_point

# Beyond this, squared distances overflow.
_LARGEST_ALPHA = 1e150
# A run that stops below this was stopped by the overflow of f, not by a minimiser.
_LOWEST_VALUE = -1e300


@jit
def advance(pattern: Pattern, value: float) -> None:
    """Take the value at the trial point, +∞ if it failed, and go on until another is needed.

    Overwrites all of `work`.
    """
    state = pattern.state
    run = state.progress
    run.barren = run.barren + 1 if value == math.inf else 0
    success = value < run.f or run.phase == Phase.START
    store_point(pattern, value, success)

    while True:
        if not success:
            if run.phase == Phase.SEARCH:
                if next_search_point(pattern):
                    return
                run.phase = Phase.POLL
                start_poll(pattern)
            if next_poll_point(pattern):
                return

        if run.phase == Phase.START:
            run.f = value
        else:
            update_mesh(pattern, value, success)
            if success:
                copy_point(state.trial, state.x)
                run.f = value
            run.nit += 1
            end_iteration(pattern, success)
        if has_stopped(state):
            return

        run.phase = Phase.SEARCH
        order_directions(pattern)
        pattern.progress.may_search = True
        success = False


@jit
def end_iteration(pattern: Pattern, success: bool) -> None:
    """Update the order and the list, and find the next iteration's derivatives.

    Overwrites all of `work`.
    """
    state, settings, run = pattern.state, pattern.settings, pattern.progress
    if success and state.progress.phase == Phase.POLL:
        promote_direction(pattern)
    if not settings.uses_derivatives:
        return
    if not success:
        return_to_iterate(pattern)
    run.radius = settings.tau * state.progress.alpha * settings.basis_radius
    size = select_sample(settings, run, state.x, pattern.stored.points, pattern.work)
    run.has_derivatives = size + 1 >= settings.s_min
    run.has_indicator = False
    if run.has_derivatives:
        run.poised_iterations += 1
        compute_derivatives(pattern, size)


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
