"""From the description of an instance to the problem."""

from . import changes
from .base import Context, Problem


def load(context: Context) -> Problem:
    """Load an instance, with its changes."""
    spec = context.spec
    problem: Problem = spec.code.load()(context, **spec.parameters, **spec.details)
    return changes.apply(problem, context, **spec.changes)
