"""The start, the bounds and the constraints, as users give them."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ._native.arrays import Floats


def read_start(x0: Any, bounds: Any) -> tuple[Floats, Floats, Floats]:
    """Return the start, moved into the bounds if need be, and the lower and upper bounds."""
    try:
        if np.iscomplexobj(x0):
            raise TypeError("it is complex")
        x = np.array(x0, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"x0 must be a vector of real numbers: {error}") from None
    if x.ndim != 1 or x.size == 0:
        raise ValueError(f"x0 must be a vector with at least one entry, but has shape {x.shape}")
    if not np.isfinite(x).all():
        raise ValueError(f"x0 must be finite, but x0[{np.isfinite(x).argmin()}] is not")
    lower, upper = _read_bounds(bounds, x.size)
    inside = np.clip(x, lower, upper)
    if (inside != x).any():
        warnings.warn("x0 is outside the bounds, and is moved onto them", stacklevel=3)
    return inside, lower, upper


def _read_bounds(bounds: Any, n: int) -> tuple[Floats, Floats]:
    try:
        if bounds is None:
            sides = [None], [None]
        elif hasattr(bounds, "lb"):
            sides = np.ravel(bounds.lb).tolist(), np.ravel(bounds.ub).tolist()
        else:
            sides = [low for low, _ in bounds], [high for _, high in bounds]
            if len(sides[0]) != n:
                raise ValueError
        lower, upper = (
            np.broadcast_to(np.array([absent if v is None else v for v in side], dtype=float), n)
            for side, absent in zip(sides, (-math.inf, math.inf), strict=True)
        )
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be {n} pairs (lower, upper), one for each variable, "
            "or a scipy.optimize.Bounds of that size"
        ) from None
    valid = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if not valid.all():
        i = valid.argmin()
        raise ValueError(f"bounds leave no value for variable {i}: ({lower[i]}, {upper[i]})")
    return lower.copy(), upper.copy()


def read_scales(scales: Any, lower: Floats, upper: Floats) -> Floats:
    """Return a scale for each variable. None exceeds the width of its bounds."""
    try:
        given = np.broadcast_to(np.array(scales, dtype=float), lower.shape)
    except (TypeError, ValueError):
        raise ValueError(f"scales must be one number or {lower.size}, not {scales!r:.80}") from None
    if not np.all((given > 0) & np.isfinite(given)):
        raise ValueError(f"scales must be positive and finite, not {scales!r:.80}")
    with np.errstate(over="ignore"):
        return np.minimum(given, upper - lower)


def read_constraints(constraints: Any) -> Callable[[Floats], bool] | None:
    """Return a test of feasibility for inequalities in any of SciPy's forms, if there are any."""
    if constraints is None:
        return None
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    ranges = [_read_constraint(constraint) for constraint in listed]

    def is_feasible(x: Floats) -> bool:
        for fun, low, high in ranges:
            values = np.asarray(fun(x.copy()), dtype=float)
            if not np.all((low <= values) & (values <= high)):
                return False
        return True

    return is_feasible if ranges else None


def _read_constraint(constraint: Any) -> tuple[Callable[[Floats], Any], Any, Any]:
    no_equalities = "equality constraints are not supported: a barrier needs an interior"
    if isinstance(constraint, Mapping):
        kind = str(constraint.get("type")).lower()
        if kind == "eq":
            raise ValueError(no_equalities)
        unknown = sorted(constraint.keys() - {"type", "fun", "args"})
        if unknown:
            raise ValueError(f"a constraint's key {unknown[0]!r} is not supported")
        if kind != "ineq" or not callable(constraint.get("fun")):
            raise ValueError("a constraint given as a dict needs type='ineq' and a function 'fun'")
        return lambda x: constraint["fun"](x, *constraint.get("args", ())), 0.0, math.inf
    if not hasattr(constraint, "lb") or not any(hasattr(constraint, a) for a in ("A", "fun")):
        raise TypeError(
            f"a constraint must be a dict, LinearConstraint or NonlinearConstraint: {constraint!r}"
        )
    low, high = np.asarray(constraint.lb), np.asarray(constraint.ub)
    if np.any(low == high):
        raise ValueError(no_equalities)
    return (lambda x: constraint.A @ x) if hasattr(constraint, "A") else constraint.fun, low, high
