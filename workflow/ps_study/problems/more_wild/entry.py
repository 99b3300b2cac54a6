"""The entry of `problems` for the Moré–Wild set."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from ...common.fields import OneOrMore, pick, word
from ...common.specs import RESIDUALS, Code, ProblemSpec
from ..entry import ProblemEntry
from .loader import ROWS

_NAMES = list(dict.fromkeys(row.name for row in ROWS))
_Form = word(["smooth", "nondiff", "wild3", "noisy3"])


class MoreWild(ProblemEntry):
    """The 53 problems of Moré and Wild."""

    suite: Literal["more-wild"]
    form: OneOrMore[_Form] = Field(default=["smooth"])  # type: ignore[valid-type]
    """Which of the four forms."""
    names: OneOrMore[Annotated[str, AfterValidator(lambda v: pick(v, _NAMES))]] = Field(
        default=_NAMES
    )
    """Which problems. A name that ends in `_far` starts ten times as far out."""

    residuals: bool = False
    """Give solvers the residuals of the smooth form, and not only the sum of their squares."""

    @model_validator(mode="after")
    def _check_residuals(self) -> Self:
        if self.residuals and self.form != ["smooth"]:
            raise ValueError(
                "residuals needs form: smooth, the only one that is their sum of squares"
            )
        return self

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each problem in each form."""
        exact = Code(function="problems.more_wild.loader:load")
        noisy = Code(function="problems.more_wild.loader:load_noisy")
        for form in self.form:
            code, more = (noisy, {}) if form == "noisy3" else (exact, {"form": form})
            if self.residuals:
                code, more = Code(function="problems.more_wild.loader:load_residuals"), {}
            for row in ROWS:
                if row.name in self.names:
                    yield ProblemSpec(
                        suite=self.suite,
                        name=row.name,
                        variant=f"{form}, residuals" if self.residuals else form,
                        kinds=[RESIDUALS] * self.residuals,
                        cost=2e-5 if self.residuals or form == "noisy3" else 3e-7,
                        n=row.n,
                        code=code,
                        parameters={"row": list(row), **more},
                        random=form == "noisy3",
                    )
