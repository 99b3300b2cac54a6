"""The procedures that the iteration calls, in the order in which it calls them.

A *method* is a named tuple that holds the run's `state` and whatever else it needs to remember. It
gives each procedure a body with `register`. One that it leaves out keeps the body that it has here.
"""

from typing import Protocol

from .._native.arrays import Floats
from .._native.compile import generic
from .state import State, Status


class Method(Protocol):
    """A way of searching and polling."""

    @property
    def state(self) -> State:
        """The run that it belongs to."""


@generic
def accepts(method: Method, value: float) -> bool:
    """Say whether the trial point, with this value, becomes the iterate."""
    return value < method.state.progress.f


@generic
def store(method: Method, value: float, success: bool) -> None:
    """Take the value at the trial point. The iterate has not moved yet."""


@generic
def order(method: Method) -> None:
    """Begin an iteration."""


@generic
def search(method: Method) -> bool:
    """Make the next search point the trial point. Return False when it is time to poll."""
    return False


@generic
def start_poll(method: Method) -> None:
    """Settle the directions of this iteration's poll."""


@generic
def poll(method: Method) -> bool:
    """Make the next poll point the trial point. Return False if there is none left."""
    return False


@generic
def mesh(method: Method, value: float, success: bool) -> None:
    """Set α for the next iteration. The trial point is the last one evaluated, with `value`."""


@generic
def conclude(method: Method, success: bool) -> None:
    """End an iteration, once the iterate has moved."""


@generic
def ending(method: Method) -> int:
    """Return the status that the last iteration has led to, apart from the limits."""
    settings, alpha = method.state.settings, method.state.progress.alpha
    has_converged = alpha < settings.tol or alpha == 0 or settings.n == 0
    return Status.CONVERGED.value if has_converged else Status.RUNNING.value


@generic
def further(method: Method, taken: int) -> bool:
    """Make another point the trial point, while `taken` wait for their values, if there is one."""
    return False


@generic
def is_above(method: Method, x: Floats, value: float, share: float) -> bool:
    """Say whether the iterate is above f(x) = `value`, by over `share` of the whole decrease.

    Only a method that may pass a lower point by needs to answer.
    """
    return False
