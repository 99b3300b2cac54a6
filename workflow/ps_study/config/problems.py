"""Entries of `problems`: what all have in common, and the built-in suites of the paper."""

import abc
import dataclasses
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import pydantic
from pydantic import AfterValidator, Field

from ..fingerprint import digest
from ..problems.paper import DEFINITIONS
from ..specs import Code, ProblemSpec
from .fields import Bound, Count, Model, NonNegative, Number, OneOrMore, Size, pick


class ProblemEntry(Model, abc.ABC):
    """Some problems from one suite, and the seeded changes that they are given."""

    box: tuple[Bound, Bound] | None = None
    """Bounds [lower, upper] for every variable. The start is moved into them."""
    perturb_start: NonNegative = 0.0
    """Move each variable of the start by up to this share of max(1, |x|)."""
    rotate: bool = False
    """Rotate the variables about the start."""
    rescale: Annotated[Number, Field(ge=1)] = 1.0
    """Change the unit of each variable by a factor between 1/rescale and rescale."""
    permute: bool = False
    """Shuffle the variables."""
    noise: NonNegative = 0.0
    """The standard deviation of relative Gaussian noise."""
    additive_noise: NonNegative = 0.0
    """The standard deviation of additive Gaussian noise."""
    failure_rate: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """The chance that an evaluation after the first gives NaN."""

    @pydantic.model_validator(mode="after")
    def _check_box(self) -> Self:
        if self.box and not self.box[0] < self.box[1]:
            raise ValueError(f"box must be [lower, upper] with lower < upper, not {list(self.box)}")
        if self.box and self.rotate:
            raise ValueError("box and rotate do not go together: a rotated box is not a box")
        return self

    @abc.abstractmethod
    def originals(self) -> Iterator[ProblemSpec]:
        """Yield the problems, without changes. Raise `StudyError` if something is missing."""

    def specs(self) -> Iterator[ProblemSpec]:
        """Yield the problems, with their changes."""
        changes = {
            name: getattr(self, name)
            for name, field in ProblemEntry.model_fields.items()
            if getattr(self, name) != field.default
        }
        notes = [name if value is True else f"{name}={value}" for name, value in changes.items()]
        for spec in self.originals():
            variant = ", ".join(filter(None, [spec.variant, *notes]))
            yield dataclasses.replace(spec, changes=changes, variant=variant)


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
            definition = DEFINITIONS[name]
            for n in self.n or definition.sizes:
                # The data stands for its file, so that an edit redoes only the problem it is to.
                code = Code(
                    function="problems.paper:load",
                    sources=[f"problems/paper_functions.py::{name}"],
                    versions={"data": digest(definition.x0(n).tolist(), definition.f_opt(n))},
                )
                parameters = {"name": name, "n": n}
                yield ProblemSpec(
                    suite=self.suite, name=name, n=n, code=code, parameters=parameters
                )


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
        changed = self.rotate or self.permute or self.rescale != 1
        if self.angles and (changed or self.noise or self.additive_noise):
            raise ValueError("angles cannot be measured with noise or a change of variables")
        return self

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each quadratic at each size."""
        code = Code(function="problems.quadratic:load", sources=["problems/quadratic.py"])
        for n in self.n:
            for number in range(1, self.count + 1):
                parameters = {"number": number, "n": n, "angles": self.angles}
                yield ProblemSpec(
                    suite=self.suite,
                    name=f"quadratic{number}",
                    n=n,
                    code=code,
                    parameters=parameters,
                )
