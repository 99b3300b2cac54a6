"""The solve job: one solver on a batch of problems."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..fingerprint import PARSED
from ..problems import base
from ..specs import (
    PATTERN_SEARCH,
    Limits,
    ProblemSpec,
    SolverSpec,
    build_fields,
    problem_from_json,
    run_id,
    solver_from_json,
)
from .cache import RunCache
from .supervisor import TaskError, supervise
from .thinning import thin


def solve(job: dict[str, Any]) -> dict[str, str]:
    """Cache each run as it finishes. Return why the others failed, by their identities."""
    PARSED.update(job["parsed"])
    folder, limits = Path(job["cache"]), Limits(**job["limits"])
    cache, solver = RunCache(folder), solver_from_json(job["solver"])
    todo = []
    for identity, data in job["problems"].items():
        problem = problem_from_json(data)
        if run_id(problem, solver, limits) != identity:
            raise StudyError(
                f"the code behind {solver.name!r} or {problem.label} changed after the study "
                "started. Start it again."
            )
        if not cache.holds(identity):  # An earlier attempt at this job may have finished it.
            todo.append(base.Context(problem, folder, identity))

    print(f"{solver.name}: {len(todo)} runs")
    failures = {}
    results = supervise(functools.partial(run_one, solver, limits), todo, job["time_limit"])
    for result, context in zip(results, todo, strict=True):
        assert context.run_id is not None
        if isinstance(result, TaskError):
            failures[context.run_id] = str(result)
        else:
            cache.put(context.run_id, result)
        print(_log_line(context.spec, result), flush=True)
    return failures


def run_one(
    solver: SolverSpec,
    limits: Limits,
    context: base.Context,
    start_clock: Callable[[], None] = lambda: None,
) -> dict[str, Any]:
    """Return the record of one run."""
    problem, runner = base.load(context), solver.code.load()
    # The time limit must not count compilation, which a node with another CPU has to repeat.
    if solver.solver == PATTERN_SEARCH:
        from ..solvers.pattern_search import warm_up  # noqa: PLC0415 - imports Numba

        warm_up(problem, **build_fields(solver))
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


def _log_line(problem: ProblemSpec, result: Any) -> str:
    if isinstance(result, TaskError):
        return f"{problem.label}: FAILED. {result}"
    return "{}: {status}, f = {f_best:.6e}, {nfev} evaluations, {seconds:.3f} s".format(
        problem.label, **result
    )
