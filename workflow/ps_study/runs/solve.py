"""One run. All the code that this module reaches is part of every run's identity."""

from collections.abc import Callable
from typing import Any

from ..common.specs import Limits, SolverSpec
from ..problems.base import Context
from ..problems.loading import load
from .thinning import thin


def run_one(
    solver: SolverSpec,
    limits: Limits,
    context: Context,
    start_clock: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """Return the record of one run."""
    problem, runner = load(context), solver.code.load()
    # The time limit must not count compilation, which a node with another CPU has to repeat.
    if solver.build is not None:
        solver.code.load("warm_up")(problem, **solver.build)
    start_clock()
    outcome = runner(problem, limits, context.spec.seed, **solver.parameters, **solver.details)
    kept = thin(outcome.improved_at, outcome.improved_to, outcome.f0, problem.f_opt)
    return dict(
        vars(outcome),
        n=problem.x0.size,
        f_opt=problem.f_opt,
        improved_at=outcome.improved_at[kept],
        improved_to=outcome.improved_to[kept],
    )
