"""Powell's NEWUOA and BOBYQA, as NLopt has them."""

import nlopt

from ...common.specs import Limits
from ...problems.base import Problem
from ..guest import HUGE, Task, run_peer
from ..outcome import Outcome


def run(problem: Problem, limits: Limits, _seed: int, method: str) -> Outcome:
    """Run `newuoa` or `bobyqa`. NEWUOA takes neither bounds nor n = 1, so BOBYQA stands in."""

    def solve(task: Task) -> tuple[bool, str]:
        newuoa = method == "newuoa" and not task.bounded and task.x0.size > 1
        solver = nlopt.opt(nlopt.LN_NEWUOA if newuoa else nlopt.LN_BOBYQA, task.x0.size)
        solver.set_min_objective(lambda x, _gradient: min(task.fun(x), HUGE))
        solver.set_lower_bounds(task.lower)
        solver.set_upper_bounds(task.upper)
        solver.set_xtol_rel(1e-13)
        solver.set_maxeval(min(task.max_evals, 2**31 - 1))
        try:
            solver.optimize(task.x0)
        except nlopt.RoundoffLimited:
            return False, "Rounding errors prevent progress."
        return True, "The trust region is at its smallest."

    return run_peer(problem, limits, solve)
