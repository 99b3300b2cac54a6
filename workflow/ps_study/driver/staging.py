"""Making a study's folder ready for the jobs of one start.

The jobs of each start get a new folder for their descriptions and receipts, so nothing that a
killed start left behind is taken for finished work.
"""

import fcntl
import shutil
from typing import IO

from ..common import files
from ..common.errors import StudyError
from ..problems.base import Context
from ..runs.cache import RunCache
from ..runs.clock import clock_path
from ..runs.identity import run_name
from ..runs.journals import adopt_journals
from ..runs.plan import STAGES, Plan
from ..runs.upgrading import adopt_stores, open_accounts
from .offering import offer
from .paths import Paths
from .site import Site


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


def borrow(paths: Paths, plan: Plan) -> None:
    """Copy the runs that other studies have finished into this one's cache."""
    for identity, source in plan.borrowed.items():
        with files.atomic(RunCache(paths.cache).path(identity)) as scratch:
            shutil.copyfile(source, scratch)


def prepare(paths: Paths, plan: Plan, start: str, site: Site | None = None) -> None:
    """Carry over what earlier starts have paid for, clear up after them, and describe the jobs."""
    adopt_stores(plan)
    open_accounts(plan, paths.manifest)
    offer(plan)
    _clear(paths, plan)
    _describe_jobs(paths, plan, start, site)


def _clear(paths: Paths, plan: Plan) -> None:
    """Remove what a killed start left, and all that the runs still to do will outdate."""
    cache = RunCache(paths.cache)
    for folder in paths.jobs, paths.cache / "live":
        files.remove(folder)
    for folder in paths.folder, paths.cache, cache.folder:
        for scratch in folder.glob(f".*{files.PARTIAL}"):
            files.remove(scratch)
    stored = set(cache.identities())
    for identity, problem, solver, _ in plan.pending:
        if identity in stored:
            files.remove(cache.path(identity))
        if problem.store:
            name = run_name(problem, solver, plan.study.limits)
            context = Context(problem, paths.cache, name, plan.store)
            folder = context.evaluations(shared=problem.parameters.get("reuse", True))
            adopt_journals(paths.cache, problem, solver, plan.study.limits, folder)
            if plan.force:
                files.remove(folder)
                files.remove(clock_path(paths.cache, identity))


def _describe_jobs(paths: Paths, plan: Plan, start: str, site: Site | None) -> None:
    """Write all that the jobs need to know."""
    files.write_json(paths.manifest, plan.manifest)
    for stage in STAGES:
        for name in plan.names(stage):
            path = paths.receipt(stage, name, start).with_suffix(".json")
            slurm = site.for_job(plan.jobs[name]) if site and stage == "solve" else None
            files.write_json(path, plan.describe(stage, name, slurm))
