"""Powell's NEWUOA and BOBYQA, as NLopt has them."""

from typing import Any

import nlopt

from ..guest import Ending
from .adapter import Attempt, check_names, moderated, runner

# Each is given to the method `set_<option>`.
_OPTIONS = ("initial_step", "xtol_rel", "xtol_abs", "ftol_rel", "ftol_abs", "stopval")


def solve(attempt: Attempt, method: str) -> Ending:
    """Run `newuoa` or `bobyqa`. NEWUOA takes neither bounds nor n = 1, so BOBYQA stands in."""
    newuoa = method == "newuoa" and not attempt.bounded and attempt.x0.size > 1
    solver = nlopt.opt(nlopt.LN_NEWUOA if newuoa else nlopt.LN_BOBYQA, attempt.x0.size)
    fun = moderated(attempt.fun)
    solver.set_min_objective(lambda x, _gradient: fun(x))
    solver.set_lower_bounds(attempt.lower)
    solver.set_upper_bounds(attempt.upper)
    solver.set_maxeval(min(attempt.max_evals, 2**31 - 1))
    settings = {"xtol_rel": attempt.tol, "initial_step": attempt.step} | attempt.options
    for name, value in settings.items():
        if value is not None:
            getattr(solver, f"set_{name}")(value)
    try:
        solver.optimize(attempt.x0)
    except nlopt.RoundoffLimited:
        return Ending(False, "Rounding errors prevent progress.")
    return Ending(True, "The trust region is at its smallest.")


run = runner(solve)


def check(options: dict[str, Any], method: str) -> None:
    """Refuse an option that NLopt does not have."""
    del method  # Both have the same.
    check_names(options, _OPTIONS, ["maxeval"])
