"""What every source of problems provides."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.errors import StudyError
from ..common.fingerprint import digest
from ..common.specs import ProblemSpec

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
        scales: The size of a meaningful change in each variable, where the start does not tell.
        f_opt: The optimal value, if it is known.
        gradient: The true gradient, if the angle of simplex gradients is to be measured.
        observe: Under noise, `observe(x, f)` is what the solver sees where the true value is f.
    """

    fun: Callable[..., float]
    x0: Vector
    args: tuple[Any, ...] = ()
    bounds: Vector | None = None
    scales: Vector | None = None
    f_opt: float | None = None
    gradient: Callable[[Vector], Vector] | None = None
    observe: Callable[[Vector, float], float] | None = None


@dataclasses.dataclass(frozen=True)
class Context:
    """What a loader is given besides its parameters.

    Attributes:
        spec: The instance to load.
        cache: The study's cache folder, where a loader may keep what it builds.
        run_name: The name of the files that a loader keeps for the run; None when the problem is
            only being prepared. It outlasts changes to our own code.
    """

    spec: ProblemSpec
    cache: Path
    run_name: str | None = None

    def generator(self, purpose: str) -> np.random.Generator:
        """Return random numbers that depend only on the problem, the seed and `purpose`."""
        return np.random.default_rng(int(digest(self.spec.parameters, self.spec.seed, purpose), 16))
