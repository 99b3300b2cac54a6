"""A run so far, as users see it. Values that wait for the rest of their round are included."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._checkpoint import AbsentConstraints
from ._engine.state import Status
from ._driver.evaluation import Evaluation, largest_violation, total
from ._native.arrays import Floats
from ._rounds import Rounds

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Best(NamedTuple):
    """The lowest feasible point, or else the least infeasible one."""

    x: Floats
    fun: float
    maxcv: float


def best(rounds: Rounds) -> Best:
    """Return the best point so far."""
    run = rounds.run
    x, rank, evaluation = run.x, run.rank, run.best
    can_judge = not isinstance(run.constraints, AbsentConstraints)
    for slot in rounds.told() if can_judge else ():
        assert slot.evaluation is not None
        told = run.complete(slot.x, slot.evaluation)
        if (run.violation(told), total(told)) < rank:
            x, rank, evaluation = slot.x.copy(), (run.violation(told), total(told)), told
    if evaluation is None and run.constraints and can_judge:
        evaluation = run.complete(x, Evaluation(math.inf))
    return Best(x, rank[1], largest_violation(evaluation) if evaluation else 0.0)


def nfev(rounds: Rounds) -> int:
    """Return the number of evaluations."""
    return rounds.run.nfev + len(rounds.told())


def nfail(rounds: Rounds) -> int:
    """Return the number of those that failed."""
    told = (slot.evaluation for slot in rounds.told() if slot.evaluation)
    return int(rounds.run.progress["nfail"]) + sum(total(one) == math.inf for one in told)


def poised_fraction(rounds: Rounds) -> float | None:
    """Return the share of iterations that found a poised sample set; None if none was sought."""
    pattern, nit = rounds.run.pattern, rounds.run.nit
    if not pattern or not pattern.settings.uses_derivatives or nit == 0:
        return None
    return int(pattern.progress.poised_iterations) / nit


def snapshot(rounds: Rounds) -> "OptimizeResult":
    """Return what a callback is given."""
    from scipy.optimize import OptimizeResult  # noqa: PLC0415 - doubles the import time

    run, gradient = rounds.run, None
    if run.pattern and run.pattern.progress.has_derivatives:
        gradient = np.zeros_like(run.x0)
        gradient[run.free] = run.pattern.gradient[: run.free.size]
    return OptimizeResult(
        **best(rounds)._asdict(),
        nfev=nfev(rounds),
        nfail=nfail(rounds),
        nit=run.nit,
        alpha=float(run.progress["alpha"]),
        simplex_gradient=gradient,
    )


def result(rounds: Rounds) -> "OptimizeResult":
    """Return what `minimize` does."""
    run, found = rounds.run, snapshot(rounds)
    found.update(
        success=run.status == Status.CONVERGED,
        status=run.status.value,
        message=run.message,
        poised_fraction=poised_fraction(rounds),
    )
    if run.recorder:
        found["history"] = run.recorder.history()
    return found
