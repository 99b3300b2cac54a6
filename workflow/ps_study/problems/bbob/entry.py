"""The entry of `problems` for BBOB."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from ...common.extras import require
from ...common.fields import Integer, OneOrMore
from ...common.specs import Code, ProblemSpec
from ..entry import ProblemEntry

_FUNCTIONS = 24
_LARGEST_N = 40  # COCO's own limit. Not far above it, its C code crashes.


class Bbob(ProblemEntry):
    """The 24 noiseless functions. Seed s gives COCO's instance s + 1."""

    suite: Literal["bbob"]
    functions: OneOrMore[Annotated[Integer, Field(ge=1, le=_FUNCTIONS)]] = Field(
        default=list(range(1, _FUNCTIONS + 1))
    )
    """Which functions, by number."""
    n: OneOrMore[Annotated[Integer, Field(ge=2, le=_LARGEST_N)]] = Field(default=[2, 5, 10, 20])
    """The sizes."""

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each function at each size."""
        versions = require("bbob", "the suite bbob")
        code = Code(function="problems.bbob.loader:load", versions=versions)
        for number in self.functions:
            for n in self.n:
                parameters = {"number": number, "n": n}
                yield ProblemSpec(
                    suite=self.suite,
                    name=f"f{number}",
                    n=n,
                    code=code,
                    parameters=parameters,
                    cost=2e-5,
                )
