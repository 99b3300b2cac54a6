"""Constraints that cost nothing to call: their derivatives, and points that satisfy them."""

import collections
import math
from collections.abc import Callable

import numpy as np

from .._driver.arrays import Floats, Ints
from .._driver.constraints import Constraints
from .precision import EPSILON, spacing
from .scaling import Scaling
from .subproblem import Polyhedron, least_violation, row_norms

_NEWTON_STEPS = 25
_BISECTIONS = 8
_REFUSED = 10  # times n + 1
_NUDGES = 40
_ATTEMPTS = 16


class APriori:
    """The a priori constraints, as functions of the free variables.

    Attributes:
        spacings: The rounding of each, which is 0 for exact ones.
        refused: The latest points that could not be restored, with their values.
    """

    def __init__(
        self,
        given: Constraints,
        full: Callable[[Floats], Floats],
        walls: Callable[[Floats, Scaling], Polyhedron],
        bounds: tuple[Floats, Floats],
        random: np.random.Generator,
    ) -> None:
        self._given, self._full, self._walls, self._random = given, full, walls, random
        self._lower, self._upper = bounds
        self.inequalities, self.equalities = given.inequalities, given.equalities
        self._equal = np.arange(self.inequalities + self.equalities) >= self.inequalities
        self.spacings = np.zeros(self._equal.size)
        self._shortest = np.zeros(self._lower.size)  # The moves that rounding lets show.
        self._jacobian: tuple[Floats, Floats] | None = None  # The last one, and its point.
        self._hessians: tuple[Floats, Ints] | None = None
        self._uses = 0
        self.refused = collections.deque[tuple[Floats, Floats]](
            maxlen=_REFUSED * (self._lower.size + 1)
        )

    def values(self, x: Floats) -> Floats:
        """Return the inequalities and then the equalities."""
        return self._given(self._full(x))

    def holds(self, values: Floats) -> bool:
        """Say whether the objective may be called where the constraints have these values."""
        return math.isfinite(values.sum()) and values[: self.inequalities].max(initial=0) <= 0

    def jacobian(self, x: Floats, values: Floats, scaling: Scaling, length: float) -> Floats:
        """Return the gradients in rows, for steps of about this length."""
        last = self._jacobian
        if last is None or not (self._given.is_linear or last[1] is x):
            moves = self._moves(x, scaling, length, 1e-3 if self._given.is_linear else 1e-7)
            changes = np.array([self.values(point) for point in x + np.diag(moves)]) - values
            last = self._jacobian = np.where(np.isfinite(changes), changes, 0.0).T / moves, x
        return last[0] @ scaling.matrix

    def hessians(
        self, x: Floats, values: Floats, scaling: Scaling, length: float, rows: Ints
    ) -> Floats:
        """Return the Hessians of some constraints. They take n²/2 calls, so each serves n times."""
        n, kept, self._uses = x.size, self._hessians, self._uses + 1
        if self._given.is_linear:
            return np.zeros((rows.size, n, n))
        if kept is None or self._uses > n or not np.array_equal(kept[1], rows):
            moves = self._moves(x, scaling, length, 1e-4)
            steps, second = np.diag(moves), np.zeros((rows.size, n, n))
            singles = np.array([(self.values(point) - values)[rows] for point in x + steps])
            for i, j in zip(*np.triu_indices(n), strict=True):
                both = (self.values(x + steps[i] + steps[j]) - values)[rows]
                second[:, i, j] = second[:, j, i] = both - singles[i] - singles[j]
            # What is too small is rounding, and what is too large is a kink or a jump.
            bend, slope = np.abs(second).max(axis=(1, 2)), np.abs(singles).max(axis=0)
            second[~((1e-9 * slope + 4 * self.spacings[rows] < bend) & (bend < slope))] = 0.0
            kept = self._hessians = second / moves / moves[:, None], rows
            self._uses = 0
        return scaling.matrix.T @ kept[0] @ scaling.matrix

    def restore(
        self, x: Floats, scaling: Scaling, radius: float, *, is_far: bool = False
    ) -> tuple[Floats, bool]:
        """Return a point near x that meets the constraints, or comes closest, and whether it does.

        Inequalities are met exactly and equalities to rounding, by Broyden steps of up to `radius`.
        From a point that `is_far` they are Newton steps, and there may be many more.
        """
        values, margin, last, stalls = self.values(x), EPSILON, math.inf, 0
        if self.holds(values) and not self.equalities:
            return x, True
        known = self._jacobian
        rows = known[0] @ scaling.matrix if known else self.jacobian(x, values, scaling, radius)
        terms = scaling.terms(rows, x) + row_norms(rows) * EPSILON
        errors = 4 * EPSILON * terms + 0.6 * self.spacings
        for _ in range(_NEWTON_STEPS * (4 if is_far else 1)):
            excess = np.where(self._equal, np.abs(values), values)
            is_close = bool((excess <= 1e3 * errors).all())
            if not math.isfinite(values.sum()) or (self.holds(values) and (excess <= errors).all()):
                break
            if is_far or (not is_close and excess.max() > 0.5 * last):
                fresh = self.jacobian(x, values, scaling, radius)
                rows = np.where(
                    row_norms(fresh)[:, None] > 0, fresh, rows
                )  # It may have saturated.
                terms = scaling.terms(rows, x) + row_norms(rows) * EPSILON
                errors = 4 * EPSILON * terms + 0.6 * self.spacings
            stalls += excess.max() > 0.9 * last
            if stalls > (8 if is_far else 2):
                break
            if (excess[row_norms(rows) == 0] > 0).any() and last < math.inf:  # No way is shown.
                break
            last, units = excess.max(), np.where(rows.any(axis=1), row_norms(rows), math.inf)
            # Rounding must not leave the point just outside.
            aims = values + np.where(self._equal, 0.0, margin * terms + 0.5 * self.spacings)
            region = Polyhedron(rows / units[:, None], -aims / units, self._equal)
            step = least_violation(self._walls(x, scaling), region, radius)
            x = np.clip(x + scaling.matrix @ step, self._lower, self._upper)
            before, values, margin = values, self.values(x), margin * (4 if is_close else 1)
            if not (is_close or self._given.is_linear) and step.any():
                rows = rows + np.outer(values - before - rows @ step, step / step.dot(step))
        if not (np.abs(values) <= 1e3 * errors)[self._equal | ~(values <= 0)].all():
            return x, False
        return (x, True) if self.holds(values) else self._nudge(x)

    def last_allowed(
        self, origin: Floats, x: Floats, scaling: Scaling, length: float
    ) -> Floats | None:
        """Return x, restored if need be. If that fails, go as far towards it as is allowed."""
        point, is_met = self.restore(x, scaling, length)
        if is_met:
            return point
        low, high, inside, outside = 0.0, 1.0, None, point
        for _ in range(_BISECTIONS):
            share = (low + high) / 2
            point, is_met = origin + share * (x - origin), False
            if self.equalities:
                point, is_met = self.restore(point, scaling, share * length)
            if is_met or (not self.equalities and self.holds(self.values(point))):
                low, inside = share, point
            else:
                high, outside = share, point
        self.refused.append((outside, self.values(outside)))
        return inside

    def first_point(self, x0: Floats, scales: Floats) -> tuple[Floats, bool]:
        """Return the start that comes closest to the constraints, and whether it is allowed.

        Newton's method is tried from x0, and then from random points ever further around it.
        """
        self._find_rounding(x0, scales)
        scaling, tried = Scaling(scales), []
        for attempt in range(_ATTEMPTS):
            spread = 0.01 * 2.0**attempt if attempt > 1 else 0.0
            x = x0 + spread * scales * self._random.normal(size=x0.size)
            x, is_met = np.clip(x, self._lower, self._upper), False
            for radius in 1.0, 1e3, 1e12:
                self._jacobian = None
                x, is_met = self.restore(x, scaling, radius, is_far=True)
                if is_met:
                    self._find_rounding(x, scales)
                    return x, True
            values = self.values(x)
            # The scales may be what hides the way, so every other attempt balances the slopes.
            rows = np.abs(self.jacobian(x, values, Scaling(scales), 1.0))
            slopes = (rows / np.maximum(rows.max(axis=1), 1e-300)[:, None]).max(axis=0)
            scaling = Scaling(scales / np.where((slopes > 0) & (attempt % 2 == 0), slopes, 1.0))
            excess = np.nan_to_num(np.where(self._equal, np.abs(values), values), nan=math.inf)
            tried.append((not self.holds(values), excess.max(), attempt, x))
        is_barred, _, _, x = min(tried)
        return x, not is_barred

    def _find_rounding(self, x: Floats, scales: Floats) -> None:
        """Look for rounding near x, and make the differences long enough for it."""
        self.spacings[:], self._shortest[:] = 0.0, 0.0
        for length in () if self._given.is_linear else (1e-3, 1e-5, 1e-7):
            around = x + length * scales * self._random.uniform(-1, 1, (12, x.size))
            table = np.array([self.values(z) for z in np.clip(around, self._lower, self._upper)])
            for k in np.flatnonzero(np.isfinite(table).all(axis=0)):
                grid, slope = spacing(table[:, k]), np.ptp(table[:, k]) / length
                if self.spacings[k] < grid < 1e-3 * slope and np.unique(table[:, k]).size > 3:
                    self.spacings[k] = grid
                    self._shortest = np.maximum(self._shortest, math.sqrt(grid / slope) * scales)

    def _moves(self, x: Floats, scaling: Scaling, length: float, share: float) -> Floats:
        """Return a move for each variable that can be made twice within its bounds.

        It is a share of the variable's size, but short beside the steps, where rounding allows.
        """
        sizes = np.maximum(np.abs(x), scaling.scales)
        moves = np.minimum(
            share * sizes, np.maximum(length * scaling.reach * 1e3 * share, 1e-4 * share * sizes)
        )
        moves = np.maximum(moves, self._shortest * (1 if share < 1e-5 else 10))
        moves = np.minimum(moves, 0.25 * (self._upper - self._lower))
        return (x + np.where(x + 2 * moves <= self._upper, moves, -moves)) - x

    def _nudge(self, x: Floats) -> tuple[Floats, bool]:
        """Try the last bits, since two opposite inequalities leave no room for a margin."""
        for k in range(_NUDGES):
            bits = self._random.integers(-1 - k // 8, 2 + k // 8, x.size) * np.spacing(
                np.abs(x).max()
            )
            point = np.clip(
                x + bits * (self._random.random(x.size) < 0.5), self._lower, self._upper
            )
            if self.holds(self.values(point)):
                return point, True
        return x, False
