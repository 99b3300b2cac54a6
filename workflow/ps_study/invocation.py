"""One start of the workflow: what the Snakefile asks, and what happens before and after the jobs.

Runs are cached by identity, outside Snakemake's own bookkeeping, and jobs are made only for those
that are missing. The jobs of each start get a new folder for their descriptions and receipts, so
nothing that a killed start left behind is taken for finished work.
"""

import fcntl
import functools
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NoReturn

from . import files, terminal
from .config import load_study
from .errors import StudyError
from .fingerprint import digest_sources
from .layout import CHECKOUT, CONFIG_VARIABLE, ROOT
from .runs.cache import RunCache
from .runs.plan import STAGES, Plan
from .runs.progress import Progress


def _refuse(error: Exception) -> NoReturn:
    """End the workflow with a message. Snakemake would wrap any exception in a traceback."""
    print(f"Error: {error}", file=sys.stderr, flush=True)
    sys.stdout.flush()
    os._exit(1)


class Invocation:
    """The study that Snakemake was asked for."""

    def __init__(self, workflow: Any) -> None:
        settings = workflow.config_settings
        default = Path(os.environ.get(CONFIG_VARIABLE, ROOT / "config.yaml"))
        self._workflow = workflow
        self._lock: IO[str] | None = None
        self._progress: Progress | None = None
        try:
            # Snakemake's `config` is not used: it would merge a user's file into the default one.
            self.study = load_study(settings.configfiles or [default], dict(settings.config))
        except StudyError as error:
            _refuse(error)
        self.folder = Path("results", self.study.name)
        self.cache = self.folder / "cache"
        self.start = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        if CHECKOUT:  # Jobs run this checkout's code, whatever is installed.
            paths = [CHECKOUT, CHECKOUT / "workflow", os.environ.get("PYTHONPATH")]
            os.environ["PYTHONPATH"] = os.pathsep.join(str(path) for path in paths if path)

    @functools.cached_property
    def plan(self) -> Plan | None:
        """The plan. It waits for the first rule that asks, by when `--force` options are known.

        A cluster job reads the Snakefile again, but has its description and needs no plan.
        """
        if not self._workflow.is_main_process:
            return None
        try:
            plan = Plan(self.study, self.cache, force=self._forced)
        except StudyError as error:
            _refuse(error)
        if self._workflow.output_settings.dryrun:
            terminal.print_plan(plan, list_jobs=True)
        return plan

    # What the rules ask for.

    command = (sys.executable, "-P", "-X", "utf8", "-m", "ps_study.jobs")

    def receipt(self, stage: str, name: str = "{name}", start: str = "{start}") -> Path:
        """Return the file that a job writes when it is done. Its description is beside it."""
        return self.cache / "jobs" / start / f"{stage}-{name}.done"

    def log(self, stage: str) -> Path:
        """Return the log of a prepare or solve job."""
        return self.folder / "logs" / "{start}" / f"{stage}-{{name}}.log"

    def receipts(self, *stages: str) -> list[Path]:
        """Return the receipts of this start's jobs of the given stages."""
        plan = self.plan
        names = [(stage, name) for stage in stages for name in plan.names(stage)] if plan else []
        return [self.receipt(stage, name, self.start) for stage, name in names]

    def cached_runs(self) -> list[Path]:
        """Return the cache's folder, if there is one: a newer run outdates the results."""
        folder = RunCache(self.cache).folder
        return [folder] if folder.exists() else []

    @staticmethod
    def code(*sources: str) -> str:
        """Return a digest of the code behind a rule. Snakemake does not watch imported code."""
        return digest_sources(sources)

    def place(self, wildcards: Any) -> int:
        """Return a solve job's priority. Jobs are numbered from the costliest."""
        return -int(wildcards.name.partition("-")[0])

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return the time that a solve job asks a cluster for. It doubles with each attempt."""
        limit = self.study.time_limit
        job = self.plan and self.plan.jobs.get(wildcards.name)
        first = 5 + limit * len(job.problems) / 60 if limit and job else 60
        return int(min(first, 24 * 60) * 2 ** (attempt - 1))

    @staticmethod
    def doubling(first: int) -> Callable[[Any, int], int]:
        """Return a resource that doubles with each attempt."""
        return lambda wildcards, attempt: int(first * 2 ** (attempt - 1))

    # What happens before and after the jobs.

    def begin(self) -> None:
        """Take the study's lock, clear away what a killed start left, and describe the jobs."""
        assert self.plan is not None
        try:
            self._take_lock()
            self._clear(self.plan)
            files.write_json(self.cache / "manifest.json", self.plan.manifest)
            for stage in STAGES:
                for name in self.plan.names(stage):
                    path = self.receipt(stage, name, self.start).with_suffix(".json")
                    files.write_json(path, self.plan.describe(stage, name))
        except (StudyError, OSError) as error:
            _refuse(error)
        if self._workflow.local_exec:
            # The limiter is for clusters. With it, Snakemake 9.27 plans again every second once
            # for each job that has ever finished.
            self._workflow.scheduler.job_rate_limiter = None
        settings = self._workflow.output_settings
        if not (settings.verbose or settings.printshellcmds):
            terminal.hide_job_details()
        terminal.print_plan(self.plan, list_jobs=False)
        receipts = {name: self.receipt("solve", name, self.start) for name in self.plan.jobs}
        self._progress = Progress(self.plan, receipts)
        self._progress.start()

    def end(self, *, succeeded: bool) -> None:
        """Say how it went."""
        if self._progress:
            self._progress.stop()
        if succeeded:
            terminal.print_result(self.folder)
        else:
            terminal.print_interruption(self.folder)

    @property
    def _forced(self) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings and (settings.forceall or "solve" in settings.forcerun))

    def _take_lock(self) -> None:
        """Unlike Snakemake's lock, this one ends with the process and spares other studies."""
        self.cache.mkdir(parents=True, exist_ok=True)
        self._lock = (self.cache / "lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StudyError(f"the study {self.study.name!r} is already running here") from None
        except OSError:  # Some cluster file systems have no locks.
            pass

    def _clear(self, plan: Plan) -> None:
        cache = RunCache(self.cache)
        files.remove(self.cache / "jobs")
        for folder in self.folder, self.cache, cache.folder:
            for scratch in folder.glob(f".*{files.PARTIAL}"):
                files.remove(scratch)
        if self._forced:
            for identity in plan.pending:
                files.remove(cache.path(identity))
                files.remove(self.cache / "journals" / f"{identity}.txt")
