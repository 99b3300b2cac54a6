"""The prepare jobs: compile and load once what many solve jobs will then find ready."""

from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..problems import base
from ..specs import problem_from_json


def prepare_problems(job: dict[str, Any]) -> None:
    """Load each problem, without evaluating it, so that one that cannot be had stops the study."""
    for data in job["problems"]:
        problem = _load(data, Path(job["cache"]))
        print(f"{data['name']}: n = {problem.x0.size}")


def prepare_solver(job: dict[str, Any]) -> None:
    """Compile the engine for each kind of strategy and each kind of objective in the study."""
    from ..solvers.pattern_search import warm_up  # noqa: PLC0415 - imports Numba

    cache = Path(job["cache"])
    for data in job["problems"]:
        spec = problem_from_json(data)
        # A problem that is prepared alone may not be built yet. It is called from Python.
        problem = None if spec.prepared_alone else _load(data, cache)
        for fields in job["builds"]:
            warm_up(problem, **fields)


def _load(data: dict[str, Any], cache: Path) -> base.Problem:
    spec = problem_from_json(data)
    try:
        return base.load(base.Context(spec, cache))
    except StudyError as error:
        raise StudyError(f"problem {spec.label}: {error}") from error
    except Exception as error:
        error.add_note(f"It was raised while loading the problem {spec.label}.")
        raise
