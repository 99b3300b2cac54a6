"""The start, bounds and optimum that a config gives to the user's function or program."""

from collections.abc import Callable

import numpy as np

from ps_core._support import read_start

from ..base import Problem


def as_problem(
    fun: Callable[..., float],
    x0: list[float],
    bounds: list[list[float | None]] | None,
    f_opt: float | None,
) -> Problem:
    """Return the problem. A bound of None is no bound."""
    start, *sides = read_start(x0, bounds)
    box = np.column_stack(sides)
    return Problem(fun=fun, x0=start, bounds=box if np.isfinite(box).any() else None, f_opt=f_opt)
