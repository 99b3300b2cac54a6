"""What the rules ask for. They hold no logic of their own."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..common.imports import digest_module
from ..common.layout import ROOT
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

    @staticmethod
    def threads(wildcards: Any) -> int:
        """Return the cores that a solve job asks for. They end its name, for cluster jobs."""
        return int(wildcards.name.rpartition("-x")[2])

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return the time that a solve job asks a cluster for. It doubles with each attempt."""
        plan, first = self._this.plan, 60.0
        if plan and wildcards.name in plan.jobs:
            runs = len(plan.jobs[wildcards.name].runs)
            if plan.study.time_limit:
                first = 5 + plan.study.time_limit * runs / 60
            elif plan.study.max_time:  # The last evaluation begins just before it.
                first = 60 + plan.study.max_time * runs / 60
        return int(min(first, 24 * 60) * 2 ** (attempt - 1))

    def report_settings(self, _wildcards: Any) -> str:
        """Return the config's `report` section, as JSON."""
        plan = self._this.plan
        return plan.study.report.model_dump_json() if plan else ""

    @property
    def environment(self) -> str | None:
        """The conda environment, for Snakemake's lint. Jobs always run in Snakemake's own."""
        methods = self._this.workflow.deployment_settings.deployment_method
        return None if any(m.name == "CONDA" for m in methods) else str(ROOT / "environment.yml")

    @staticmethod
    def doubling(first: int) -> Callable[[Any, int], int]:
        """Return a resource that doubles with each attempt."""
        return lambda wildcards, attempt: int(first * 2 ** (attempt - 1))
