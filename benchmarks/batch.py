"""What `batch=8` saves: in rounds, and in the wall time of a program that sleeps."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

import ps_core
from ps_study.config import Study
from ps_study.problems.base import Context, Problem
from ps_study.problems.loading import load

from .measuring import print_table, python

_BATCH, _TAU, _BUDGET, _SMALLEST_N = 8, 1e-5, 100, 8
_SUITES: dict[str, dict[str, object]] = {
    "the paper's, rotated": {"suite": "paper", "rotate": True},
    **{f"Moré–Wild {form}": {"suite": "more-wild", "form": form} for form in ("smooth", "nondiff")},
}
_SLEEPER = """sleep 0.5
awk -v OFMT=%.17g '{for (i = 1; i <= NF; i++) s += i * ($i - 1)^2 + ($i - 1)^4; print s}' "$1"
"""


def _problems(entry: dict[str, object]) -> Iterator[Problem]:
    for spec in Study.model_validate({"problems": entry}).expand()[0]:
        if (spec.n or 0) >= _SMALLEST_N:
            yield load(Context(spec, Path()))


def _best_by_round(problem: Problem, batch: int) -> list[float]:
    """A batched run may take as many rounds as the serial one."""
    optimizer, best = ps_core.Optimizer(problem.x0, batch=batch), list[float]()
    while not optimizer.done and len(best) < _BUDGET * (problem.x0.size + 1):
        for x in optimizer.ask_batch():
            optimizer.tell(x, problem.fun(x, *problem.args))
        best.append(optimizer.fun)
    return best


def _speed_up(problem: Problem) -> float:
    """Return the ratio of rounds to τ of the serial run's decrease; 0 if the batch never is."""
    serial, batched = (np.array(_best_by_round(problem, batch)) for batch in (1, _BATCH))
    target = serial[-1] + _TAU * (serial[0] - serial[-1])
    rounds = [int(np.argmax(best <= target)) + 1 for best in (serial, batched)]
    return rounds[0] / rounds[1] if batched[-1] <= target else 0.0


def _sleeping(batch: int, evaluations: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "sleeper.sh").write_text(_SLEEPER)
        config = {
            "problems": {"suite": "program", "command": ["sh", "sleeper.sh"], "x0": [0] * 8},
            "strategies": {"preset": "recommended", "batch": batch},
            "max_evals": evaluations,
        }
        (folder / "study.yaml").write_text(yaml.safe_dump(config))
        command = f"run study.yaml --cores {_BATCH} --until aggregate".split()
        return python("-c", "import ps_study.cli as c; c.main()", *command, folder=folder).seconds


def _evaluations_to_tau(batch: int) -> int:
    def fun(x: np.ndarray) -> float:
        return float(np.sum(np.arange(1, 9) * (x - 1) ** 2 + (x - 1) ** 4))

    return int(ps_core.minimize(fun, [0] * 8, batch=batch, target=_TAU * fun(np.zeros(8))).nfev)


def run() -> None:
    """Print the median speed-up on each suite, and then the program's times to τ."""
    ratios = {name: list(map(_speed_up, _problems(entry))) for name, entry in _SUITES.items()}
    ratios["all"] = [ratio for own in ratios.values() for ratio in own]
    print_table(
        [f"Problems with n ≥ {_SMALLEST_N}", "Number", "Serial evaluations ÷ rounds, median"],
        [[name, len(own), float(np.median(own))] for name, own in ratios.items()],
    )
    start = _sleeping(1, 1)
    counts = {batch: _evaluations_to_tau(batch) for batch in (1, _BATCH)}
    seconds = {batch: _sleeping(batch, count) - start for batch, count in counts.items()}
    print_table(
        ["`batch`", "Evaluations", "Wall seconds beyond the start", "Speed-up"],
        [[batch, counts[batch], own, seconds[1] / own] for batch, own in seconds.items()],
    )
