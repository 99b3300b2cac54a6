"""What every source of problems provides."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import StudyError
from ..fingerprint import digest, digest_sources
from ..specs import ProblemSpec

Vector = NDArray[np.float64]


class EvaluationError(StudyError):
    """An objective has no value at a point, and can say why.

    The point counts as +∞. At the start it fails the run, since the fault is likely in the setup.
    """


@dataclasses.dataclass(frozen=True, kw_only=True)
class Problem:
    """A problem, loaded for one run.

    Attributes:
        fun: The true objective, `fun(x, *args)`. If it is a Numba function, pattern search calls
            it without returning to Python.
        x0: The start, inside the bounds.
        args: Further arguments of `fun`.
        bounds: Shape (n, 2), with ±∞ for no bound; None if there are none.
        f_opt: The optimal value, if it is known.
        gradient: The true gradient, if the angle of simplex gradients is to be measured.
        observe: Under noise, `observe(x, f)` is what the solver sees where the true value is f.
    """

    fun: Callable[..., float]
    x0: Vector
    args: tuple[Any, ...] = ()
    bounds: Vector | None = None
    f_opt: float | None = None
    gradient: Callable[[Vector], Vector] | None = None
    observe: Callable[[Vector, float], float] | None = None


@dataclasses.dataclass(frozen=True)
class Context:
    """What a loader is given besides its parameters.

    Attributes:
        spec: The instance to load.
        cache: The study's cache folder, where a loader may keep what it builds.
        run_id: The run that the problem is for; None when it is only being prepared.
    """

    spec: ProblemSpec
    cache: Path
    run_id: str | None = None

    def generator(self, purpose: str) -> np.random.Generator:
        """Return random numbers that depend only on the problem, the seed and `purpose`."""
        return np.random.default_rng(int(digest(self.spec.parameters, self.spec.seed, purpose), 16))


def load(context: Context) -> Problem:
    """Load an instance, with its changes."""
    from . import changes  # noqa: PLC0415 - it imports this module

    spec = context.spec
    problem: Problem = spec.code.load()(context, **spec.parameters, **spec.details)
    return changes.apply(problem, context, **spec.changes)


@functools.cache
def compiled(function: Callable[..., float], *arg_types: Any) -> Any:
    """Compile an objective of x and `arg_types`, with a disk cache that cluster nodes can share.

    Any function that it calls must be in its own file, marked with `register_jitable`.
    """
    from numba import float64  # noqa: PLC0415 - only some problems need Numba

    from ps_core._compile import compile_cached  # noqa: PLC0415

    source = digest_sources([f"{function.__code__.co_filename}::{function.__name__}"])
    return compile_cached(function, float64(float64[::1], *arg_types), source)
