"""The iteration of Figure 4.1, written so that it can stop at any evaluation."""

from .._native.compile import jit
from .._native.lanes import copy_point
from .state import Phase, State, Status
from .steps import Method, accepts, conclude, ending, mesh, order, poll, search, start_poll, store

# Beyond this, squared distances overflow.
_LARGEST_ALPHA = 1e150
# A run that stops below this was stopped by the overflow of f, not by a minimiser.
_LOWEST_VALUE = -1e300


@jit
def advance(method: Method, value: float) -> None:
    """Take the value at the trial point, and go on until another point needs evaluating."""
    state = method.state
    run = state.progress
    success = accepts(method, value) or run.phase == Phase.START
    store(method, value, success)

    while True:
        if not success:
            if run.phase == Phase.SEARCH:
                if search(method):
                    return
                run.phase = Phase.POLL
                start_poll(method)
            if poll(method):
                return

        if run.phase == Phase.START:
            run.f = value
        else:
            mesh(method, value, success)
            if success:
                copy_point(state.trial, state.x)
                run.f = value
            run.nit += 1
            conclude(method, success)
        if has_stopped(state, ending(method)):
            return

        run.phase = Phase.SEARCH
        order(method)
        success = False


@jit
def has_stopped(state: State, status: int) -> bool:
    """Apply the stopping tests that fall between iterations."""
    settings, run = state.settings, state.progress
    if status != Status.RUNNING:
        run.status = status if run.f > _LOWEST_VALUE else Status.DIVERGED
    elif run.alpha > _LARGEST_ALPHA:
        run.status = Status.DIVERGED
    elif run.nit >= settings.max_iter:
        run.status = Status.MAX_ITER
    else:
        return False
    return True
