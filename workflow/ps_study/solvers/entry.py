"""What all entries of `strategies` have in common."""

import abc
from collections.abc import Iterator

from ..common.fields import Model, Name
from ..common.specs import SolverSpec


class SolverEntry(Model, abc.ABC):
    """One solver, or several."""

    name: Name | None = None
    """What the results call it."""

    @abc.abstractmethod
    def specs(self) -> Iterator[SolverSpec]:
        """Yield the solvers. Raise `StudyError` if something is missing."""
