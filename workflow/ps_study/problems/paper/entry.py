"""The entry of `problems` for the paper's problems."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import pydantic
from pydantic import AfterValidator, Field

from ...common.fields import OneOrMore, Size, pick
from ...common.specs import Code, ProblemSpec
from ..entry import ProblemEntry
from .loader import DEFINITIONS


class PaperProblems(ProblemEntry):
    """The paper's problems."""

    suite: Literal["paper"]
    names: OneOrMore[Annotated[str, AfterValidator(lambda v: pick(v, DEFINITIONS))]] = Field(
        default=list(DEFINITIONS)
    )
    """Which of the 14 functions."""
    n: OneOrMore[Size] | None = None
    """The sizes; those of Table 8.1 by default."""

    @pydantic.model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for name in self.names:
            for n in self.n or ():
                if sizes := DEFINITIONS[name].size_error(n):
                    raise ValueError(f"{name} has no size n = {n}, only {sizes}")
        return self

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each function at each size."""
        for name in dict.fromkeys(self.names):
            # An edit to one function redoes only the runs on that function.
            code = Code(
                function="problems.paper.loader:load",
                sources=[f"problems/paper/functions.py::{name}"],
                unused=[f"{__package__}.functions"],
            )
            for n in self.n or DEFINITIONS[name].sizes:
                parameters = {"name": name, "n": n}
                yield ProblemSpec(
                    suite=self.suite, name=name, n=n, code=code, parameters=parameters, random=False
                )
