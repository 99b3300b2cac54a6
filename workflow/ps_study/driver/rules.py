"""What the rules ask for. They hold no logic of their own."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..common.imports import digest_module
from ..runs.cache import RunCache
from .invocation import Invocation


class Answers:
    """The inputs, parameters and resources of the rules, for one start."""

    command = (sys.executable, "-P", "-X", "utf8", "-m", f"{__package__}.jobs")

    def __init__(self, this: Invocation) -> None:
        self._this = this

    def receipts(self, *stages: str) -> list[Path]:
        """Return the receipts of this start's jobs of the given stages."""
        plan = self._this.plan
        names = [(stage, name) for stage in stages for name in plan.names(stage)] if plan else []
        return [self._this.paths.receipt(stage, name, self._this.start) for stage, name in names]

    def cached_runs(self) -> list[Path]:
        """Return the cache's folder, if there is one: a newer run outdates the results."""
        folder = RunCache(self._this.paths.cache).folder
        return [folder] if folder.exists() else []

    @staticmethod
    def code(stage: str) -> str:
        """Return a digest of the code behind a rule. Snakemake does not watch imported code."""
        return digest_module(f"{__package__}.stages.{stage}")

    def place(self, wildcards: Any) -> int:
        """Return a solve job's priority. Jobs are numbered from the costliest."""
        return -int(wildcards.name.partition("-")[0])

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return the time that a solve job asks a cluster for. It doubles with each attempt."""
        limit = self._this.study.time_limit
        job = self._this.plan and self._this.plan.jobs.get(wildcards.name)
        first = 5 + limit * len(job.problems) / 60 if limit and job else 60
        return int(min(first, 24 * 60) * 2 ** (attempt - 1))

    @staticmethod
    def doubling(first: int) -> Callable[[Any, int], int]:
        """Return a resource that doubles with each attempt."""
        return lambda wildcards, attempt: int(first * 2 ** (attempt - 1))
