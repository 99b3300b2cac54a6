"""The prepare jobs: compile and load once what many solve jobs will then find ready."""

from pathlib import Path
from typing import Any

from ..common.errors import StudyError
from ..common.specs import problem_from_json, solver_from_json
from ..problems.base import Context, Problem
from ..problems.loading import load


def prepare_problems(job: dict[str, Any]) -> None:
    """Load each problem, without evaluating it, so that one that cannot be had stops the study."""
    for data in job["problems"]:
        problem = _load(data, Path(job["cache"]))
        print(f"{data['name']}: n = {problem.x0.size}")


def prepare_solver(job: dict[str, Any]) -> None:
    """Compile the engine for each kind of strategy and each kind of objective in the study."""
    cache = Path(job["cache"])
    for data in job["problems"]:
        spec = problem_from_json(data)
        # A problem that is prepared alone may not be built yet. It is called from Python.
        problem = None if spec.prepared_alone else _load(data, cache)
        for solver in map(solver_from_json, job["solvers"]):
            solver.code.load("warm_up")(problem, **solver.build or {})


def _load(data: dict[str, Any], cache: Path) -> Problem:
    spec = problem_from_json(data)
    try:
        return load(Context(spec, cache))
    except StudyError as error:
        raise StudyError(f"problem {spec.label}: {error}") from error
    except Exception as error:
        error.add_note(f"It was raised while loading the problem {spec.label}.")
        raise
