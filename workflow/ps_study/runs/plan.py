"""Which runs a study has, which of them are still to do, and the jobs that will do them."""

import dataclasses
import functools
import re
from pathlib import Path
from typing import Any

from ..common.fingerprint import PARSED, digest
from ..common.specs import ProblemSpec, SolverSpec
from ..config import Study
from .cache import RunCache
from .identity import run_id

# Prepare the problems, compile the solver, solve.
STAGES = ("problems", "solver", "solve")


@dataclasses.dataclass(frozen=True)
class Job:
    """One solver on a batch of problems, by the identities of the runs."""

    solver: SolverSpec
    problems: dict[str, ProblemSpec]


class Plan:
    """A study, expanded and set against its cache. Making one writes nothing."""

    def __init__(self, study: Study, cache: Path, *, force: bool = False) -> None:
        self.study = study
        self.cache = cache
        self.force = force
        self.problems, self.solvers = study.expand()
        limits = study.limits
        self.run_ids = [[run_id(p, s, limits) for p in self.problems] for s in self.solvers]
        self.jobs = self._batch()

    @functools.cached_property
    def pending(self) -> list[str]:
        """The identities of the runs that are still to do."""
        return [identity for job in self.jobs.values() for identity in job.problems]

    @functools.cached_property
    def preparations(self) -> dict[str, list[ProblemSpec]]:
        """The problems that the jobs need, by the name of the job that prepares them."""
        needed = {p.key: p for job in self.jobs.values() for p in job.problems.values()}
        groups: dict[str, list[ProblemSpec]] = {}
        for problem in needed.values():
            alone = f"-{problem.name}-{problem.base_key[:8]}" if problem.prepared_alone else ""
            groups.setdefault(_slug(problem.suite) + _slug(alone), []).append(problem)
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
                | {"variant": p.variant, "n": p.n, "seed": p.seed}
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

    def describe(self, stage: str, name: str) -> dict[str, Any]:
        """Return all that a job needs, so that it does not read the config."""
        common: dict[str, Any] = {"cache": str(self.cache)}
        if stage == "problems":
            return common | {"problems": list(map(dataclasses.asdict, self.preparations[name]))}
        if stage == "solver":
            needed = (problem for group in self.preparations.values() for problem in group)
            kinds = {(p.code.function, *p.changes): p for p in needed}.values()
            return common | {
                "problems": list(map(dataclasses.asdict, kinds)),
                "solvers": list(map(dataclasses.asdict, self._builds)),
            }
        job = self.jobs[name]
        return common | {
            "limits": dataclasses.asdict(self.study.limits),
            "parsed": PARSED,
            "time_limit": self.study.time_limit,
            "solver": dataclasses.asdict(job.solver),
            "problems": {key: dataclasses.asdict(p) for key, p in job.problems.items()},
        }

    @functools.cached_property
    def _builds(self) -> list[SolverSpec]:
        """One solver for each compiled build that the jobs need."""
        solvers = (job.solver for job in self.jobs.values() if job.solver.build is not None)
        return list({str(solver.build): solver for solver in solvers}.values())

    def _batch(self) -> dict[str, Job]:
        """Return the jobs by name, the costliest first."""
        cache, size = RunCache(self.cache), self.study.problems_per_job
        seen: set[str] = set()
        jobs = []
        for solver, identities in zip(self.solvers, self.run_ids, strict=True):
            runs = dict(zip(identities, self.problems, strict=True))
            todo = [run for run in runs.items() if run[0] not in seen]
            todo = [run for run in todo if self.force or not cache.holds(run[0])]
            seen.update(identities)
            jobs += [Job(solver, dict(todo[k : k + size])) for k in range(0, len(todo), size)]
        jobs.sort(key=lambda job: -job.solver.cost * len(job.problems))
        return {f"{k + 1:03}-{_slug(job.solver.name)}": job for k, job in enumerate(jobs)}


def _slug(name: str) -> str:
    """Return a part of a file name. A name is users' text, and must not shape a path."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower())[-60:].rstrip("-")
