"""What all entries of `strategies` have in common."""

import abc
import itertools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sized
from typing import Any, Self

import pydantic
import yaml

from ..common.fields import MAX_STRATEGIES, Model, Name, OptionGrid, Options
from ..common.specs import SolverSpec


class SolverEntry(Model, abc.ABC):
    """One solver, or several."""

    name: Name | None = None
    """What the results call it."""

    @abc.abstractmethod
    def specs(self) -> Iterator[SolverSpec]:
        """Yield the solvers. Raise `StudyError` if something is missing."""


class WithOptions(SolverEntry):
    """A solver that takes keyword arguments, singly or as a grid."""

    options: Options = pydantic.Field(default={})
    """Its options, under its own names."""
    grid: OptionGrid = pydantic.Field(default={})
    """Lists of values of options. Every combination is run."""

    @pydantic.model_validator(mode="after")
    def _check_grid(self) -> Self:
        check_grid(self.grid, self.options.keys() | self.model_fields_set)
        return self

    def combinations(self) -> Iterator[dict[str, Any]]:
        """Yield the options of each solver of the grid."""
        for values in itertools.product(*self.grid.values()):
            yield self.options | dict(zip(self.grid, values, strict=True))

    def name_with(self, kind: str, settings: Mapping[str, Any]) -> str:
        """Return the name of one of them. On a grid, the user's name is a prefix."""
        own = f"{kind} ({notes(settings)})" if settings else kind
        return own if not self.name else f"{self.name}: {own}" if self.grid else self.name


def check_grid(axes: Mapping[str, Sized], beside: Collection[str]) -> None:
    """Refuse a grid that is too large, or that varies what is also given `beside` it."""
    if (size := math.prod(map(len, axes.values()))) > MAX_STRATEGIES:
        raise ValueError(f"the grid has {size:,} combinations, and the limit is {MAX_STRATEGIES:,}")
    if both := [name for name in axes if name in beside]:
        raise ValueError(f"{both[0]} is given both in the grid and beside it")


def read_name(name: str) -> tuple[str, dict[str, Any]] | None:
    """Undo `name_with`: return the kind and the settings in `cobyqa (multistart, scale=True)`."""
    found = re.fullmatch(r"([^()]+?) *\((.+)\)", name.strip())
    if not found:
        return None
    parts = (
        part.partition("=") for part in re.split(r", *(?=[\w.]+(?:=|,|$))(?![^\[]*\])", found[2])
    )
    settings = {key.strip(): value if equals else True for key, equals, value in parts}
    return found[1], {
        k: yaml.safe_load(str(v)) if str(v).startswith("[") else v for k, v in settings.items()
    }


def notes(settings: Mapping[str, Any]) -> str:
    """Return settings as they stand in a name, such as `project, xi=0.5`."""
    return ", ".join(key if value is True else f"{key}={value}" for key, value in settings.items())
