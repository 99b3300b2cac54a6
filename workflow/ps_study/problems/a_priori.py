"""A priori constraints: formulas of x alone, which a solver may call without being charged."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ps_core import Evaluation
from ps_core._support import read_evaluation

_Array = NDArray[np.float64]


@dataclasses.dataclass(frozen=True)
class APriori:
    """Some constraints of one kind.

    Attributes:
        fun: Their values, which must be at most 0, or be 0 if `is_equality`.
        linear: (A, b), if solvers may know that `fun(x)` is A x − b.
    """

    fun: Callable[[_Array], _Array]
    is_equality: bool
    linear: tuple[_Array, _Array] | None = None

    def for_scipy(self) -> Any:
        """Return them as an entry of `constraints=`."""
        if self.linear is None:  # SciPy's inequalities are at least 0.
            return {"type": "eq" if self.is_equality else "ineq", "fun": lambda x: -self.fun(x)}
        from scipy.optimize import LinearConstraint  # noqa: PLC0415 - slow, and seldom needed

        matrix, limits = self.linear
        return LinearConstraint(matrix, limits if self.is_equality else -math.inf, limits)

    def substituted(self, original: Callable[[_Array], _Array]) -> "APriori":
        """Return them in new variables z, where the old ones are `original(z)`."""
        return APriori(lambda z: self.fun(original(z)), self.is_equality)


def values_of(constraints: Sequence[APriori], x: _Array) -> tuple[_Array, _Array]:
    """Return the values of the inequalities, and those of the equalities."""
    below, equal = (
        np.concatenate([np.empty(0), *(c.fun(x) for c in constraints if c.is_equality == kind)])
        for kind in (False, True)
    )
    return below, equal


def among_outputs(value: float | Evaluation, below: _Array, equal: _Array) -> Evaluation:
    """Return what the objective gave, with further inequalities and equalities after its own."""
    value = read_evaluation(value)
    return Evaluation(
        value.fun,
        inequalities=np.append(value.inequalities, below),
        equalities=np.append(value.equalities, equal),
        residuals=value.residuals,
    )
