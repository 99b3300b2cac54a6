"""The entry of `problems` for the user's own Python function."""

from collections.abc import Iterator
from typing import Literal

from ...common.specs import ProblemSpec
from ..user.entry import UserProblem, WithFunction


class UserFunction(UserProblem, WithFunction):
    """A Python function of your own."""

    suite: Literal["python"]

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield the problem."""
        loader = "problems.function.loader:load"
        yield self._spec(self.suite, self._function, loader, self._parameters(), self._details())
