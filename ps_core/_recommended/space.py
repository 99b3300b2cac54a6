"""Which point may be evaluated for this step?

The method sees only the variables that the bounds leave free. Every point that it proposes has
passed through `Space.admit`, so that is the one place for any further rule, such as a lattice.
"""

import numpy as np

from .._driver.arrays import Floats
from .._driver.method import Problem
from .a_priori import APriori
from .scaling import Scaling
from .subproblem import Polyhedron, inequalities, norm

# A step that ends within this share of its length from a bound was meant to end on it.
_SNAP = 1e-9


class Space:
    """The free variables, their bounds and the a priori constraints."""

    def __init__(self, problem: Problem) -> None:
        self._x0 = problem.x0
        self.free = np.flatnonzero(problem.lower < problem.upper)
        self.n = self.free.size
        self.lower, self.upper = problem.lower[self.free], problem.upper[self.free]
        self.widths = self.upper - self.lower
        self._finite = np.isfinite(np.concatenate([self.upper, self.lower]))
        self._is_bounded = bool(self._finite.any())
        self.no_walls = inequalities(np.empty((0, self.n)), np.empty(0))
        self.a_priori: APriori | None = None
        if given := problem.constraints:
            # With its own random numbers, a constraint that never binds changes no step.
            random = np.random.default_rng([problem.seed, 1])
            self.a_priori = APriori(given, self.full, self.walls, (self.lower, self.upper), random)

    def full(self, x: Floats) -> Floats:
        """Return a new array with the fixed variables put back."""
        if self.n == self._x0.size:
            return x.copy()
        full = self._x0.copy()
        full[self.free] = x
        return full

    def first_point(self, x: Floats, scales: Floats) -> tuple[Floats, bool]:
        """Return a start near x and whether it may be evaluated. If none may, the closest."""
        if not self.a_priori:
            return x, True
        if self.n == 0:
            return x, self.a_priori.holds(self.a_priori.values(x))
        return self.a_priori.first_point(x, scales)

    def admit(self, origin: Floats, move: Floats, scaling: Scaling) -> Floats | None:
        """Return the point to evaluate for a move from `origin`; None if there is no other one."""
        x = origin + move
        if self._is_bounded:
            slack = (_SNAP * norm(move / scaling.scales)) * scaling.scales
            x = np.where(
                (x - self.lower < slack) & (x - self.lower < self.upper - x), self.lower, x
            )
            x = np.where((self.upper - x < slack) & (x > self.lower), self.upper, x)
        if np.count_nonzero(np.isfinite(x)) < self.n:
            return None
        if self.a_priori:
            length = norm(scaling.steps(move))
            found = self.a_priori.last_allowed(origin, x, scaling, length)
            if (
                found is None
                or not 1e-3 * length < norm(scaling.steps(found - origin)) < 3 * length
            ):
                return None
            x = found
        return x if np.count_nonzero(x != origin) else None

    def is_diverted(self, origin: Floats, move: Floats, x: Floats) -> bool:
        """Say whether an a priori constraint kept a move from the point that the bounds allow."""
        if not self.a_priori:
            return False
        intended = np.clip(origin + move, self.lower, self.upper)
        return bool((np.abs(x - intended) > 1e-6 * np.abs(move)).any())

    def walls(self, x: Floats, scaling: Scaling) -> Polyhedron:
        """Return the steps from x that the bounds allow."""
        if not self._is_bounded:
            return self.no_walls
        rows = np.concatenate([scaling.normals, -scaling.normals])
        gaps = np.concatenate([(self.upper - x) / scaling.reach, (x - self.lower) / scaling.reach])
        return inequalities(rows[self._finite], gaps[self._finite])
