"""Constraints that cost nothing: their derivatives by differences, and points that satisfy them."""

import numpy as np

from ..._native.arrays import Floats
from .programs import Polyhedron, least_violation
from .state import Cheap

_FIRST, _SECOND = 1e-7, 1e-4  # The steps of the differences, in scales.
_NEWTON_STEPS = 12
_NUDGES = 60


class Surface:
    """Cheap constraints within the bounds, with steps measured in scales."""

    def __init__(self, cheap: Cheap, lower: Floats, upper: Floats, scales: Floats) -> None:
        self.cheap, self.lower, self.upper, self.scales = cheap, lower, upper, scales

    def jacobian(self, x: Floats, values: Floats) -> Floats:
        """Return the gradients in rows. Where there is no value beside x, they are zero."""
        moves = self._moves(x, _SECOND if self.cheap.is_linear else _FIRST)
        beside = [self.cheap.fun(point) for point in x + np.diag(moves)]
        changes = np.reshape(beside, (x.size, values.size)) - values
        return np.nan_to_num(changes.T * (self.scales / moves), posinf=0, neginf=0)

    def slopes(self, x: Floats) -> Floats:
        """Return the lengths of the gradients."""
        return np.asarray(np.linalg.norm(self.jacobian(x, self.cheap.fun(x)), axis=1))

    def hessians(self, x: Floats, values: Floats) -> Floats:
        """Return a Hessian for each constraint. That of a kink, or of rounding, is zero."""
        n, fun = x.size, self.cheap.fun
        result = np.zeros((values.size, n, n))
        if self.cheap.is_linear:
            return result
        steps = np.diag(moves := self._moves(x, _SECOND))
        singles = np.array([fun(point) for point in x + steps]) - values
        for i, j in zip(*np.triu_indices(n), strict=True):
            both = fun(x + steps[i] + steps[j]) - values
            result[:, i, j] = result[:, j, i] = both - singles[i] - singles[j]
        bend, slope = np.abs(result).max(axis=(1, 2)), np.abs(singles).max(axis=0)
        result[~((1e-9 * slope < bend) & (bend < 0.1 * slope))] = 0
        units = self.scales / moves
        return result * units * units[:, None]

    def holds(self, values: Floats) -> bool:
        """Say whether the objective may be called where the constraints have these values."""
        return bool(np.isfinite(values).all() and np.all(values[: self.cheap.inequalities] <= 0))

    def restore(
        self, x: Floats, radius: float, random: np.random.Generator, steps: int = _NEWTON_STEPS
    ) -> Floats | None:
        """Return a point near x that meets the equalities closely and the inequalities exactly.

        Each Newton step is at most `radius` long. Where an inequality still fails, return None.
        """
        fun, first = self.cheap.fun, self.cheap.inequalities
        values, margin, rows = fun(x), 1e-15, None
        for _ in range(steps):
            if not np.isfinite(values).all():
                return None
            if self.holds(values) and not self.cheap.equalities:
                return x
            if rows is None or not self.cheap.is_linear:
                rows = self.jacobian(x, values)
            units = np.linalg.norm(rows, axis=1)
            units[units == 0] = 1
            distances, size = values / units, 1 + np.linalg.norm(x / self.scales)
            if self.holds(values) and np.abs(distances[first:]).max() <= 1e-14 * size:
                return x
            distances[:first] += margin * size  # Rounding must not leave the point just outside.
            region = with_bounds(
                Polyhedron(rows / units[:, None], -distances, self.cheap.equalities),
                np.eye(x.size),
                (self.lower - x) / self.scales,
                (self.upper - x) / self.scales,
            )
            step = least_violation(region, len(region.rows) - len(rows), radius)
            moved = np.clip(x + self.scales * step, self.lower, self.upper)
            if np.linalg.norm(step) < 100 * margin * size:
                margin *= 4
            x, values = moved, fun(moved)
        return x if self.holds(values) else self._nudge(x, random)

    def _nudge(self, x: Floats, random: np.random.Generator) -> Floats | None:
        """Try the last bits, since two opposite inequalities leave no room for a margin."""
        for k in range(_NUDGES):
            bits = random.integers(-1 - k // 8, 2 + k // 8, x.size) * np.spacing(np.abs(x).max())
            point: Floats = np.clip(
                x + bits * (random.random(x.size) < 0.5), self.lower, self.upper
            )
            if self.holds(self.cheap.fun(point)):
                return point
        return None

    def _moves(self, x: Floats, share: float) -> Floats:
        """Return a step for each variable that can be taken twice within its bounds."""
        moves = np.maximum(share * self.scales, 1e-11 * np.abs(x))
        moves = np.where(x + 2 * moves <= self.upper, moves, -moves)
        return (x + moves) - x


def with_bounds(region: Polyhedron, frame: Floats, lower: Floats, upper: Floats) -> Polyhedron:
    """Return `region` with rows in front that keep `frame · s` between the finite bounds."""
    lengths = np.linalg.norm(frame, axis=1)
    limits = np.concatenate([upper / lengths, -lower / lengths])
    finite = np.isfinite(limits)
    rows = np.vstack([frame, -frame])[finite] / np.tile(lengths, 2)[finite, None]
    return Polyhedron(
        np.vstack([rows, region.rows]), np.append(limits[finite], region.limits), region.equalities
    )


def first_point(surface: Surface, x0: Floats, random: np.random.Generator) -> tuple[Floats, bool]:
    """Return a start that satisfies the constraints if one can be found, and whether it does.

    Newton's method is tried from x0, and then from random points ever further around it.
    """
    fun = surface.cheap.fun
    if surface.holds(fun(x0)) and not surface.cheap.equalities:
        return x0, True
    fallback = x0 if surface.holds(fun(x0)) else None
    for attempt in range(30):
        spread = 0.01 * 1.5**attempt if attempt else 0.0
        x = x0 + spread * surface.scales * random.standard_normal(x0.size)
        x = np.clip(x, surface.lower, surface.upper)
        found = surface.restore(x, 2.0 ** (attempt % 3 * 10), random, steps=60)
        if found is not None:
            equalities = np.abs(fun(found)[surface.cheap.inequalities :])
            slopes = surface.slopes(found)
            if np.all(equalities <= 1e-10 * slopes[surface.cheap.inequalities :]):
                return found, True
            fallback = found if fallback is None else fallback
    return (x0, False) if fallback is None else (fallback, True)
