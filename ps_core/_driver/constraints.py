"""Constraints in SciPy's forms. They are cheap: they may be called freely, and are not counted."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .arrays import Floats
from .evaluation import Evaluation

_KEYS = {"type", "fun", "args", "jac"}  # The method uses no derivatives, so `jac` is ignored.

NO_EQUALITIES = "equality constraints need poll='adaptive': the paper's barrier needs an interior"


class Constraints:
    """All of them as one function, which gives the inequalities (≤ 0) and then the equalities.

    Attributes:
        given: What the user passed.
    """

    def __init__(self, given: list[Any], x: Floats) -> None:
        self.given = given
        self._parts: list[Any] = [_read(constraint) for constraint in given]
        self.is_linear = all(hasattr(constraint, "A") for constraint in given)
        sizes = [part.size for part in self._call(x)]
        try:
            low, high = (
                np.concatenate(
                    [np.broadcast_to(p[k], s) for p, s in zip(self._parts, sizes, strict=True)]
                )
                for k in (1, 2)
            )
        except ValueError:
            raise ValueError("a constraint's bounds do not fit the size of its value") from None
        if not np.all(low <= high):
            raise ValueError("a constraint's lower bound is above its upper bound, or is NaN")
        equal = low == high
        below, above = ~equal & np.isfinite(high), ~equal & np.isfinite(low)
        self._rows = np.concatenate([np.flatnonzero(mask) for mask in (below, above, equal)])
        self._limits = np.concatenate([high[below], low[above], low[equal]])
        self._signs = np.repeat([1.0, -1.0, 1.0], [below.sum(), above.sum(), equal.sum()])
        self._size = low.size
        self.equalities = int(equal.sum())
        self.inequalities = self._rows.size - self.equalities

    def __call__(self, x: Floats) -> Floats:
        """Return their values."""
        values = np.concatenate(self._call(x))
        if values.size != self._size:
            raise ValueError(f"the constraints gave {self._size} values, and now {values.size}")
        return np.asarray(self._signs * (values[self._rows] - self._limits))

    def allow(self, x: Floats) -> bool:
        """Say whether every inequality holds."""
        return self.hold(self(x))

    def hold(self, values: Floats) -> bool:
        """Say whether every inequality holds, where the constraints have these values."""
        return bool(np.count_nonzero(values[: self.inequalities] <= 0) == self.inequalities)

    def check_barrier(self, x: Floats) -> None:
        """Refuse a start from which a method that only rejects infeasible points cannot work."""
        if self.equalities:
            raise ValueError(NO_EQUALITIES)
        if not self.allow(x):
            raise ValueError("x0 violates the constraints, and the barrier needs a feasible start")

    def join(self, evaluation: Evaluation, values: Floats) -> Evaluation:
        """Return an evaluation with these inequalities first, and these equalities last."""
        return Evaluation(
            evaluation.fun,
            inequalities=np.concatenate((values[: self.inequalities], evaluation.inequalities)),
            equalities=np.concatenate((evaluation.equalities, values[self.inequalities :])),
            residuals=evaluation.residuals,
        )

    def split(self, joined: Evaluation) -> tuple[Evaluation, Floats]:
        """Undo `join`."""
        first, inequalities = np.split(joined.inequalities, [self.inequalities])
        equalities, last = np.split(joined.equalities, [joined.equalities.size - self.equalities])
        own = Evaluation(
            joined.fun, inequalities=inequalities, equalities=equalities, residuals=joined.residuals
        )
        return own, np.append(first, last)

    def _call(self, x: Floats) -> list[Floats]:
        return [np.asarray(fun(x.copy()), dtype=float).ravel() for fun, _, _ in self._parts]


class AbsentConstraints(Constraints):
    """Stands for constraints that a checkpoint could not bring back, until they are given again.

    Attributes:
        stored: What the checkpoint holds of them, which may yet open elsewhere.
    """

    def __init__(self, stored: dict[str, Any], cause: Exception | None) -> None:
        self.inequalities, self.equalities, self.is_linear = stored["sizes"]
        self.given, self.stored, self._cause = [], stored, cause

    def __call__(self, x: Floats) -> Floats:
        """Refuse to go on."""
        raise RuntimeError(
            "this run has constraints that its pickle could not bring back. Give them again, as in "
            "optimizer.run(fun, constraints=...), or define them at the top level of a module."
        ) from self._cause


def read_constraints(constraints: Any, x: Floats) -> Constraints | None:
    """Return the constraints, if there are any. They are called at x, to learn their sizes."""
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    if constraints is None or not listed:
        return None
    result = Constraints(list(listed), x)
    return result if result.inequalities or result.equalities else None


def _read(constraint: Any) -> tuple[Callable[[Floats], Any], Any, Any]:
    if isinstance(constraint, Mapping):
        kind = str(constraint.get("type")).lower()
        if unknown := sorted(constraint.keys() - _KEYS):
            raise ValueError(f"a constraint's key {unknown[0]!r} is not supported")
        if kind not in ("ineq", "eq") or not callable(constraint.get("fun")):
            raise ValueError("a constraint's dict needs type='ineq' or 'eq', and a function 'fun'")
        fun, args = constraint["fun"], constraint.get("args", ())
        return lambda x: fun(x, *args), 0.0, math.inf if kind == "ineq" else 0.0
    if not hasattr(constraint, "lb") or not any(hasattr(constraint, a) for a in ("A", "fun")):
        raise TypeError(
            f"a constraint must be a dict, LinearConstraint or NonlinearConstraint: {constraint!r}"
        )
    fun = constraint.A.dot if hasattr(constraint, "A") else constraint.fun
    return fun, np.ravel(constraint.lb).astype(float), np.ravel(constraint.ub).astype(float)
