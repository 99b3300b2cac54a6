"""Py-BOBYQA, by Cartis, Fiala, Marteau and Roberts."""

import inspect
from typing import Any

from ...problems.importing import import_without
from ..guest import Ending
from .adapter import Attempt, check_names, moderated, runner
from .nag import NAG_OURS, solve_with

pybobyqa = import_without("pybobyqa", "pandas")


def solve(attempt: Attempt) -> Ending:
    """Run it."""
    return solve_with(pybobyqa.solve, moderated(attempt.fun), attempt)


run = runner(solve)


def check(options: dict[str, Any]) -> None:
    """Refuse an option that Py-BOBYQA does not have."""
    advanced = pybobyqa.params.ParameterList(2, 5, 100).params
    check_names(options, [*inspect.signature(pybobyqa.solve).parameters, *advanced], NAG_OURS)
