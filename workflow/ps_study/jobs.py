"""What the rules run: `python -m ps_study.jobs STAGE ARGUMENT...`.

Each stage imports only what it needs, since a study starts hundreds of these processes.
"""

# ruff: noqa: PLC0415

import gc
import signal
import sys
from pathlib import Path

from .errors import StudyError
from .files import read_json, write_json


def _with_receipt(stage: str, receipt: Path) -> None:
    job = read_json(receipt.with_suffix(".json"))
    failures = {}
    if stage == "solve":
        from .runs.solve import solve

        failures = solve(job)
    else:
        from .runs import prepare

        (prepare.prepare_problems if stage == "problems" else prepare.prepare_solver)(job)
    write_json(receipt, failures)


def _aggregate(runs: Path) -> None:
    from .runs.aggregate import aggregate

    cache = runs.parent / "cache"
    failures: dict[str, str] = {}
    for receipt in cache.glob("jobs/*/solve-*.done"):
        failures |= read_json(receipt)
    aggregate(read_json(cache / "manifest.json"), failures, runs.parent)


def main(stage: str, path: str, *settings: str) -> None:
    """Run one job. `path` is its receipt, or runs.parquet from aggregation on."""
    if stage in ("problems", "solver", "solve"):
        _with_receipt(stage, Path(path))
    elif stage == "aggregate":
        _aggregate(Path(path))
    else:
        from .report import stages

        stages.run(stage, Path(path).parent, *settings)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # By default, a third of a job's start goes to futile collections.
    signal.signal(
        signal.SIGINT, signal.SIG_DFL
    )  # Every write is atomic, so Ctrl-C can just end it.
    try:
        main(*sys.argv[1:])
    except StudyError as error:
        sys.exit(f"Error: {error}")
