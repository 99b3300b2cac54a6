"""DFO-LS, by Cartis, Fiala, Marteau and Roberts, for problems that give their residuals."""

import inspect
from typing import Any

import dfols

from ..guest import Ending
from .adapter import Attempt, check_names, runner
from .nag import NAG_OURS, solve_with


def solve(attempt: Attempt) -> Ending:
    """Run it."""
    return solve_with(dfols.solve, attempt.residuals(), attempt)


run = runner(solve)


def check(options: dict[str, Any]) -> None:
    """Refuse an option that DFO-LS does not have."""
    advanced = dfols.params.ParameterList(2, 3, 100).params
    check_names(options, [*inspect.signature(dfols.solve).parameters, *advanced], NAG_OURS)
