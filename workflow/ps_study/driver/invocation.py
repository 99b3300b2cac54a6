"""One start of the workflow: the study that Snakemake was asked for, and its plan.

Runs are cached by identity, outside Snakemake's own bookkeeping, and jobs are made only for those
that are missing.
"""

import functools
import os
import time
from pathlib import Path
from typing import Any

from ..common.errors import StudyError
from ..common.layout import CHECKOUT, CONFIG_VARIABLE, ROOT
from ..config import load_study
from ..runs.plan import Plan
from . import terminal
from .paths import Paths


class Invocation:
    """The study that Snakemake was asked for."""

    def __init__(self, workflow: Any) -> None:
        settings = workflow.config_settings
        default = Path(os.environ.get(CONFIG_VARIABLE, ROOT / "config.yaml"))
        self.workflow = workflow
        try:
            # Snakemake's `config` is not used: it would merge a user's file into the default one.
            self.study = load_study(settings.configfiles or [default], dict(settings.config))
        except StudyError as error:
            terminal.refuse(error)
        self.paths = Paths(Path("results", self.study.name))
        self.start = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        if CHECKOUT:  # Jobs run this checkout's code, whatever is installed.
            paths = [CHECKOUT, CHECKOUT / "workflow", os.environ.get("PYTHONPATH")]
            os.environ["PYTHONPATH"] = os.pathsep.join(str(path) for path in paths if path)

    @functools.cached_property
    def plan(self) -> Plan | None:
        """The plan. It waits for the first rule that asks, by when `--force` options are known.

        A cluster job reads the Snakefile again, but has its description and needs no plan.
        """
        if not self.workflow.is_main_process:
            return None
        settings = self.workflow.dag_settings
        force = bool(settings and (settings.forceall or "solve" in settings.forcerun))
        try:
            plan = Plan(self.study, self.paths.cache, force=force)
        except StudyError as error:
            terminal.refuse(error)
        if self.workflow.output_settings.dryrun:
            terminal.print_plan(plan, list_jobs=True)
        return plan
