"""Pattern search as a method of the engine."""

from .._engine import steps
from .._engine.state import Phase
from .._native.compile import jit
from .derivatives import compute_derivatives
from .mesh import update_mesh
from .ordering import order_directions, promote_direction
from .poised import select_sample
from .poll import next_poll_point, start_poll
from .search import next_search_point
from .state import Pattern, new_pattern
from .store import return_to_iterate, store_point

__all__ = ["Pattern", "new_pattern"]


@jit
def begin_iteration(pattern: Pattern) -> None:
    """Order the poll directions, and allow the search one point."""
    order_directions(pattern)
    pattern.progress.may_search = True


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
def poll_ahead(pattern: Pattern, _taken: int) -> bool:
    """Make the poll point after the trial point the trial point, as if that had failed."""
    return pattern.state.progress.phase == Phase.POLL and next_poll_point(pattern)


steps.store.register(Pattern, store_point)
steps.order.register(Pattern, begin_iteration)
steps.search.register(Pattern, next_search_point)
steps.start_poll.register(Pattern, start_poll)
steps.poll.register(Pattern, next_poll_point)
steps.mesh.register(Pattern, update_mesh)
steps.conclude.register(Pattern, end_iteration)
steps.further.register(Pattern, poll_ahead)
