"""SciPy's `least_squares` with a Jacobian by differences, for problems with residuals."""

import inspect
from typing import Any

import scipy.optimize

from ..guest import Ending
from .adapter import Attempt, check_names, runner

_OURS = ("fun", "x0", "bounds", "max_nfev", "args", "kwargs", "callback", "workers", "loss")


def solve(attempt: Attempt) -> Ending:
    """Run it."""
    settings: dict[str, Any] = {}
    if attempt.tol is not None:
        settings = dict.fromkeys(("ftol", "xtol", "gtol"), max(attempt.tol / 100, 1e-15))
        settings["max_nfev"] = attempt.max_evals
    result = scipy.optimize.least_squares(
        attempt.residuals(),
        attempt.x0,
        bounds=(attempt.lower, attempt.upper),
        **settings | attempt.options,
    )
    return Ending(bool(result.success), str(result.message), result.x)


run = runner(solve)


def check(options: dict[str, Any]) -> None:
    """Refuse an option that it does not have."""
    check_names(options, list(inspect.signature(scipy.optimize.least_squares).parameters), _OURS)
