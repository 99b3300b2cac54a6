"""The paper's problems: their starts, sizes and optimal values."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..base import Context, Problem, Vector
from ..compiling import compiled
from . import functions


@dataclasses.dataclass(frozen=True)
class Definition:
    """All of a problem but its function.

    Attributes:
        start: The start in dimension n, or a pattern that is repeated to that length.
        sizes: The sizes in Table 8.1.
        smallest: The smallest valid n.
        step: The distance between valid sizes; None if there is only one.
        optima: The optimal values that are known, by n; None if it is 0 at every size.
    """

    start: Callable[[int], Vector] | tuple[float, ...]
    sizes: tuple[int, ...] = (10, 20)
    smallest: int = 1
    step: int | None = 1
    optima: dict[int, float] | None = None

    def x0(self, n: int) -> Vector:
        """Return the start."""
        start = self.start
        return start(n) if callable(start) else np.resize(np.array(start, dtype=float), n)

    def f_opt(self, n: int) -> float | None:
        """Return the optimal value, if it is known."""
        return 0.0 if self.optima is None else self.optima.get(n)

    def size_error(self, n: int) -> str | None:
        """Return what sizes there are, if n is not one of them."""
        if self.step is None:
            return None if n == self.smallest else f"n = {self.smallest}"
        valid = n >= self.smallest and (n - self.smallest) % self.step == 0
        return None if valid else f"n = {self.smallest}, {self.smallest + self.step}, and so on"


def _parabola(n: int) -> Vector:
    # With t = i·h in place of i/(n+1), the last bit changes six counts of Table 8.4.
    t: Vector = np.arange(1.0, n + 1) / (n + 1)
    return t * (t - 1)


# The optima that are not 0 come from a quasi-Newton solve. The paper does not list its own.
DEFINITIONS = {
    "arwhead": Definition((1,), smallest=2),
    "bdqrtic": Definition((1,), smallest=5, optima={10: 11.86542758, 20: 35.40906875}),
    "bdvalue": Definition(_parabola),
    "biggs6": Definition((1, 2, 1, 1, 1, 1), sizes=(6,), smallest=6, step=None),
    "brownal": Definition((0.5,)),
    "broydn3d": Definition((-1,)),
    "integreq": Definition(_parabola),
    "penalty1": Definition(
        lambda n: np.arange(1.0, n + 1), optima={10: 7.087651467e-5, 20: 1.577770628e-4}
    ),
    "penalty2": Definition((0.5,), optima={10: 3.997517966e-4, 20: 8.292987521e-3}),
    "powellsg": Definition((3, -1, 0, 1), sizes=(12, 20), smallest=4, step=4),
    "srosenbr": Definition((-1.2, 1), smallest=2, step=2),
    "tridia": Definition((1,)),
    "vardim": Definition(lambda n: 1 - np.arange(1.0, n + 1) / n),
    "woods": Definition((-3, -1), sizes=(12, 20), smallest=4, step=4),
}


def problem(name: str, n: int) -> Problem:
    """Return one of the paper's problems, compiled."""
    definition = DEFINITIONS[name]
    if sizes := definition.size_error(n):
        raise ValueError(f"{name} has no size n = {n}, only {sizes}")
    fun = compiled(getattr(functions, name))
    return Problem(fun=fun, x0=definition.x0(n), f_opt=definition.f_opt(n))


def load(_context: Context, name: str, n: int) -> Problem:
    """Load a problem of the suite `paper`."""
    return problem(name, n)
