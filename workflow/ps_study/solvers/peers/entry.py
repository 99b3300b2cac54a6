"""Entries of `strategies` that are other libraries' solvers."""

from collections.abc import Iterator
from importlib import metadata
from typing import Literal, NamedTuple

from ...common.extras import require
from ...common.specs import Code, SolverSpec
from ..entry import SolverEntry


class _Runner(NamedTuple):
    module: str
    extra: str | None
    cost: float
    has_methods: bool = True


_RUNNERS = {
    "nelder-mead": _Runner("scipy_methods", None, 3),
    "powell": _Runner("scipy_methods", None, 3),
    "cobyqa": _Runner("scipy_methods", None, 100),
    "newuoa": _Runner("nlopt_methods", "nlopt", 3),
    "bobyqa": _Runner("nlopt_methods", "nlopt", 3),
    "cma-es": _Runner("cma_es", "cma", 10, has_methods=False),
    "nomad": _Runner("nomad", "nomad", 1000, has_methods=False),
}


class Peer(SolverEntry):
    """Another library's solver, with the settings of docs/solvers.md."""

    solver: Literal["nelder-mead", "powell", "cobyqa", "newuoa", "bobyqa", "cma-es", "nomad"]

    def specs(self) -> Iterator[SolverSpec]:
        """Yield the solver."""
        module, extra, cost, has_methods = _RUNNERS[self.solver]
        user = f"the solver {self.solver}"
        code = Code(
            function=f"solvers.peers.{module}:run",
            versions=require(extra, user) if extra else {"scipy": metadata.version("scipy")},
        )
        yield SolverSpec(
            name=self.name or self.solver,
            solver=self.solver,
            code=code,
            parameters={"method": self.solver} if has_methods else {},
            cost=cost,
        )
