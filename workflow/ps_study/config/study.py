"""The model of a whole config, and its expansion into problems and solvers."""

import dataclasses
import itertools
import re
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic import AfterValidator, Field

from ..errors import StudyError
from ..specs import Limits, ProblemSpec, SolverSpec
from .fields import MAX_RUNS, Count, Integer, Model, NonNegative, OneOrMore, Positive
from .report import Report
from .sources import AnyProblems, AnySolvers

T = TypeVar("T")


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.+ -]{0,99}", name) or name.endswith((" ", ".")):
        raise ValueError(
            f"{name!r} cannot name a folder: use up to 100 letters, digits, spaces and _ . + -, "
            "and start with a letter or a digit"
        )
    return name


class Study(Model):
    """A study: every strategy is run on every problem, once for each seed."""

    name: Annotated[str, AfterValidator(_folder_name)] = "study"
    """Its folder under results/. By default, the name of the config file."""
    problems: OneOrMore[AnyProblems]
    """Suites of problems, by name or with their settings."""
    strategies: OneOrMore[AnySolvers]
    """Strategies, grids of them and other solvers."""
    tol: NonNegative | None = None
    """Stop when the mesh size is below this."""
    max_iter: Count | None = None
    """The most iterations of pattern search."""
    max_evals: Count | None = None
    """The most evaluations."""
    budget: Positive | None = None
    """The most evaluations, in units of n + 1."""
    time_limit: Annotated[Positive, Field(le=1e6)] | None = None
    """The seconds after which a run is ended and recorded as failed."""
    replicates: Annotated[Count, Field(le=MAX_RUNS)] = 1
    """How many seeds each problem is run with."""
    seed: Annotated[Integer, Field(ge=0, le=2**32)] = 0
    """The first seed."""
    problems_per_job: Count = 100
    """The most runs of one strategy that go in a job."""
    report: Report = Report()
    """How results are presented."""

    @pydantic.field_validator("report", mode="before")
    @classmethod
    def _empty_section(cls, value: Any) -> Any:
        return {} if value is None else value

    @property
    def limits(self) -> Limits:
        """When a run stops."""
        return Limits(**self.model_dump(include={f.name for f in dataclasses.fields(Limits)}))

    def expand(self) -> tuple[list[ProblemSpec], list[SolverSpec]]:
        """Return the instances and the solvers. One that is listed twice is run once."""
        solvers = _at_most(MAX_RUNS, (s for entry in self.strategies for s in entry.specs()))
        solvers = _distinct(solvers, lambda solver: solver.name, "strategies")
        self.report.check_names([solver.name for solver in solvers])
        room = MAX_RUNS // (len(solvers) * self.replicates)
        problems = _at_most(room, (p for entry in self.problems for p in entry.specs()))
        problems = _distinct(problems, lambda p: f"{p.suite} {p.label}", "problems")
        if not problems:
            raise StudyError("problems: the selection is empty")
        for solver, problem in itertools.product(solvers, problems):
            _check_fit(solver, problem)
        seeds = range(self.seed, self.seed + self.replicates)
        return [dataclasses.replace(p, seed=seed) for p in problems for seed in seeds], solvers


def _at_most(limit: int, items: Iterable[T]) -> list[T]:
    listed = list(itertools.islice(items, limit + 1))
    if len(listed) > limit:
        raise StudyError(
            f"problems × strategies × replicates is over the limit of {MAX_RUNS:,} runs"
        )
    return listed


def _distinct(specs: list[T], label: Any, section: str) -> list[T]:
    by_label: dict[str, Any] = {}
    for spec in specs:
        if by_label.setdefault(label(spec), spec).key != spec.key:  # type: ignore[attr-defined]
            raise StudyError(f"{section}: two different entries are both called {label(spec)!r}")
    return list(by_label.values())


def _check_fit(solver: SolverSpec, problem: ProblemSpec) -> None:
    basis = solver.parameters.get("basis")
    if isinstance(basis, tuple) and problem.n not in (None, len(basis[0])):
        raise StudyError(
            f"strategies: the basis of {solver.name!r} is for n = {len(basis[0])}, "
            f"and does not fit {problem.label}"
        )
