"""The cost of an iteration as n grows, and peak memory as a run grows longer."""

import time

import ps_core
from ps_core._support import compile_for
from ps_study.problems.paper import loader as paper

from .measuring import print_table, python

_SIZES = (10, 20, 40, 80, 200)
_STRATEGIES = {
    "basic": ps_core.Strategy(),
    "order (all)": ps_core.Strategy(poll="order"),
    "minimal: order (succ)": ps_core.Strategy(basis="minimal", poll="order", store="succ"),
    "minimal: order (all, shessian)": ps_core.Strategy(
        basis="minimal", poll="order", derivatives="shessian"
    ),
}
# A noisy slope: the run neither converges nor stops improving.
_LONG_RUN = """
import math, ps_core
run = ps_core.minimize(
    lambda x: math.sin(1e3 * x[1]) - 3 * x[0], [0] * 10, strategy=ps_core.Strategy(poll="order"),
    max_evals={0}, history={1},
)
assert run.nfev == {0}
"""
_MANY_CONSTRAINTS = """
import numpy as np, ps_core
random = np.random.default_rng(0)
normals, centre = random.normal(size=(2000, 100)) / 10, random.normal(size=100)
def fun(x):
    limits = normals @ x + x @ x / 100 - 1
    return ps_core.Evaluation((x - centre) @ (x - centre), inequalities=limits)
assert ps_core.minimize(fun, np.zeros(100), max_evals={0}).nfev == {0}
"""
_FIRST_STEP, _STEPS = 110, 200  # The evaluations before the models' steps, and of those.


def iteration_microseconds(strategy: ps_core.Strategy, n: int) -> float:
    """Return the mean time of the first 3,000 iterations on srosenbr, evaluations included."""
    problem, times = paper.problem("srosenbr", n), []
    compile_for(strategy, problem.fun)  # Or so short a run would stay in Python.
    for _ in range(2):
        optimizer = ps_core.Optimizer(problem.x0, strategy=strategy, max_iter=3000)
        started = time.process_time()
        optimizer.run(problem.fun)
        times.append((time.process_time() - started) / optimizer.nit)
    return 1e6 * min(times)


def run() -> None:
    """Print the tables."""
    print_table(
        ["µs an iteration", *(f"n = {n}" for n in _SIZES)],
        [
            [name, *(iteration_microseconds(s, n) for n in _SIZES)]
            for name, s in _STRATEGIES.items()
        ],
    )
    compile_for(ps_core.Strategy(poll="order"))  # Compilation would be the peak.
    runs = [(10**3, False), (10**5, False), (3 * 10**6, False), (10**6, True)]
    peaks = [python("-c", _LONG_RUN.format(*run)).megabytes for run in runs]
    print_table(
        ["Evaluations", "History", "Peak MB", "× the shortest run"],
        [
            [count, "yes" if history else "no", peak, peak / peaks[0]]
            for (count, history), peak in zip(runs, peaks, strict=True)
        ],
    )
    before, after = (
        python("-c", _MANY_CONSTRAINTS.format(count))
        for count in (_FIRST_STEP, _FIRST_STEP + _STEPS)
    )
    print_table(
        ["Recommended", "Seconds a step", "Peak MB"],
        [
            [
                "n = 100, 2,000 constraints",
                (after.seconds - before.seconds) / _STEPS,
                after.megabytes,
            ]
        ],
    )
