"""The 53 problems of Moré and Wild (SIAM J. Optim. 20, 2009), each in four forms."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numba import float64, int64

from ps_core import Evaluation

from ..base import Context, Problem, Vector
from ..compiling import compiled
from . import functions

# The name and the standard start of each function. One number stands for all the variables.
_FUNCTIONS: dict[int, tuple[str, tuple[float, ...]]] = {
    1: ("linear_full_rank", (1,)),
    2: ("linear_rank_one", (1,)),
    3: ("linear_rank_one_padded", (1,)),
    4: ("rosenbrock", (-1.2, 1)),
    5: ("helical_valley", (-1, 0, 0)),
    6: ("powell_singular", (3, -1, 0, 1)),
    7: ("freudenstein_roth", (0.5, -2)),
    8: ("bard", (1,)),
    9: ("kowalik_osborne", (0.25, 0.39, 0.415, 0.39)),
    10: ("meyer", (0.02, 4000, 250)),
    11: ("watson", (0.5,)),
    12: ("box_3d", (0, 10, 20)),
    13: ("jennrich_sampson", (0.3, 0.4)),
    14: ("brown_dennis", (25, 5, -5, -1)),
    15: ("chebyquad", ()),
    16: ("brown_almost_linear", (0.5,)),
    17: ("osborne1", (0.5, 1.5, 1, 0.01, 0.02)),
    18: ("osborne2", (1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5)),
    19: ("bdqrtic", (1,)),
    20: ("cube", (0.5,)),
    21: ("mancino", ()),
    22: ("heart8", (-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5)),
}


class Row(NamedTuple):
    """A problem: a function, its sizes, and a start that is 10^s times the standard one."""

    number: int
    n: int
    m: int
    s: int

    @property
    def name(self) -> str:
        """With n, it identifies the problem."""
        return _FUNCTIONS[self.number][0] + ("_far" if self.s else "")


# As the authors distribute them in POptUS/BenDFO (BSD-3-Clause).
# fmt: off
ROWS = tuple(Row(*row) for row in (
    (1, 9, 45, 0), (1, 9, 45, 1), (2, 7, 35, 0), (2, 7, 35, 1), (3, 7, 35, 0),
    (3, 7, 35, 1), (4, 2, 2, 0), (4, 2, 2, 1), (5, 3, 3, 0), (5, 3, 3, 1),
    (6, 4, 4, 0), (6, 4, 4, 1), (7, 2, 2, 0), (7, 2, 2, 1), (8, 3, 15, 0),
    (8, 3, 15, 1), (9, 4, 11, 0), (10, 3, 16, 0), (11, 6, 31, 0), (11, 6, 31, 1),
    (11, 9, 31, 0), (11, 9, 31, 1), (11, 12, 31, 0), (11, 12, 31, 1), (12, 3, 10, 0),
    (13, 2, 10, 0), (14, 4, 20, 0), (14, 4, 20, 1), (15, 6, 6, 0), (15, 7, 7, 0),
    (15, 8, 8, 0), (15, 9, 9, 0), (15, 10, 10, 0), (15, 11, 11, 0), (16, 10, 10, 0),
    (17, 5, 33, 0), (18, 11, 65, 0), (18, 11, 65, 1), (19, 8, 8, 0), (19, 10, 12, 0),
    (19, 11, 14, 0), (19, 12, 16, 0), (20, 5, 5, 0), (20, 6, 6, 0), (20, 8, 8, 0),
    (21, 5, 5, 0), (21, 5, 5, 1), (21, 8, 8, 0), (21, 10, 10, 0), (21, 12, 12, 0),
    (21, 12, 12, 1), (22, 8, 8, 0), (22, 8, 8, 1),
))
# fmt: on


def load(_context: Context, row: list[int], form: str) -> Problem:
    """Load a problem in the form `smooth`, `nondiff` or `wild3`."""
    number, _, m, _ = row
    return Problem(
        fun=compiled(functions.objective, int64, int64, float64[::1]),
        x0=_start(Row(*row)),
        args=(number, functions.Form[form.upper()].value, np.empty(m)),
    )


def load_residuals(context: Context, row: list[int]) -> Problem:
    """Load a problem in the form `smooth`, as one that gives its residuals."""
    problem = load(context, row, "smooth")

    def fun(x: Vector) -> Evaluation:
        problem.fun(x, *problem.args)
        return Evaluation(residuals=problem.args[-1])

    return Problem(fun=fun, x0=problem.x0)


def load_noisy(context: Context, row: list[int]) -> Problem:
    """Load a problem in the form `noisy3`: smooth, but seen with noise in each residual."""
    problem, generator = load(context, row, "smooth"), context.generator("residuals")
    residuals, level = problem.args[-1], functions.NOISE_LEVEL

    def observe(x: Vector, _f: float) -> float:
        problem.fun(x, *problem.args)
        with np.errstate(over="ignore"):
            seen = residuals * (1 + generator.uniform(-level, level, residuals.size))
            return float((seen * seen).sum())

    return dataclasses.replace(problem, observe=observe)


def _start(row: Row) -> Vector:
    name, pattern = _FUNCTIONS[row.number]
    if name == "chebyquad":
        standard = np.arange(1.0, row.n + 1) / (row.n + 1)
    elif name == "mancino":
        standard = np.empty(row.n)
        functions.mancino(np.zeros(row.n), standard)
        standard *= -8.710996e-4
    else:
        standard = np.resize(np.array(pattern, dtype=float), row.n)
    return 10.0**row.s * standard
