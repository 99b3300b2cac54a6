"""CMA-ES, from the package cma. Restarts double its population, which makes it IPOP-CMA-ES."""

import contextlib
import math
from typing import Any

import numpy as np

from ...problems.importing import import_without
from ..guest import Ending
from ..harness import BudgetSpentError
from .adapter import HUGE, Attempt, check_names, runner

cma = import_without("cma", "matplotlib")

_RAW_SIGMA = 1.0  # The library has no default.


def solve(attempt: Attempt) -> Ending:
    """Run CMA-ES once. It recommends the mean of its distribution."""
    if not attempt.restarts:
        attempt.fun(attempt.x0)  # It only samples around the start, which other solvers evaluate.
    options = _options(attempt)
    sigma = options.pop("sigma0")
    strategy = cma.CMAEvolutionStrategy(attempt.x0, sigma, options)
    reasons: Any = {}
    with contextlib.suppress(BudgetSpentError):
        while not (reasons := strategy.stop()):
            points = strategy.ask()
            strategy.tell(points, [min(attempt.fun(x), HUGE) for x in points])
    message = f"It stopped on {', '.join(reasons)}."
    successes = {"tolx", "tolfun", "tolfunhist"} if attempt.tol is None else {"tolx"}
    return Ending(not successes.isdisjoint(reasons), message, strategy.result.xfavorite)


run = runner(solve)


def check(options: dict[str, Any]) -> None:
    """Refuse an option that cma does not have."""
    check_names(options, ["sigma0", *cma.CMAOptions.defaults()], ["seed", "bounds", "maxfevals"])


def _options(attempt: Attempt) -> dict[str, Any]:
    n = attempt.x0.size
    options = {
        "sigma0": attempt.step or _RAW_SIGMA,
        "popsize": 4 + int(3 * math.log(n)),  # Its default.
        "seed": attempt.seed % (2**32 - 1) + 1,  # It takes 0 to mean the clock.
        "verbose": -9,
        "signals_filename": "",  # Or a file in the working folder could change its options.
    }
    if attempt.tol is not None:
        options["tolx"] = attempt.tol
        if attempt.restarts is None:
            options |= {"tolfun": 0, "tolfunhist": 0, "maxiter": np.inf}
    if attempt.bounded:
        options["bounds"] = [attempt.lower.tolist(), attempt.upper.tolist()]
    if n == 1:
        options["maxstd_boundrange"] = np.inf  # Its cap on the step raises IndexError for n = 1.
    options |= attempt.options
    if attempt.restarts:
        larger = int(options["popsize"]) * 2**attempt.restarts  # type: ignore[call-overload]
        options["popsize"] = max(2, min(larger, attempt.max_evals))
    return options
