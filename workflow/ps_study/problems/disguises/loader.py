"""A disguised problem as a problem of a study."""

from ..base import Context, Problem
from .generator import generate


def load(_context: Context, number: int) -> Problem:
    """Load problem `number`."""
    problem = generate(number)
    return Problem(
        fun=problem.fun,
        x0=problem.x0,
        bounds=problem.bounds,
        constraints=problem.a_priori,
        f_opt=problem.f_opt,
        may_have_outputs=True,
        judge=problem.judge,
    )
