"""The solve job: one solver on a batch of problems."""

import functools
from pathlib import Path
from typing import Any

from ..common.errors import StudyError
from ..common.fingerprint import PARSED
from ..common.specs import Limits, ProblemSpec, problem_from_json, solver_from_json
from ..problems.base import Context
from .cache import RunCache
from .identity import run_id, run_name
from .solve import run_one
from .supervisor import TaskError, supervise


def solve(job: dict[str, Any]) -> dict[str, str]:
    """Cache each run as it finishes. Return why the others failed, by their identities."""
    PARSED.update(job["parsed"])
    folder, limits = Path(job["cache"]), Limits(**job["limits"])
    cache, solver = RunCache(folder), solver_from_json(job["solver"])
    todo = {}
    for identity, data in job["problems"].items():
        problem = problem_from_json(data)
        if run_id(problem, solver, limits) != identity:
            raise StudyError(
                f"the code behind {solver.name!r} or {problem.label} changed after the study "
                "started. Start it again."
            )
        if not cache.holds(identity):  # An earlier attempt at this job may have finished it.
            todo[identity] = Context(problem, folder, run_name(problem, solver, limits))

    print(f"{solver.name}: {len(todo)} runs")
    failures = {}
    task = functools.partial(run_one, solver, limits)
    results = supervise(task, list(todo.values()), job["time_limit"])
    for result, (identity, context) in zip(results, todo.items(), strict=True):
        if isinstance(result, TaskError):
            failures[identity] = str(result)
        else:
            cache.put(identity, result)
        print(_log_line(context.spec, result), flush=True)
    return failures


def _log_line(problem: ProblemSpec, result: Any) -> str:
    if isinstance(result, TaskError):
        return f"{problem.label}: FAILED. {result}"
    return "{}: {status}, f = {f_best:.6e}, {nfev} evaluations, {seconds:.3f} s".format(
        problem.label, **result
    )
