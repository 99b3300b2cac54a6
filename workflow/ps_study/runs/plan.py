"""Which runs a study has, which of them are still to do, and the jobs that will do them."""

import collections
import dataclasses
import functools
from pathlib import Path
from typing import Any

from ..common.fingerprint import PARSED, digest
from ..common.layout import evaluations_folder
from ..common.specs import ProblemSpec, SolverSpec
from ..config import Study
from ..problems.user.store import size_of
from .cache import RunCache
from .description import describe
from .identity import run_id
from .jobs import Run, guess_cost, make_jobs, slug
from .shares import Capacity

# Prepare the problems, compile the solver, solve.
STAGES = ("problems", "solver", "solve")

_ONE_CORE = Capacity()


class Plan:
    """A study, expanded and set against its cache. Making one writes nothing.

    Attributes:
        store: Where the evaluations of black boxes are kept, for all studies.
        borrowed: The files of the runs that another study has finished, by their identities.
        resumed: For each run that goes on from stored points, the size of its problem's store.
    """

    def __init__(
        self, study: Study, cache: Path, *, force: bool = False, capacity: Capacity = _ONE_CORE
    ) -> None:
        self.study, self.cache, self.force = study, cache, force
        self.store = evaluations_folder(cache.parent.parent)
        self.problems, self.solvers = study.expand()
        limits = study.limits
        self.run_ids = [[run_id(p, s, limits) for p in self.problems] for s in self.solvers]
        self.resumed = self._resumed()
        self.borrowed: dict[str, Path] = {}
        self.jobs = make_jobs(self._missing(), capacity, study.problems_per_job)

    @functools.cached_property
    def pending(self) -> list[Run]:
        """The runs that are still to do."""
        return [run for job in self.jobs.values() for run in job.runs]

    @functools.cached_property
    def preparations(self) -> dict[str, list[ProblemSpec]]:
        """The problems that the jobs need, by the name of the job that prepares them."""
        groups: dict[str, list[ProblemSpec]] = {}
        for problem in {run.problem.key: run.problem for run in self.pending}.values():
            alone = f"-{problem.name}-{problem.base_key[:8]}" if problem.prepared_alone else ""
            groups.setdefault(slug(problem.suite) + slug(alone), []).append(problem)
        return groups

    @functools.cached_property
    def manifest(self) -> dict[str, Any]:
        """What aggregation needs: the rows of the results, and the config that they come from."""
        return {
            "config": self.study.model_dump(
                mode="json",
                exclude={"report", "problems_per_job"},
                exclude_unset=True,
                exclude_none=True,
            ),
            "problems": [
                {"instance": p.key, "suite": p.suite, "problem": p.name}
                | {"variant": p.variant, "n": p.n, "seed": p.seed, "build": p.base_key}
                | {"maximize": p.parameters.get("start", {}).get("maximize", False)}
                | {"disguises": ", ".join(p.disguises) or None}
                | {"design": describe(p)}
                for p in self.problems
            ],
            "solvers": [
                {"strategy": s.name, "solver": s.solver, "parameters": s.parameters}
                | {"versions": s.code.versions}
                for s in self.solvers
            ],
            "run_ids": self.run_ids,
        }

    @functools.cached_property
    def digest(self) -> str:
        """A digest of the manifest."""
        return digest(self.manifest)

    def names(self, stage: str) -> list[str]:
        """Return the names of the jobs of one of the `STAGES`."""
        if stage == "solver":
            return ["engine"] if self._builds else []
        return list(self.preparations if stage == "problems" else self.jobs)

    def describe(
        self, stage: str, name: str, slurm: dict[str, Any] | None = None
    ) -> dict[str, Any]:
        """Return all that a job needs, so that it does not read the config.

        `slurm` is what a solve job must know of the cluster, if it runs on one.
        """
        if stage == "problems":
            return self._with_specs([], self.preparations[name])
        if stage == "solver":
            needed = (run.problem for run in self.pending if not run.problem.is_slow)
            kinds = {(p.code.function, *p.changes): p for p in needed}
            return self._with_specs(self._builds, list(kinds.values()))
        runs = self.jobs[name].runs
        problems = {id(run.problem): run.problem for run in runs}
        solvers = {id(run.solver): run.solver for run in runs}
        place = {key: k for specs in (problems, solvers) for k, key in enumerate(specs)}
        return self._with_specs(list(solvers.values()), list(problems.values())) | {
            "runs": {r.identity: (place[id(r.problem)], place[id(r.solver)]) for r in runs},
            "limits": dataclasses.asdict(self.study.limits),
            "resumed": [r.identity for r in runs if r.identity in self.resumed],
            "share": self.jobs[name].share._asdict(),
            "time_limit": self.study.time_limit,
            "root": str(self.study.folder),
            "store": str(self.store.absolute()),
            "parsed": PARSED,
            "slurm": slurm,
        }

    def _with_specs(self, solvers: list[SolverSpec], problems: list[ProblemSpec]) -> dict[str, Any]:
        return {
            "cache": str(self.cache),
            "solvers": list(map(dataclasses.asdict, solvers)),
            "problems": list(map(dataclasses.asdict, problems)),
        }

    @functools.cached_property
    def _builds(self) -> list[SolverSpec]:
        """One solver for each compiled build that the jobs need."""
        solvers = (run.solver for run in self.pending if not run.problem.is_slow)
        return list({str(s.build): s for s in solvers if s.build is not None}.values())

    def _resumed(self) -> dict[str, int]:
        """Whatever is compared starts afresh: strategies, seeds, and problems on one simulator."""
        if len(self.solvers) > 1:
            return {}
        sharing = collections.Counter(problem.store for problem in self.problems)
        return {
            identity: size_of(self.store / problem.store)
            for problem, identity in zip(self.problems, self.run_ids[0], strict=True)
            if problem.store
            and problem.reuses
            and sharing[problem.store] == 1
            and describe(problem)
        }

    def _missing(self) -> list[Run]:
        """Return the distinct runs that neither this study nor another beside it has finished."""
        root, limits = self.study.folder, self.study.limits
        own = RunCache(self.cache, root)
        beside = (RunCache(path, root) for path in self.cache.parent.parent.glob("*/cache"))
        others = {} if self.force else {i: cache for cache in beside for i in cache.identities()}
        seen: set[str] = set()
        missing = []
        for solver, identities in zip(self.solvers, self.run_ids, strict=True):
            for problem, identity in zip(self.problems, identities, strict=True):
                stored = self.resumed.get(identity)
                if identity in seen or (not self.force and own.holds(identity, stored)):
                    continue
                seen.add(identity)
                if identity in others and others[identity].holds(identity, stored):
                    self.borrowed[identity] = others[identity].path(identity)
                else:
                    missing.append(
                        Run(identity, problem, solver, guess_cost(problem, solver, limits))
                    )
        return missing
