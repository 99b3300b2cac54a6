"""Making a study's folder ready for the jobs of one start.

The jobs of each start get a new folder for their descriptions and receipts, so nothing that a
killed start left behind is taken for finished work.
"""

import fcntl
from typing import IO

from ..common import files
from ..common.errors import StudyError
from ..runs.cache import RunCache
from ..runs.journals import find_journal
from ..runs.plan import STAGES, Plan
from .paths import Paths


def take_lock(paths: Paths) -> IO[str]:
    """Return an open file that keeps other starts of the study out.

    Unlike Snakemake's lock, this one ends with the process and spares other studies.
    """
    paths.cache.mkdir(parents=True, exist_ok=True)
    lock = (paths.cache / "lock").open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StudyError(f"the study {paths.folder.name!r} is already running here") from None
    except OSError:  # Some cluster file systems have no locks.
        pass
    return lock


def clear(paths: Paths, plan: Plan) -> None:
    """Remove what a killed start left, and if the plan is forced, what its runs had found."""
    cache = RunCache(paths.cache)
    files.remove(paths.jobs)
    for folder in paths.folder, paths.cache, cache.folder:
        for scratch in folder.glob(f".*{files.PARTIAL}"):
            files.remove(scratch)
    for job in plan.jobs.values():
        for identity, problem in job.problems.items():
            stored = [cache.path(identity)]
            if problem.suite == "program":
                stored.append(find_journal(paths.cache, problem, job.solver, plan.study.limits))
            for path in stored if plan.force else ():
                files.remove(path)


def describe_jobs(paths: Paths, plan: Plan, start: str) -> None:
    """Write all that the jobs need to know."""
    files.write_json(paths.manifest, plan.manifest)
    for stage in STAGES:
        for name in plan.names(stage):
            path = paths.receipt(stage, name, start).with_suffix(".json")
            files.write_json(path, plan.describe(stage, name))
