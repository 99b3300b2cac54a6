"""What CUTEst and S2MPJ share: both hold the problems of the SIF collection."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ps_core import Evaluation

from ...common.errors import StudyError
from ...common.specs import MAX_N
from ..base import Problem, Vector

# SIF's stand-in for an infinite bound.
_NO_BOUND = 1e20


@dataclasses.dataclass(frozen=True, kw_only=True)
class Decoded:
    """A problem as a library gives it, with its fixed variables.

    Attributes:
        objective: It is constant, or not defined, for a system of equations.
        constraints: The values of the general constraints.
        x0: The start.
        bounds: Shape (n, 2).
        ranges: The bounds on the constraints, of shape (m, 2).
    """

    objective: Callable[[Vector], float]
    constraints: Callable[[Vector], Vector]
    x0: Vector
    bounds: Vector
    ranges: Vector


def as_problem(decoded: Decoded, n: int | None, least_squares: bool, residuals: bool) -> Problem:
    """Return a problem in the free variables, after checking that it is the one asked for."""
    bounds = np.where(
        np.abs(decoded.bounds) < _NO_BOUND, decoded.bounds, np.copysign(np.inf, decoded.bounds)
    )
    start, free = np.clip(decoded.x0, *bounds.T), bounds[:, 0] < bounds[:, 1]
    _check_size(int(free.sum()), n)
    value = _sum_of_squares(decoded, residuals) if least_squares else _objective(decoded)

    def in_free_variables(z: Vector) -> Any:
        x = start.copy()
        x[free] = z
        return value(x)

    return Problem(
        fun=value if free.all() else in_free_variables,
        x0=start[free],
        bounds=bounds[free] if np.isfinite(bounds[free]).any() else None,
    )


def _check_size(found: int, wanted: int | None) -> None:
    if wanted is not None and found != wanted:
        raise StudyError(
            f"it has {found} free variables, not n = {wanted}. Its size may not be free, "
            "or may follow another rule: set it through `parameters`."
        )
    if not 1 <= found <= MAX_N:
        raise StudyError(
            f"it has {found:,} free variables, and a study takes 1 to {MAX_N:,}. "
            "Choose a size with `n` or `parameters`."
        )


def _objective(decoded: Decoded) -> Callable[[Vector], Any]:
    if not len(decoded.ranges):
        return decoded.objective
    low, high = decoded.ranges.T
    equal = low == high
    below, above = ~equal & (high < _NO_BOUND), ~equal & (low > -_NO_BOUND)

    def fun(x: Vector) -> Evaluation:
        values = decoded.constraints(x)
        return Evaluation(
            decoded.objective(x),
            inequalities=np.append(values[below] - high[below], low[above] - values[above]),
            equalities=values[equal] - low[equal],
        )

    return fun


def _sum_of_squares(decoded: Decoded, apart: bool) -> Callable[[Vector], Any]:
    target, upper = decoded.ranges.T
    if not target.size or np.any(target != upper):
        raise StudyError("it has no objective, and is not a system of equations either")

    def fun(x: Vector) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            residuals = decoded.constraints(x) - target
            return (
                Evaluation(residuals=residuals) if apart else float((residuals * residuals).sum())
            )

    return fun
