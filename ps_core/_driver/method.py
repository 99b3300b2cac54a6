"""All that the driver and a method know of each other.

The driver counts evaluations, enforces the limits and keeps the best point. A method only says
where to look next, and how it stands. Points have all the user's variables, the fixed ones too.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, runtime_checkable

from .arrays import Floats, Ints
from .constraints import Constraints
from .evaluation import Evaluation
from .feasibility import Tolerance
from .status import Status
from .variables import Variable


@dataclasses.dataclass(frozen=True, kw_only=True)
class Problem:
    """What a method is given. The fields are the checked arguments of `minimize`.

    Attributes:
        lower: The lowest value that each variable may take, and `upper` the highest.
        constraints: The a priori constraints, which cost nothing to call.
        tolerance: How large a violation counts as feasible. The driver keeps it up to date.
        tol: None leaves it to the method, and so does an `ftol` of None.
        variables: One for each variable, or none if all are continuous and linear. `x0` is on their
            lattice, and so is every point that a method is told. It must propose no other.
        noisy: Whether repeated calls differ. None leaves it to the method to find out.
        asynchronous: Whether each value is told as it arrives, and points are asked for while
            others are pending, however many. The method must then be `Cancelling`.
        target: The driver ends the run there. Under noise that takes an `Estimate` that is fresh.
    """

    x0: Floats
    lower: Floats
    upper: Floats
    scales: Floats | None
    constraints: Constraints | None
    tolerance: Tolerance
    seed: int
    batch: int
    multistart: bool
    tol: float | None
    ftol: float | None
    variables: tuple[Variable, ...] = ()
    noisy: bool | None = None
    asynchronous: bool = False
    target: float = -math.inf


class Ending(NamedTuple):
    """A method's verdict.

    Attributes:
        message: What it saw, with numbers.
        answer: The evaluated point that the verdict is about. The driver returns it in place of
            its own best point, if that is lower only by using up a constraint's tolerance.
        margin: A point that was still in flight overturns the verdict only if it is lower by more.
        multipliers: Those of Lagrange at a minimiser, in the order of the told constraints.
        covariance: Of the variables, at the end of a fit.
    """

    status: Status
    message: str
    answer: tuple[Floats, Evaluation] | None = None
    margin: float = 0.0
    multipliers: Floats | None = None
    covariance: Floats | None = None


class Estimate(NamedTuple):
    """The answer under noise. It takes the place of the lowest value, which is only the luckiest.

    Attributes:
        violation: 0 if x is feasible with the method's stated confidence.
        value: Of f at x, and `error` is its standard error.
        evaluation: The mean of each output.
        note: What the estimate rests on, for the message.
        is_fresh: Whether that is evaluations which had no say in the choice of x.
    """

    violation: float
    value: float
    x: Floats
    evaluation: Evaluation
    error: float
    note: str
    is_fresh: bool

    def reaches(self, target: float) -> bool:
        """Say whether x is feasible, and f two standard errors below the target."""
        return self.violation == 0 and self.value + 2 * self.error <= target


class Standing(NamedTuple):
    """How a method stands.

    Attributes:
        nit: The number of finished iterations.
        alpha: The step size.
        ending: The verdict on the best point, once there is one. A multistart goes on after that.
        simplex_gradient: At the iterate, if the method has one to show.
        poised_fraction: The share of iterations that found a poised sample set, if any was sought.
        estimate: The answer so far, once the objective is known to be noisy.
    """

    nit: int
    alpha: float
    ending: Ending | None = None
    simplex_gradient: Floats | None = None
    poised_fraction: float | None = None
    estimate: Estimate | None = None


class Method(Protocol):
    """A way of choosing points."""

    def propose(self, left: float) -> Floats | None:
        """Return a new point, which is pending until it is told. The budget allows `left` more.

        None means that the method needs the pending values first, or has ended if there are none.
        An asynchronous run ends at once, with points pending, if None comes with an `ending`.
        """

    def tell(self, x: Floats, evaluation: Evaluation) -> None:
        """Take what a point gave, whether or not the method proposed it.

        The a priori inequalities come first among the inequalities, and the a priori equalities
        last among the equalities. A failed evaluation may have any shape.
        """

    def standing(self) -> Standing:
        """Say how the method stands."""

    def upcoming(self, most: int) -> list[Floats]:
        """Return up to `most` points that will follow if the pending one fails. Nothing changes."""

    def remembered(self) -> list[tuple[Floats, Evaluation]]:
        """Return the evaluations that the method still uses, as they were told.

        A new method that is told these before its first proposal starts warm.
        """


@runtime_checkable
class Revising(Protocol):
    """A method that may give up its pending points, in the light of points told unasked."""

    def revise(self) -> bool:
        """Take in those points now. Return True if the pending ones are no longer wanted."""


@runtime_checkable
class Cancelling(Protocol):
    """A method that can run asynchronously."""

    def cancel(self, x: Floats) -> None:
        """Go on without a pending point's value. One that the method does not know is ignored."""


class Slice(NamedTuple):
    """What a number of calls in machine code gave.

    Attributes:
        improved_at: The calls, from 1, whose values were lower than all before.
        improved_to: Those values.
        x: The point of the last of them.
    """

    calls: int
    failures: int
    improved_at: Ints
    improved_to: Floats
    x: Floats


class Slicer(Protocol):
    """A method's own loop over a compiled objective."""

    def __call__(
        self, calls: int, f_best: float, target: float, report: Callable[[Slice], None]
    ) -> None:
        """Evaluate up to `calls` points from the pending one on, and none after `target` is met.

        It reports once, even if the objective raises. Afterwards no point is pending.
        """


@runtime_checkable
class Slicing(Protocol):
    """A method that is compiled, and so can call a compiled objective itself."""

    def slicer(self, fun: Any, args: tuple[Any, ...]) -> Slicer | None:
        """Return its loop over this objective, or None if it has none."""


class Maker(Protocol):
    """What makes, stores and restores one kind of method.

    Attributes:
        has_barrier: Whether it only rejects infeasible points. It then needs a feasible start, and
            takes no equalities.
        is_exact: Whether it always goes on from its snapshot, and so never starts warm.
    """

    has_barrier: bool
    is_exact: bool

    def new(self, problem: Problem) -> Method:
        """Return a method that has been told nothing."""

    def snapshot(self, problem: Problem, method: Any) -> Any:
        """Return a copy of a method's state, as values that unpickle in every release."""

    def restore(
        self, problem: Problem, snapshot: Any, remembered: list[tuple[Floats, Evaluation]]
    ) -> Method | None:
        """Return the method of a snapshot, or None if this code cannot go on from it."""
