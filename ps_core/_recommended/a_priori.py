"""Constraints that cost nothing to call: their derivatives, and points that satisfy them."""

from collections.abc import Callable

import numpy as np

from .._driver.arrays import Floats, Ints
from .._driver.constraints import Constraints
from .precision import EPSILON, spacing
from .subproblem import Polyhedron, inequalities, least_violation, norm, row_norms

_NEWTON_STEPS = 15
_NUDGES = 60
_ATTEMPTS = 30


class APriori:
    """The a priori constraints, as functions of the free variables.

    Attributes:
        spacings: The rounding of each, which is 0 for exact ones.
    """

    def __init__(
        self, given: Constraints, full: Callable[[Floats], Floats], lower: Floats, upper: Floats
    ) -> None:
        self._given, self._full, self._lower, self._upper = given, full, lower, upper
        self.inequalities, self.equalities = given.inequalities, given.equalities
        self.is_linear = given.is_linear
        self._equal = np.arange(self.inequalities + self.equalities) >= self.inequalities
        self.spacings = np.zeros(self._equal.size)
        self._difference = 1e-3 if self.is_linear else 1e-7  # In scales.
        self._last: tuple[Floats, Floats, Floats] | None = None
        self._kept: tuple[Floats, Ints, Floats] | None = None
        self._uses = 0

    def values(self, x: Floats) -> Floats:
        """Return the inequalities and then the equalities."""
        return self._given(self._full(x))

    def holds(self, values: Floats) -> bool:
        """Say whether the objective may be called where the constraints have these values."""
        return bool(np.isfinite(values).all() and (values[: self.inequalities] <= 0).all())

    def find_rounding(self, x: Floats, scales: Floats, random: np.random.Generator) -> None:
        """Look for rounding near x, and make the differences long enough for it."""
        if self.is_linear:
            return
        self.spacings[:], self._difference = 0.0, 1e-7
        for length in 1e-3, 1e-5, 1e-7:
            around = x + length * scales * random.uniform(-1, 1, (12, x.size))
            table = np.array([self.values(z) for z in np.clip(around, self._lower, self._upper)])
            for k in np.flatnonzero(np.isfinite(table).all(axis=0)):
                grid, slope = spacing(table[:, k]), np.ptp(table[:, k]) / length
                if grid > self.spacings[k] and grid < 1e-3 * slope:
                    self.spacings[k] = grid
                    self._difference = max(self._difference, np.sqrt(grid / slope))
        self._last = None

    def jacobian(self, x: Floats, values: Floats, scales: Floats) -> Floats:
        """Return the gradients in rows, per scale. Where there is no value beside x, they are 0."""
        last = self._last
        if last and last[1] is scales and (self.is_linear or np.array_equal(last[0], x)):
            return last[2]
        moves = self._moves(x, scales, self._difference)
        changes = np.array([self.values(point) for point in x + np.diag(moves)]) - values
        rows = np.nan_to_num(changes.T * (scales / moves), posinf=0, neginf=0)
        self._last = x, scales, rows
        return rows  # type: ignore[no-any-return]

    def hessians(self, x: Floats, values: Floats, scales: Floats, rows: Ints) -> Floats:
        """Return the Hessians of some constraints. That of a kink, or of rounding, is 0.

        They take n²/2 calls, so they are kept for n uses.
        """
        n, self._uses = x.size, self._uses + 1
        if self.is_linear:
            return np.zeros((rows.size, n, n))
        kept = self._kept
        if kept and kept[0] is scales and np.array_equal(kept[1], rows) and self._uses <= n:
            return kept[2]
        moves = self._moves(x, scales, self._difference ** (4 / 7))
        steps, result = np.diag(moves), np.zeros((rows.size, n, n))
        singles = np.array([(self.values(point) - values)[rows] for point in x + steps])
        for i, j in zip(*np.triu_indices(n), strict=True):
            both = (self.values(x + steps[i] + steps[j]) - values)[rows]
            result[:, i, j] = result[:, j, i] = both - singles[i] - singles[j]
        bend, slope = np.abs(result).max(axis=(1, 2)), np.abs(singles).max(axis=0)
        result[~((1e-9 * slope + 4 * self.spacings[rows] < bend) & (bend < 0.3 * slope))] = 0.0
        result *= np.outer(scales / moves, scales / moves)
        self._kept, self._uses = (scales, rows, result), 0
        return result

    def restore(
        self,
        x: Floats,
        scales: Floats,
        radius: float,
        random: np.random.Generator,
        steps: int = _NEWTON_STEPS,
    ) -> tuple[Floats, bool]:
        """Return a point near x that meets the constraints, or comes closest, and if it is allowed.

        Inequalities are met exactly and equalities closely, by Newton steps of up to `radius`.
        """
        values, margin, first = self.values(x), EPSILON, self.inequalities
        for _ in range(steps):
            if not np.isfinite(values).all() or (self.holds(values) and not self.equalities):
                break
            rows = self.jacobian(x, values, scales)
            units = row_norms(rows)
            units[units == 0] = 1.0
            terms = np.abs(rows) @ np.abs(x / scales)  # What rounding is relative to.
            errors = 4 * EPSILON * terms + 0.6 * self.spacings
            if self.holds(values) and (np.abs(values) <= errors)[first:].all():
                break
            # Rounding must not leave the point just outside.
            aims = values + np.where(self._equal, 0.0, margin * terms + 0.5 * self.spacings)
            region = Polyhedron(rows / units[:, None], -aims / units, self._equal)
            step = least_violation(self._walls(x, scales), region, radius)
            if norm(step) < 100 * margin * norm(x / scales):
                margin *= 4
            x = np.clip(x + scales * step, self._lower, self._upper)
            values = self.values(x)
        return (x, True) if self.holds(values) else self._nudge(x, random)

    def first_point(
        self, x0: Floats, scales: Floats, random: np.random.Generator
    ) -> tuple[Floats, bool]:
        """Return the start that comes closest to the constraints, and whether it is allowed.

        Newton's method is tried from x0, and then from random points ever further around it.
        """
        self.find_rounding(x0, scales, random)
        tried = []
        for attempt in range(_ATTEMPTS):
            spread = 0.01 * 1.5**attempt if attempt else 0.0
            x = np.clip(x0 + spread * scales * random.normal(size=x0.size), self._lower, self._upper)
            x, is_allowed = self.restore(x, scales, 1e4 ** (attempt % 4), random, steps=60)
            values = self.values(x)
            excess = np.where(self._equal, np.abs(values), values)
            slopes = row_norms(self.jacobian(x, values, scales))
            if is_allowed and np.all(excess <= 1e-10 * slopes + self.spacings):
                return x, True
            tried.append((not is_allowed, np.nan_to_num(excess, nan=np.inf).max(), attempt, x))
        is_barred, _, _, x = min(tried)
        return x, not is_barred

    def _moves(self, x: Floats, scales: Floats, share: float) -> Floats:
        """Return a move for each variable that can be made twice within its bounds."""
        moves = np.maximum(share * scales, 1e3 * EPSILON * np.abs(x))
        return (x + np.where(x + 2 * moves <= self._upper, moves, -moves)) - x

    def _walls(self, x: Floats, scales: Floats) -> Polyhedron:
        gaps = np.concatenate([self._upper - x, x - self._lower]) / np.tile(scales, 2)
        axes = np.eye(x.size)
        return inequalities(np.concatenate([axes, -axes]), gaps).part(np.isfinite(gaps))

    def _nudge(self, x: Floats, random: np.random.Generator) -> tuple[Floats, bool]:
        """Try the last bits, since two opposite inequalities leave no room for a margin."""
        for k in range(_NUDGES):
            bits = random.integers(-1 - k // 8, 2 + k // 8, x.size) * np.spacing(np.abs(x).max())
            point = np.clip(x + bits * (random.random(x.size) < 0.5), self._lower, self._upper)
            if self.holds(self.values(point)):
                return point, True
        return x, False
