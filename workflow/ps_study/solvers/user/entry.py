"""The entry of `strategies` for the user's own solver."""

from collections.abc import Iterator
from typing import Literal, Self

import pydantic

from ...common.specs import Code, SolverSpec
from ...problems.user.entry import WithFunction
from ..entry import SolverEntry


class UserSolver(SolverEntry, WithFunction):
    """A solver of your own: a Python function of the objective and the start."""

    solver: Literal["python"]

    @pydantic.model_validator(mode="after")
    def _check_options(self) -> Self:
        if given := sorted(self.options.keys() & {"bounds", "max_evals", "seed"}):
            raise ValueError(f"options: {given[0]} is given to the solver by the study")
        return self

    def specs(self) -> Iterator[SolverSpec]:
        """Yield the solver."""
        notes = ", ".join(f"{key}={value}" for key, value in self.options.items())
        yield SolverSpec(
            name=self.name or self._function + (f" ({notes})" if notes else ""),
            solver=self.solver,
            code=Code(function="solvers.user.runner:run", sources=self._sources),
            parameters=self._parameters(),
            details=self._details(),
            cost=10,
        )
