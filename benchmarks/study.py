"""The paper's study from cold, against the time that its evaluations alone would take."""

import collections
import json
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
import pandas as pd

from ps_study.common.layout import ROOT
from ps_study.problems.base import Vector
from ps_study.problems.paper import loader as paper
from ps_study.results import read_runs

from .measuring import print_table, python

_OBJECTIVE = numba.types.FunctionType(numba.float64(numba.float64[::1]))
_SWEEPS = 500

Span = tuple[str, float, float]  # A job's rule, start and end.


def _call_many(fun: Callable[[Vector], float], points: Vector, sweeps: int) -> float:
    total = 0.0
    for _ in range(sweeps):
        for k in range(len(points)):
            total += fun(points[k])
    return total


def floor_seconds(runs: pd.DataFrame) -> "pd.Series[float]":
    """Return each run's evaluations times the least time of one, at the study's final points.

    The objective is called as the engine calls it, through a pointer, from a bare loop.
    """
    signature = numba.float64(_OBJECTIVE, numba.float64[:, ::1], numba.int64)
    call_many = numba.njit(signature, _nrt=False)(_call_many)
    costs = {}
    for instance, group in runs.groupby("instance"):
        fun = paper.problem(group["problem"].iloc[0], int(group["n"].iloc[0])).fun
        points, times = np.array(group["x_best"].tolist()), []
        for _ in range(5):
            started = time.process_time()
            call_many(fun, points, _SWEEPS)
            times.append(time.process_time() - started)
        costs[instance] = min(times) / (_SWEEPS * len(points))
    return runs["nfev"] * runs["instance"].map(costs)


def run() -> None:
    """Run `snakemake --cores 2` in a copy of the checkout that has no compiled code."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, compiled = Path(scratch), shutil.ignore_patterns("__pycache__")
        for name in "Snakefile", "config.yaml", "environment.yml":
            shutil.copy(ROOT / name, folder)
        for name in "ps_core", "workflow", "profiles":
            shutil.copytree(ROOT / name, folder / name, ignore=compiled)
        began = time.time()
        cold = python("-m", "snakemake", "--cores", "2", folder=folder)
        jobs = _jobs(folder)
        idle = python("-m", "snakemake", "--cores", "2", folder=folder)
        runs = read_runs(folder / "results" / "paper")
        disk = sum(path.stat().st_size for path in (folder / "results").rglob("*"))

    runs["floor"] = floor_seconds(runs)
    floor, solving = float(runs["floor"].sum()), float(runs["seconds"].sum())
    _print_families(runs)

    stages = collections.defaultdict(float, planning=jobs[0][1] - began)
    for rule, start, end in jobs:
        if rule == "solve" and "solve: the runs" not in stages:
            stages |= {"solve: the runs": solving, "solve: process start and storing": -solving}
        stages["solve: process start and storing" if rule == "solve" else rule] += end - start
    print_table(["Stage", "Wall seconds, summed over jobs"], stages.items())
    print_table(
        ["Whole workflow", "Measured", "× floor"],
        [
            ["Cold, wall seconds", cold.seconds, cold.seconds / floor],
            ["Idle re-run, wall seconds", idle.seconds, ""],
            ["Largest process, MB", cold.megabytes, ""],
            ["On disk, MB", disk / 1e6, ""],
        ],
    )


def _print_families(runs: pd.DataFrame) -> None:
    lists = (runs["store"] + ", " + runs["derivatives"]).fillna("no derivatives")
    columns = ["nfev", "floor", "seconds"]
    families = runs.groupby(runs["basis"] + ", " + lists)[columns].sum()
    families.loc["whole study"] = runs[columns].sum()
    print_table(
        ["Family", "Million evaluations", "Floor, s", "Solver, s", "× floor"],
        [
            [name, row["nfev"] / 1e6, row["floor"], row["seconds"], row["seconds"] / row["floor"]]
            for name, row in families.iterrows()
        ],
    )


def _jobs(folder: Path) -> list[Span]:
    """Return the jobs in the order they started, from Snakemake's record of each output."""
    files = (path for path in (folder / ".snakemake" / "metadata").rglob("*") if path.is_file())
    records = sorted((json.loads(path.read_bytes()) for path in files), key=lambda r: r["endtime"])
    last = {r["shellcmd"]: (r["rule"], r["starttime"], r["endtime"]) for r in records}
    return sorted(last.values(), key=lambda span: span[1])
