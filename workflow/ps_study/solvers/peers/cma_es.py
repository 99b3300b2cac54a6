"""CMA-ES, from the package cma."""

import importlib
import sys
import warnings
from typing import Any

import numpy as np

from ...common.specs import Limits
from ...problems.base import Problem
from ..guest import HUGE, Task, run_peer
from ..outcome import Outcome


def _import_without_plotting() -> Any:
    """Import cma, which would load Matplotlib in every job. It does without if that fails."""
    modules: dict[str, Any] = sys.modules
    if "matplotlib" in modules:
        return importlib.import_module("cma")
    modules["matplotlib"] = None
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module("cma")
    finally:
        del modules["matplotlib"]


cma = _import_without_plotting()


def run(problem: Problem, limits: Limits, seed: int) -> Outcome:
    """Run CMA-ES once, without restarts."""

    def solve(task: Task) -> tuple[bool, str]:
        task.fun(task.x0)  # It only samples around the start, which the other solvers evaluate.
        strategy = cma.CMAEvolutionStrategy(task.x0, 0.3, _options(task, seed))
        while not (reasons := strategy.stop()):
            points = strategy.ask()
            strategy.tell(points, [min(task.fun(x), HUGE) for x in points])
        return "tolx" in reasons, f"It stopped on {', '.join(reasons)}."

    return run_peer(problem, limits, solve)


def _options(task: Task, seed: int) -> dict[str, Any]:
    scales = np.where(task.x0 == 0, 1.0, np.abs(task.x0))
    options = {
        "CMA_stds": np.minimum(scales, task.upper - task.lower),
        "seed": seed % (2**32 - 1) + 1,  # It takes 0 to mean the clock.
        "tolx": 1e-13,
        "tolfun": 0,
        "tolfunhist": 0,
        "maxiter": np.inf,
        "verbose": -9,
        "signals_filename": "",  # Or a file in the working folder could change its options.
    }
    if task.bounded:
        options["bounds"] = [task.lower.tolist(), task.upper.tolist()]
    if task.x0.size == 1:
        options["maxstd_boundrange"] = np.inf  # Its cap on the step raises IndexError for n = 1.
    return options
