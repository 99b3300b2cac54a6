"""One instance of a BBOB function."""

import numpy as np

from ...common.errors import StudyError
from ..base import Context, Problem
from ..importing import import_without

cocoex = import_without("cocoex", "pandas")

# The functions have no bounds, but solvers may know that the optimum lies in [−5, 5]ⁿ.
_SCALE = 5.0
_LAST_INSTANCE = 2**31 - 1


def load(context: Context, number: int, n: int) -> Problem:
    """Load the instance that the seed stands for. The start is the origin, as in COCO."""
    instance = context.spec.seed + 1
    if instance > _LAST_INSTANCE:
        raise StudyError(f"the suite bbob needs a seed below {_LAST_INSTANCE:,}")
    function = cocoex.BareProblem("bbob", number, n, instance)
    return Problem(
        fun=lambda x: function(x),
        x0=np.zeros(n),
        scales=np.full(n, _SCALE),
        f_opt=float(function.best_value()),
    )
