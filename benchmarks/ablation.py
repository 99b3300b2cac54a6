"""What each part of the recommended method is worth, on small problems of every kind."""

import contextlib
import dataclasses
import functools
import itertools
import math
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import ps_core
from ps_core._recommended import parameters, precision
from ps_core._support import read_evaluation, total
from ps_study.analysis import best_known
from ps_study.common.specs import ProblemSpec
from ps_study.common.tolerances import start_value, threshold
from ps_study.common.verdicts import Verdict
from ps_study.config import Study
from ps_study.problems.base import Context, Vector
from ps_study.problems.disguises.generator import generate
from ps_study.problems.loading import load

from .measuring import print_table

_TAU, _BUDGET, _LARGEST_N = 1e-5, 100, 8
_DISGUISED, _DISGUISED_BUDGET, _LARGEST_DISGUISED = 100, 500, 4
_TRAPS = 20
_CONSTRAINED = "BT2 BT5 BT8 BT11 CB3 CSFI1 HS14 HS20 HS24 HS34 HS36 HS60 HS66 HS76 HS80 TWOBARS"
_SETS: dict[str, dict[str, Any]] = {
    **{form: {"suite": "more-wild", "form": form} for form in ("smooth", "nondiff", "wild3")},
    "noisy": {"suite": "more-wild", "form": "smooth", "noise": 0.01},
    "shifted": {"suite": "more-wild", "form": "smooth", "shift": 2},
    "constrained": {"suite": "s2mpj", "names": _CONSTRAINED.split()},
}
# These have several inequalities, of which the solver gets only the largest.
_MERGED = {
    "suite": "s2mpj",
    "names": ["CB3", "DEMYMALO", "GIGOMEZ3", "HS24", "HS34", "HS66", "HS76", "ROSENMMX"],
}
_SETS |= {"largest": _MERGED, "largest, a priori": _MERGED}
# A part is taken out by a field of the strategy, by constants, or by replacing a function.
_PARTS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "`opening`": {"opening": False},
    "its test for ripples": {"TRAPEZOID_ERROR": math.inf},
    "`metric`": {"metric": False},
    "`scaling`": {"scaling": False},
    "pooled scales": {"CHANCE_ODDS": -math.inf},
    "shortened scales": {"SUSPECT": math.inf},
    "resizing": {"FAR_BELOW": 0},
    "`roughness`": {"roughness": 0},
    "the smooth regime": {"SMOOTH_BELOW": 0},
    "the rough regime": {"SMOOTH_BELOW": 2},
    "geometry steps": {"COVERAGE": 0},
    "second-order corrections": {"CORRECTIONS": 0},
    "cutting planes": {"MOST_CUTS": 0},
    "smoothing kinked constraints": {"KINKED_SHARE": 1},
    "the barriers' planes": {"PLANE_REACH": 0},
    "leaps": {"LEAPS": 0},
    "rays": {"FIRST_RAY": math.inf},
    "rounding": {"patch": (precision, "spacing")},
    "second tries": {"patch": (precision.Failures, "is_worth_a_try")},
    "`restarts`": {"restarts": 0},
    "the bundle": {"CLEARANCE": 1e30},
    "the check of a ridge": {"FAR_OUT": math.inf},
    "the watch on progress": {"PATIENCE": math.inf},
    "dropping stale models": {"STALE_POLL": math.inf},
    "the test of texture": {"KINK_RATIO": 0, "RIPPLE_RATIO": 0},
}


def _cost(spec: ProblemSpec, strategy: ps_core.Strategy, column: str) -> float:
    """Return the evaluations to τ, in units of n + 1; ∞ if the budget does not reach it."""
    problem = load(Context(spec, Path()))
    n, known = problem.x0.size, best_known.read()
    form = spec.variant.partition(",")[0]
    row = known[(known["problem"] == spec.name) & (known["variant"] == form) & (known["n"] == n)]
    lowest = float(row["f_best"].iloc[0])
    first = total(read_evaluation(problem.fun(problem.x0, *problem.args)))
    target = threshold(start_value(first, lowest, bool(spec.kinds)), lowest, _TAU)

    def fun(x: Vector) -> Any:
        value = problem.fun(x, *problem.args)
        if not column.startswith("largest"):
            return value
        return ps_core.Evaluation(value.fun, inequalities=[value.inequalities.max()])

    is_a_priori = column.endswith("a priori")
    optimizer = ps_core.Optimizer(
        problem.x0,
        strategy=strategy,
        bounds=problem.bounds,
        constraints=[{"type": "ineq", "fun": lambda x: -fun(x).inequalities}] * is_a_priori,
        max_evals=_BUDGET * (n + 1),
        tol=1e-13,
        noisy=False,
        constraint_tol=1e-6,
        target=None if problem.observe else target,
    )
    while not optimizer.done:
        value = fun(x := optimizer.ask())
        value = value.fun if is_a_priori else value
        if problem.observe and value <= target:  # Under noise the true value is what is scored.
            return (optimizer.nfev + 1) / (n + 1)
        optimizer.tell(x, problem.observe(x, value) if problem.observe else value)
    return optimizer.nfev / (n + 1) if optimizer.status == ps_core.Status.TARGET else math.inf


def _verdict(number: int, strategy: ps_core.Strategy) -> tuple[Verdict, float]:
    """Return the verdict on a disguised problem, and the cost at the stop."""
    problem = generate(number)
    result = ps_core.minimize(
        problem.fun,
        problem.x0,
        strategy=strategy,
        bounds=problem.bounds,
        constraints=problem.constraints,
        noisy=False,
        max_evals=_DISGUISED_BUDGET * (problem.x0.size + 1),
    )
    status = ps_core.Status(result.status).name.lower()
    return problem.judge(result.x, status), result.nfev / (problem.x0.size + 1)


def _traps(strategy: ps_core.Strategy) -> list[bool]:
    """Say which runs cross a forbidden band, and which fits claim no peak of endless width."""
    t = np.linspace(-5, 5, 51)

    def beyond_a_band(x: Vector) -> ps_core.Evaluation:
        value = (x[0] - 7.5) ** 2 + np.sum((x[1:] - 1) ** 2) - 40 * (10 <= x[0] < 11)
        return ps_core.Evaluation(value, inequalities=[float(7 < x[0] < 10)])

    def peak(x: Vector) -> float:
        errors = x[0] * np.exp(-0.5 * ((t + 44 - x[1]) / x[2]) ** 2) - 5 * np.exp(-0.5 * t**2)
        return float(errors @ errors)

    solve = functools.partial(ps_core.minimize, strategy=strategy, noisy=False)
    bands = [
        solve(beyond_a_band, [4, 1.2, 0.9], scales=[5, 1, 1], max_evals=80, seed=seed)
        for seed in range(_TRAPS // 2)
    ]
    heights = np.geomspace(3, 40, _TRAPS // 2)
    fits = [solve(peak, [height, 45.4, 1.9], max_evals=2000) for height in heights]
    return [run.fun < -1 for run in bands] + [run.success == (run.fun < 1e-6) for run in fits]


@functools.cache
def _specs(name: str) -> list[ProblemSpec]:
    specs = Study.model_validate({"problems": _SETS[name]}).expand()[0]
    return [spec for spec in specs if (spec.n or 0) <= _LARGEST_N]


def _row(part: str) -> list[object]:
    changes = dict(_PARTS[part])
    with contextlib.ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        if patch := changes.pop("patch", None):
            stack.enter_context(mock.patch.object(patch[0], patch[1], return_value=0.0))
        for name in [name for name in changes if name.isupper()]:
            stack.enter_context(mock.patch.object(parameters, name, changes.pop(name)))
        strategy = dataclasses.replace(ps_core.Strategy.recommended(), **changes)
        cells = []
        for name in _SETS:
            costs = np.array([_cost(spec, strategy, name) for spec in _specs(name)])
            mean = np.exp(np.log(np.minimum(costs, 2 * _BUDGET)).mean())
            cells.append(f"{np.isfinite(costs).sum()} at {mean:.1f}")
        small = (k for k in itertools.count() if generate(k).x0.size <= _LARGEST_DISGUISED)
        runs = [_verdict(k, strategy) for k in itertools.islice(small, _DISGUISED)]
        verdicts, stops = [run[0] for run in runs], [max(run[1], 1) for run in runs]
        cells.append(f"{verdicts.count(Verdict.RIGHT)} at {np.exp(np.log(stops).mean()):.1f}")
        return [part, *cells, verdicts.count(Verdict.FALSE_SUCCESS), int(sum(_traps(strategy)))]


def run() -> None:
    """Print the problems solved, and the geometric mean of the cost, without each part."""
    header = [f"{name} ({len(_specs(name))})" for name in _SETS]
    with ProcessPoolExecutor() as pool:
        print_table(
            ["Without", *header, f"disguised ({_DISGUISED})", "false success", f"traps ({_TRAPS})"],
            list(pool.map(_row, _PARTS)),
        )
