"""What the workflow says in the terminal."""

import logging
import os
import sys
from pathlib import Path
from typing import NoReturn

from ..report.numbers import count
from ..runs.plan import Plan

_MOST_LINES = 10

_JOB_EVENTS = {"job_info", "job_started", "job_finished", "progress", "shellcmd"}
_JOB_MESSAGES = ("Select jobs to execute", "Execute ", "Job ")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def refuse(error: Exception) -> NoReturn:
    """End the workflow with a message. Snakemake would wrap any exception in a traceback."""
    _say(f"Error: {error}")
    sys.stdout.flush()
    os._exit(1)


def print_plan(plan: Plan, *, list_jobs: bool) -> None:
    """Say how much there is to solve."""
    total = len(plan.problems) * len(plan.solvers)
    _say(
        f"Study {plan.study.name}: {count(total, 'run')}, "
        f"{len(plan.pending):,} to solve in {count(len(plan.jobs), 'job')}."
    )
    for job in list(plan.jobs.values())[: _MOST_LINES if list_jobs else 0]:
        labels = [problem.label for problem in job.problems.values()]
        what = count(len(labels), "run") if len(labels) > 3 else ", ".join(labels)
        _say(f"  {job.solver.name}: {what}")
    if list_jobs and len(plan.jobs) > _MOST_LINES:
        _say(f"  and {count(len(plan.jobs) - _MOST_LINES, 'more job')}")


def hide_job_details() -> None:
    """Keep Snakemake's paragraph on each job out of the terminal. Its log file still has them.

    `--quiet` cannot do this: it also hides errors, and the table that a dry run prints.
    """
    interrupted = False

    def is_worth_showing(record: logging.LogRecord) -> bool:
        nonlocal interrupted
        if interrupted:  # The jobs that Ctrl-C ended are no errors.
            return False
        interrupted = str(record.msg).startswith("Terminating processes on user request")
        routine = str(getattr(record, "event", "")).lower() in _JOB_EVENTS
        routine = routine or str(record.msg).startswith(_JOB_MESSAGES)
        return record.levelno > logging.INFO or not routine

    for handler in logging.getLogger("snakemake.logging").handlers:
        if not isinstance(handler, logging.FileHandler):
            handler.addFilter(is_worth_showing)


def print_result(folder: Path) -> None:
    """Print the headline, the failed runs and where the report is."""
    headline, report = folder / "headline.txt", folder / "report.html"
    if headline.exists():
        _say("\n" + headline.read_text(encoding="utf-8").rstrip())
    if report.exists():
        _say(f"\nReport: {report}")


def print_interruption(folder: Path) -> None:
    """Say what to do after a job has failed."""
    _say(
        f"\nThe study did not finish. The logs are in {folder / 'logs'}. "
        "Finished runs are kept: the same command goes on from them."
    )
