"""Constraints that cost nothing to call: their derivatives, and points that satisfy them."""

import collections
import math
from collections.abc import Callable

import numpy as np

from .._driver.arrays import Floats, Ints
from .._driver.constraints import Constraints
from .approach import Approach
from .curvature import second_derivatives
from .precision import EPSILON, spacing, without_false_rank
from .scaling import Scaling
from .subproblem import Polyhedron, least_violation, norm, row_norms

# A restoration takes at most so many steps, and gives up at the third that gains under a tenth.
# It is tried at every step of the run, and a shorter step is the better cure.
_NEWTON_STEPS, _STALLS, _STALLED = 25, 3, 0.9
# Within this many times its rounding error a constraint counts as met, and its slopes are kept.
_CLOSE = 1e3
# A step that cannot be restored is cut back to the boundary, to within 1/256 of its length.
_BISECTIONS = 8
# If the restoration led back to within this share of the step, as at a vertex, that is in vain.
_BACK = 1e-3
# So many refused points, times n + 1, are enough to place the plane of a barrier.
_REFUSED = 10
# Tries at the last bits of x. Every eighth reaches one bit further.
_NUDGES = 40
# A first difference spans at most these shares of a variable's size, which is about ε^½, and of a
# step. It spans at least so many times the rounding of x.
_FIRST, _OF_STEP, _ABOVE_ROUNDING = 1e-7, 1e-4, 1e5
# They have met a kink if they fail to add up by this share, and by so many times their errors. Then
# they are taken again, over this share of their length.
_LINEARITY, _CLEAR, _WITHIN_PIECE = 1e-3, 30.0, 0.01
# Second differences span a step, or this share of a scale. Where no parabola fits, they span less.
_SECOND, _SHORTER = 1e-3, (1.0, 0.03, 1e-3)
# A linear constraint has a value everywhere, and so long a difference gives its every digit.
_LINEAR = 2.0**60
# Rounding is sought among so many points within each of these distances, in scales. It shows
# where the values span between a few and some thousands of its steps. The nearest counts.
# The longer ones are for values that still tie, since a scale may be far too short.
_PROBES, _PROBE_LENGTHS, _USUAL_PROBE = 12, (1e-7, 1e-5, 1e-3, 0.1, 10.0, 1e3), 1e-3
# How far the random starts lie from x0, in scales. Near and far take turns, since they end early
# once the search has made so many calls, which is how an empty set is recognised quickly.
_SPREADS = 0.3, 3, 30, 1, 10, 100, 0.3, 3, 30, 1, 10, 300
_CALLS, _CALLS_PER_VARIABLE = 2000, 100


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
        self.is_linear = given.is_linear
        self.inequalities, self.equalities = given.inequalities, given.equalities
        self._equal = np.arange(self.inequalities + self.equalities) >= self.inequalities
        self.spacings = np.zeros(self._equal.size)
        self._shortest = np.zeros(self._lower.size)  # The moves that rounding lets show.
        self._jacobian: tuple[Floats, Floats] | None = None  # The last one, and its point.
        self._hessians: tuple[Floats, Ints] | None = None
        self._uses, self._probed_at = 0, self._lower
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
        if last is None or not (self.is_linear or last[1] is x):
            if self.is_linear:
                moves = np.full(x.size, _LINEAR * np.abs(x).max(initial=1.0))
            else:
                moves = self._moves(x, scaling, length)
            changes = self._differences(x, values, moves)
            if self._hessians:  # A tiny set curves even over a difference.
                second, rows = self._hessians
                bends = 0.5 * second.diagonal(axis1=1, axis2=2) * moves**2
                changes[rows] -= bends * (changes[rows] != 0)
            errors = self.spacings + 4 * EPSILON * (np.abs(changes) @ (1 + np.abs(x / moves)))
            if not self.is_linear:
                changes = self._of_one_piece(x, values, moves, changes, errors)
            changes[self._equal] = without_false_rank(changes[self._equal], errors[self._equal])
            last = self._jacobian = changes / moves, x
        return last[0] @ scaling.matrix

    def hessians(
        self, x: Floats, values: Floats, scaling: Scaling, length: float, rows: Ints
    ) -> Floats:
        """Return the Hessians of some constraints. They take n²/2 calls, so each serves n times."""
        n, kept, self._uses = x.size, self._hessians, self._uses + 1
        if self.is_linear:
            return np.zeros((rows.size, n, n))
        if kept is None or self._uses > n or not np.array_equal(kept[1], rows):
            errors = 4 * EPSILON * scaling.terms(self.jacobian(x, values, scaling, length), x)
            errors = (errors + self.spacings + EPSILON * np.abs(values))[rows]
            moves = np.maximum(length * scaling.reach, _SECOND * scaling.scales)
            found = second_derivatives(
                lambda z: (self.values(z) - values)[rows],
                x,
                [self._within_bounds(x, np.maximum(moves * s, self._shortest)) for s in _SHORTER],
                errors,
            )
            kept = self._hessians = found, rows
            self._uses = 0
        return scaling.matrix.T @ kept[0] @ scaling.matrix

    def restore(self, x: Floats, scaling: Scaling, radius: float) -> tuple[Floats, bool]:
        """Return a point near x that meets the constraints, or comes closest, and whether it does.

        Inequalities are met exactly and equalities to rounding, by Broyden steps of up to `radius`.
        """
        values, margin, last, stalls = self.values(x), EPSILON, math.inf, 0
        if self.holds(values) and not self.equalities:
            return x, True
        known = self._jacobian
        rows = known[0] @ scaling.matrix if known else self.jacobian(x, values, scaling, radius)
        terms = scaling.terms(rows, x) + row_norms(rows) * EPSILON
        errors = 4 * EPSILON * terms + 0.6 * self.spacings
        for _ in range(_NEWTON_STEPS):
            excess = np.where(self._equal, np.abs(values), values)
            is_close = bool((excess <= self._slack(errors)).all())
            if not math.isfinite(values.sum()) or (self.holds(values) and (excess <= errors).all()):
                break
            if not is_close and excess.max() > 0.5 * last:
                fresh = self.jacobian(x, values, scaling, radius)
                # One that has saturated keeps its last slopes.
                rows = np.where(row_norms(fresh)[:, None] > 0, fresh, rows)
                terms = scaling.terms(rows, x) + row_norms(rows) * EPSILON
                errors = 4 * EPSILON * terms + 0.6 * self.spacings
            stalls += excess.max() > _STALLED * last
            if stalls == _STALLS:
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
            if not (is_close or self.is_linear) and step.any():
                misses = values - before - rows @ step
                if (np.abs(misses) > 10 * self._slack(errors)).any():
                    rows = rows + np.outer(misses, step / step.dot(step))
        if not (np.abs(values) <= self._slack(errors))[self._equal | ~(values <= 0)].all():
            return x, False
        return (x, True) if self.holds(values) else self._nudge(x)

    def last_allowed(
        self, origin: Floats, x: Floats, scaling: Scaling, length: float
    ) -> Floats | None:
        """Return x, restored if need be. If that fails, go as far towards it as is allowed."""
        point, is_met = self.restore(x, scaling, length)
        if is_met:
            return point
        if norm(scaling.steps(point - origin)) < _BACK * length:
            return None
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

        Restoring x0 is usually enough. If not, a search comes first. The scales may be what hides
        the way, so that is repeated in balanced ones. The set need not be convex, so random starts
        follow.
        """
        approach = Approach(self.values, self._equal, self._lower, self._upper)
        near, units, tried = x0, scales, list[tuple[Floats, Floats]]()
        for attempt, spread in enumerate((0, 0, 0, *(() if self.is_linear else _SPREADS))):
            if attempt == 2:
                units = approach.balanced(x0, scales)
            if attempt:
                start = self._around(x0, spread * scales)
                near = approach.run(start, units, is_fine=attempt % 3 != 2)
            self._begin_at(near, units)
            x, is_met = self.restore(near, Scaling(units), 1.0)
            if is_met:
                self._begin_at(x, units)  # Rounding may be finer here than where it came from.
                closer, is_met = self.restore(x, Scaling(units), 1.0)
                return closer if is_met else x, True
            tried += [(point, self.values(point)) for point in (near, x)]
            if spread and approach.calls > _CALLS + _CALLS_PER_VARIABLE * x0.size:
                break
        x, values = min(tried, key=lambda t: (not self.holds(t[1]), approach.excess(t[1]).max()))
        self._begin_at(x, scales)
        return x, self.holds(values)

    def _differences(self, x: Floats, values: Floats, moves: Floats) -> Floats:
        """Return the change of each constraint over each move, or 0 if there is no value."""
        changes = np.array([self.values(point) for point in x + np.diag(moves)]) - values
        return np.where(np.isfinite(changes), changes, 0.0).T

    def _of_one_piece(
        self, x: Floats, values: Floats, moves: Floats, changes: Floats, errors: Floats
    ) -> Floats:
        """Return differences that are those of a tangent plane, also where x is at a kink.

        There they mix the slopes of several pieces, and do not add up along a move of all the
        variables, although the constraint is linear along it. Far shorter ones from the end of
        that move see one piece.
        """
        weights = self._random.uniform(0.2, 1, x.size)
        beside = self.values(end := x + weights * moves)
        allowed = _LINEARITY * np.abs(changes).sum(axis=1) + _CLEAR * x.size * errors
        misses = np.abs(beside - values - changes @ weights)
        if (is_kinked := misses > allowed).any():  # Or else it curves, or is rounded.
            middle = self.values(x + 0.5 * weights * moves)
            is_kinked &= np.abs(beside - 2 * middle + values) < _WITHIN_PIECE * misses
        if is_kinked.any():
            short = (end + _WITHIN_PIECE * moves) - end
            changes[is_kinked] = (self._differences(end, beside, short) * moves / short)[is_kinked]
        return changes

    def _slack(self, errors: Floats) -> Floats:
        """Return what may be left of a violation. Only the error of arithmetic is uncertain."""
        return _CLOSE * (errors - 0.6 * self.spacings) + 3 * self.spacings

    def _around(self, x: Floats, spreads: Floats) -> Floats:
        """Return a random point. A move that would cross a bound turns round, to leave a corner."""
        move = spreads * self._random.normal(size=x.size)
        move[(x + move < self._lower) | (x + move > self._upper)] *= -1
        return np.clip(x + move, self._lower, self._upper)

    def keep_up(self, x: Floats, sizes: Floats) -> None:
        """Look for rounding again once x has moved by its size. It goes with the values' size."""
        if (np.abs(x - self._probed_at) > 0.5 * sizes).any():
            self._begin_at(x, sizes, self.spacings)

    def _begin_at(self, x: Floats, scales: Floats, known: Floats | float = 0.0) -> None:
        """Forget the slopes, look for rounding near x, and make differences long enough for it."""
        found, shortest = np.zeros(self._equal.size), np.zeros(x.size)
        is_stepped = np.zeros(found.size, dtype=bool)
        for length in () if self.is_linear else _PROBE_LENGTHS:
            if length > _USUAL_PROBE and not (is_stepped & (found == 0)).any():
                break
            around = x + length * scales * self._random.uniform(-1, 1, (_PROBES, x.size))
            table = np.array([self.values(z) for z in np.clip(around, self._lower, self._upper)])
            for k in np.flatnonzero(np.isfinite(table).all(axis=0) & (found == 0)):
                grid, slope = spacing(table[:, k]), np.ptp(table[:, k]) / length
                is_stepped[k] = np.unique(table[:, k]).size < _PROBES / 2
                if grid > 0 and not is_stepped[k]:
                    found[k] = grid
                    shortest = np.maximum(shortest, math.sqrt(grid / slope) * scales)
        for i in np.flatnonzero(shortest):  # The variable that matters most has set all of these.
            beside, rounded = x.copy(), found > 0
            beside[i] += shortest[i] if x[i] + shortest[i] < self._upper[i] else -shortest[i]
            changes = np.abs(
                self.values(np.clip(beside, self._lower, self._upper)) - self.values(x)
            )
            steps = np.nan_to_num(changes[rounded] / found[rounded]).max()
            shortest[i] *= max(min(_CLOSE / max(steps, 1.0), 0.1 * scales[i] / shortest[i]), 1.0)
        if found.any() or not np.any(known):
            self.spacings, self._shortest = found, shortest
        self._probed_at, self._jacobian, self._hessians = x, None, None

    def _moves(self, x: Floats, scaling: Scaling, length: float) -> Floats:
        """Return a move for each variable's first difference.

        It is a share of the variable's size, but short beside the steps, where rounding allows.
        """
        sizes, scales = np.maximum(np.abs(x), scaling.scales), scaling.scales
        moves = np.clip(_OF_STEP * length * scaling.reach, 1e-4 * _FIRST * sizes, _FIRST * sizes)
        # The rounding of the largest term must not drown the change that any variable makes.
        blur = min(_ABOVE_ROUNDING * EPSILON * (sizes / scales).max(), 10 * _USUAL_PROBE)
        return self._within_bounds(x, np.maximum(moves, np.maximum(self._shortest, blur * scales)))

    def _within_bounds(self, x: Floats, moves: Floats) -> Floats:
        """Return moves that can be made twice within the bounds, and exactly."""
        moves = np.minimum(
            np.maximum(moves, np.spacing(np.abs(x))), 0.25 * (self._upper - self._lower)
        )
        return (x + np.where(x + 2 * moves <= self._upper, moves, -moves)) - x

    def _nudge(self, x: Floats) -> tuple[Floats, bool]:
        """Try the last bits, since two opposite inequalities leave no room for a margin."""
        for k in range(_NUDGES):
            bits = self._random.integers(-1 - k // 8, 2 + k // 8, x.size)
            move = bits * (self._random.random(x.size) < 0.5) * np.spacing(np.abs(x).max())
            point = np.clip(x + move, self._lower, self._upper)
            if self.holds(self.values(point)):
                return point, True
        return x, False
