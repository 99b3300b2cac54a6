"""NOMAD 4, from the package PyNomadBBO."""

import math
from typing import Any

import PyNomad

from ...common.specs import Limits
from ...problems.base import Problem, Vector
from ..guest import Task, run_peer
from ..outcome import Outcome

_CONVERGED = 1

# NOMAD seeds its generator by drawing that many numbers, so a large seed takes long.
_SEEDS = 2**16


def run(problem: Problem, limits: Limits, seed: int) -> Outcome:
    """Run NOMAD with its defaults."""

    def solve(task: Task) -> tuple[bool, str]:
        def evaluate(point: Any) -> int:
            try:
                value = task.fun([point.get_coord(i) for i in range(task.x0.size)])
            except BaseException:  # noqa: BLE001 - it cannot cross C++, and `run_peer` has it
                return 0
            if math.isfinite(value):
                point.setBBO(repr(value).encode())
            return int(math.isfinite(value))

        settings = [
            f"DIMENSION {task.x0.size}",
            "BB_OUTPUT_TYPE OBJ",
            f"MAX_BB_EVAL {min(task.max_evals, 2**31 - 1)}",
            f"SEED {seed % _SEEDS + 1}",
            "DISPLAY_DEGREE 0",
            *_bound("LOWER_BOUND", task.lower),
            *_bound("UPPER_BOUND", task.upper),
        ]
        # It reseeds only when the seed changes, so a run would go on from the last one's numbers.
        PyNomad.setSeed(0)
        result = PyNomad.optimize(evaluate, task.x0.tolist(), [], [], settings)
        return result["run_flag"] == _CONVERGED, str(result["stop_reason"])

    return run_peer(problem, limits, solve)


def _bound(key: str, values: Vector) -> list[str]:
    """Return one side of the bounds as a setting, where a dash stands for none."""
    words = [repr(value) if math.isfinite(value) else "-" for value in values.tolist()]
    return [f"{key} ( {' '.join(words)} )"] if set(words) != {"-"} else []
