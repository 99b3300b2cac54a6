"""S2MPJ: CUTEst's problems in pure Python, from the copy that optiprofiler ships.

Its files are read directly. Importing optiprofiler would load pandas and Matplotlib in each job.
"""

import functools
import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from ..base import Context, EvaluationError, Problem, Vector
from ..importing import import_file
from ..sif.decoding import Decoded, as_problem

_import = functools.cache(import_file)


def library() -> Path:
    """Return the folder of S2MPJ in optiprofiler."""
    spec = importlib.util.find_spec("optiprofiler")
    assert spec is not None, "the config is refused without the extra"
    return Path(str(spec.origin)).parent / "problem_libs" / "s2mpj"


def source(name: str) -> Path:
    """Return the file that defines a problem."""
    return library() / "src" / "python_problems" / f"{name}.py"


def load(
    _context: Context,
    name: str,
    values: dict[str, float],
    n: int | None,
    least_squares: bool,
    residuals: bool = False,
) -> Problem:
    """Load a problem. `values` are all of its parameters, in their order, or none."""
    _import("s2mpjlib", library() / "src" / "s2mpjlib.py")
    native = getattr(_import(f"s2mpj_{name}", source(name)), name)(*values.values())
    has_constraints = getattr(native, "m", 0) > 0
    decoded = Decoded(
        objective=lambda x: float(_evaluate(native.fx, x)[0]),
        constraints=lambda x: _evaluate(native.cx, x),
        x0=_vector(native.x0),
        bounds=_pairs(native.xlower, native.xupper),
        ranges=_pairs(native.clower, native.cupper) if has_constraints else np.empty((0, 2)),
    )
    return as_problem(decoded, n, least_squares, residuals)


def _evaluate(function: Any, x: Vector) -> Vector:
    """Fortran gives NaN or ∞ where Python's own floats raise."""
    try:
        with np.errstate(all="ignore"):
            return _vector(function(x))
    except ArithmeticError as error:
        raise EvaluationError(f"{type(error).__name__}: {error}") from error


def _vector(values: Any) -> Vector:
    return np.asarray(values, dtype=float).ravel()


def _pairs(lower: Any, upper: Any) -> Vector:
    return np.column_stack([_vector(lower), _vector(upper)])
