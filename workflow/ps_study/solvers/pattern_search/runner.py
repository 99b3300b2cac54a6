"""`ps_core` as a solver of the study."""

import functools
import math
import time
from typing import Any

from numba.extending import is_jitted

import ps_core
from ps_core._support import Status

from ...common.specs import Limits
from ...problems.base import Problem
from ..harness import Harness
from ..outcome import Outcome


def run(problem: Problem, limits: Limits, seed: int, **fields: Any) -> Outcome:
    """Run the strategy with these `fields`."""
    strategy = ps_core.Strategy(**fields)
    max_evals = limits.evaluations(problem.x0.size)
    start = functools.partial(
        ps_core.Optimizer,
        problem.x0,
        strategy=strategy,
        bounds=problem.bounds,
        max_evals=max_evals,
        max_iter=limits.max_iter,
        tol=limits.tol,
        seed=seed,
        scales=problem.scales if strategy.poll == "adaptive" and strategy.scaling else None,
    )
    if _runs_compiled(problem):
        return _run_compiled(start(history="best"), problem)

    harness, optimizer, acute = Harness(problem, max_evals), start(), []
    gradient = problem.gradient

    def measure_angle(intermediate_result: Any) -> None:
        estimate = intermediate_result.simplex_gradient
        if gradient is not None and estimate is not None:
            acute.append(estimate @ gradient(intermediate_result.x) > 0)

    optimizer.run(harness, callback=gradient and measure_angle)
    return harness.outcome(
        **_ending(optimizer), acute_fraction=float(sum(acute) / len(acute)) if acute else None
    )


def warm_up(problem: Problem | None, **fields: Any) -> None:
    """Compile or load all that a run needs, so that its time does not include that."""
    strategy = ps_core.Strategy(**fields)
    if problem and _runs_compiled(problem):
        ps_core.Optimizer(problem.x0, strategy=strategy, max_evals=1).run(problem.fun, problem.args)
    else:
        ps_core.Optimizer([0.0], strategy=strategy, max_evals=1).run(sum)


def _runs_compiled(problem: Problem) -> bool:
    return bool(is_jitted(problem.fun)) and not problem.observe and not problem.gradient


def _run_compiled(optimizer: ps_core.Optimizer, problem: Problem) -> Outcome:
    """Let the engine keep the score: the harness costs far more than these objectives."""
    started = time.process_time()
    optimizer.run(problem.fun, problem.args)
    seconds = time.process_time() - started
    history = optimizer.history
    assert history is not None
    return Outcome(
        nfev=optimizer.nfev,
        f0=float(history.fun[0]) if history.nfev[:1].tolist() == [1] else math.inf,
        f_best=optimizer.fun,
        x_best=optimizer.x,
        improved_at=history.nfev,
        improved_to=history.fun,
        seconds=seconds,
        **_ending(optimizer),
    )


def _ending(optimizer: ps_core.Optimizer) -> dict[str, Any]:
    return {
        "nit": optimizer.nit,
        "status": Status(optimizer.status).name.lower(),
        "message": optimizer.message,
        "poised_fraction": optimizer.poised_fraction,
    }
