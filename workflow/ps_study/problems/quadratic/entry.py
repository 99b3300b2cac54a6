"""The entry of `problems` for random quadratics."""

from collections.abc import Iterator
from typing import Literal, Self

import pydantic
from pydantic import Field

from ...common.fields import Count, OneOrMore, Size
from ...common.specs import Code, ProblemSpec
from ..entry import ProblemEntry


class Quadratics(ProblemEntry):
    """The random quadratics of section 8.3."""

    suite: Literal["quadratic"]
    count: Count = 7
    """How many."""
    n: OneOrMore[Size] = Field(default=[10])
    """The sizes."""
    angles: bool = False
    """Measure `acute_fraction`. It takes a return to Python at each evaluation."""

    @pydantic.model_validator(mode="after")
    def _check_angles(self) -> Self:
        changed = self.rotate or self.shift or self.permute or self.rescale != 1
        if self.angles and (changed or self.noise or self.additive_noise):
            raise ValueError("angles cannot be measured with noise or a change of variables")
        return self

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each quadratic at each size."""
        code = Code(function="problems.quadratic.loader:load")
        for n in self.n:
            for number in range(1, self.count + 1):
                parameters = {"number": number, "n": n, "angles": self.angles}
                yield ProblemSpec(
                    suite=self.suite,
                    name=f"quadratic{number}",
                    n=n,
                    code=code,
                    parameters=parameters,
                    random=False,
                    cost=2e-5 if self.angles else 1e-7,
                )
