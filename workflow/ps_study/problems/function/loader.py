"""The user's own Python function as a problem."""

import functools
from typing import Any

from ..base import Context, Problem
from ..user.code import import_function
from ..user.start import as_problem


def load(
    context: Context,
    function: str,
    options: dict[str, Any],
    start: dict[str, Any],
    path: str,
    files: list[str],
) -> Problem:
    """Load a problem of the suite `python`."""
    fun = import_function(path, function, files, context.spec.seed)
    return as_problem(functools.partial(fun, **options) if options else fun, **start)
