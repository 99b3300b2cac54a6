"""SciPy's derivative-free solvers."""

from typing import Any

import scipy.optimize

from ...common.specs import Limits
from ...problems.base import Problem
from ..guest import Task, run_peer
from ..outcome import Outcome

# Low enough that the budget, and not a tolerance, decides the accuracy.
_TOLERANCES: dict[str, dict[str, Any]] = {
    "nelder-mead": {"xatol": 1e-13, "fatol": 0},
    # Its `xtol` is that of each line search, where more accuracy would only waste evaluations.
    "powell": {"ftol": 1e-15},
    "cobyqa": {"final_tr_radius": 1e-12},
}


def run(problem: Problem, limits: Limits, _seed: int, method: str) -> Outcome:
    """Run `scipy.optimize.minimize` with this method."""

    def solve(task: Task) -> tuple[bool, str]:
        result = scipy.optimize.minimize(
            task.fun,
            task.x0,
            method=method,
            bounds=scipy.optimize.Bounds(task.lower, task.upper) if task.bounded else None,
            options=_TOLERANCES[method] | {"maxfev": task.max_evals, "maxiter": 10**18},
        )
        return bool(result.success), str(result.message)

    return run_peer(problem, limits, solve)
