"""The methods of `scipy.optimize.minimize` that need no derivatives, or take differences."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize

from ...common.specs import EQUALITIES, INEQUALITIES
from ..guest import Ending
from .adapter import Attempt, check_names, moderated, runner

_NO_LIMIT = 2**31 - 1
# Of 0.3, 3, 30 and no change of unit, this one solves the most within small budgets.
_SLSQP_SLOPE = 30.0
_BY_DIFFERENCES = ("slsqp", "l-bfgs-b", "bfgs")
# What the study sets, and what SciPy's text lists though it is no option.
_OURS = ["maxfev", "maxfun", "workers", "bounds"]
_OURS += ["fun", "x0", "args", "method", "options", "callback", "res"]

Objective = Callable[[Any], float]


def solve(attempt: Attempt, method: str) -> Ending:
    """Run one of the methods. BFGS takes no bounds, so L-BFGS-B stands in, as it does in SciPy."""
    if method == "bfgs" and attempt.bounded:
        method = "l-bfgs-b"
    fun = (
        moderated(attempt.fun)
        if method in _BY_DIFFERENCES or attempt.is_constrained
        else attempt.fun
    )
    bounds = scipy.optimize.Bounds(attempt.lower, attempt.upper) if attempt.bounded else None
    if method == "slsqp" and attempt.step:
        fun = _with_usual_slope(fun, attempt, bounds)
    result = scipy.optimize.minimize(
        fun,
        attempt.x0,
        method=method,
        bounds=bounds,
        constraints=[*_outputs(attempt), *(given.for_scipy() for given in attempt.constraints)],
        options=_stopping(attempt, method) | _first_step(attempt, method) | attempt.options,
    )
    return Ending(bool(result.success), str(result.message), result.x)


run = runner(solve, constrained=["cobyqa", "cobyla", "slsqp"], takes_a_priori=True)


def check(options: dict[str, Any], method: str) -> None:
    """Refuse an option that SciPy's manual does not list for the method."""
    manual = scipy.optimize.show_options("minimize", method, disp=False)
    lines = re.findall(r"^(\w[\w, ]*?) ?:", manual, re.MULTILINE)
    check_names(options, [name for line in lines for name in line.split(", ")], _OURS)


def _outputs(attempt: Attempt) -> list[dict[str, Any]]:
    if attempt.first is None:
        return []
    below, equal = attempt.part(INEQUALITIES), attempt.part(EQUALITIES)
    listed = [{"type": "ineq", "fun": lambda x: -below(x)}] * bool(attempt.first.inequalities.size)
    return listed + [{"type": "eq", "fun": equal}] * bool(attempt.first.equalities.size)


def _with_usual_slope(fun: Objective, attempt: Attempt, bounds: Any) -> Objective:
    """Return `fun` in a unit that suits SLSQP, whose first step is the gradient itself.

    The values behind the first gradient are kept, so this costs no evaluation.
    """
    known: dict[bytes, float] = {}

    def noted(x: Any) -> float:
        return known.setdefault(x.tobytes(), fun(x))

    options = attempt.options | {"maxiter": 0}
    first = scipy.optimize.minimize(
        noted, attempt.x0, method="slsqp", bounds=bounds, options=options
    )
    slope = float(np.linalg.norm(first.jac))
    factor = _SLSQP_SLOPE / slope if 0 < slope < np.inf else 1.0
    return lambda x: factor * (known.pop(x.tobytes()) if x.tobytes() in known else fun(x))


def _stopping(attempt: Attempt, method: str) -> dict[str, Any]:
    tol, budget = attempt.tol, min(attempt.max_evals, _NO_LIMIT)
    if tol is None:
        return {}
    settings: dict[str, dict[str, Any]] = {
        "nelder-mead": {"xatol": tol, "fatol": np.inf, "maxfev": budget, "maxiter": _NO_LIMIT},
        # Its `xtol` is that of each line search, where more accuracy would only waste evaluations.
        "powell": {"ftol": tol / 100, "maxfev": budget, "maxiter": _NO_LIMIT},
        "cobyqa": {"final_tr_radius": max(tol, 1e-12), "maxfev": budget, "maxiter": _NO_LIMIT},
        "cobyla": {"tol": tol, "maxiter": max(budget, attempt.x0.size + 2)},
        "slsqp": {"ftol": tol / 100, "maxiter": _NO_LIMIT},
        "l-bfgs-b": {"ftol": tol / 1e4, "gtol": 0, "maxfun": _NO_LIMIT, "maxiter": _NO_LIMIT},
        "bfgs": {"gtol": 0, "maxiter": _NO_LIMIT},
    }
    return settings[method]


def _first_step(attempt: Attempt, method: str) -> dict[str, Any]:
    """The gradient methods have none: their first step follows from the scales."""
    step, x0 = attempt.step, attempt.x0
    if step is None or method in _BY_DIFFERENCES:
        return {}
    inward = np.diag(np.where(x0 + step <= attempt.upper, step, -step))
    settings: dict[str, dict[str, Any]] = {
        "nelder-mead": {"initial_simplex": np.vstack([x0, x0 + inward])},
        "powell": {"direc": inward},
        "cobyqa": {"initial_tr_radius": step},
        "cobyla": {"rhobeg": step},
    }
    return settings[method]
