"""How well is each output known?

A program may print six digits, compute in single precision, add noise, or report a constraint only
as a pass or a fail. All of that is estimated here, from the samples near the iterate.
"""

import math

import numpy as np

from .._driver.arrays import Floats, Ints, Mask
from . import parameters as p
from .samples import Sample
from .subproblem import norm, row_norms

EPSILON = float(np.finfo(float).eps)
_FEW = 5  # So many distinct values can have a common divisor by chance.


def spacing(values: Floats, known: float = 0.0) -> float:
    """Return the spacing of the grid that rounded values lie on, or 0 if there is none to see.

    This is Euclid's algorithm on their differences, so it finds rounding to any base, also after
    a change of unit or the subtraction of a limit. A `known` grid stands until a value is off it.
    """
    distinct = np.unique(values)
    if known and distinct.size < 4:
        counts = np.diff(distinct) / known
        if (np.abs(counts - np.maximum(np.rint(counts), 1)) < 1e-3).all():
            return known
    if distinct.size < 4:
        # With so few, only ties show a grid: exact arithmetic does not repeat itself.
        is_tied = distinct.size > 1 and values.size >= 2 * distinct.size + 2
        return float(np.diff(distinct).min()) if is_tied else 0.0
    gaps = np.unique(np.diff(distinct)).tolist()
    grid, error = gaps[0], 8 * EPSILON * max(abs(distinct[0]), abs(distinct[-1]))
    error, confirmed = max(error, 1e-7 * grid), 0
    for gap in gaps[1:8]:
        larger, larger_error, smaller, smaller_error = gap, error, grid, error * grid / gaps[0]
        while smaller > smaller_error:
            whole = round(larger / smaller)
            rest, rest_error = abs(larger - whole * smaller), larger_error + whole * smaller_error
            larger, larger_error, smaller, smaller_error = smaller, smaller_error, rest, rest_error
        if smaller_error > 0.02 * larger:  # Any two numbers have a divisor this inexact.
            break
        grid, confirmed = gaps[0] / max(round(gaps[0] / larger), 1), confirmed + 1
    return float(grid) if confirmed >= min(3, len(gaps) - 1) else 0.0


def without_false_rank(rows: Floats, errors: Floats, values: Floats | None = None) -> Floats:
    """Return gradients that are exactly dependent, where they are so to within their errors.

    A constraint that repeats others would otherwise seem to forbid one more direction. If their
    `values` at some points are given, those are what must be dependent. They reach further than
    the steps that the gradients were fitted to, and so show it more surely.
    """
    if len(rows) < 2 or not (errors > 0).all():
        return rows
    scaled = (rows if values is None else values.T) / errors[:, None]
    if values is not None:  # Far larger values have larger errors too.
        scaled /= np.maximum(p.COARSEST * np.abs(scaled).max(axis=0), 1.0)
    if not math.isfinite(scaled.sum()):
        return rows
    left, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    real = left[:, sizes > min(2 * math.sqrt(scaled.size), row_norms(scaled).min() / p.WEAK_EFFECT)]
    if real.shape == left.shape:
        return rows
    return errors[:, None] * (real @ (real.T @ (rows / errors[:, None])))  # type: ignore[no-any-return]


def _rank(steps: Floats) -> int:
    return int(np.linalg.matrix_rank(steps / row_norms(steps)[:, None], 1e-6)) if steps.size else 0


class Precision:
    """What is known of the outputs' errors near the iterate.

    Attributes:
        rounding: The spacing of f's values, and what that of the active constraints is worth.
        lent: That second part.
        noise: The size of f's errors, once a poll has seen nothing else.
        roughness: How badly the model has been forecasting f, from near 0 to 1.
        spacings: The spacing of each constraint's values.
        is_flat: For each constraint, whether it has one value all around the iterate.
    """

    def __init__(self, first: Sample, inequalities: int, constraints: int) -> None:
        self._largest = np.abs(first.outputs[1 : 1 + constraints])
        self._largest_residual = np.abs(first.residuals).max(initial=0.0)
        self.rounding = self.lent = self.noise = 0.0
        self.reset_roughness(is_rough=False)
        self.spacings, self._blame = np.zeros(constraints), np.zeros(constraints)
        self._proven = np.full(constraints, math.inf)
        self.is_flat: Mask = np.zeros(constraints, dtype=bool)
        self._n, self._inequalities = first.x.size, inequalities
        self._ceilings = np.full(constraints, math.inf)
        self._has_varied: Mask = np.zeros(constraints, dtype=bool)
        self._barriers: Floats | None = None
        self.forget_polls()

    def error(self, f: float, *, with_noise: bool = True) -> float:
        """Return the change of f that rounding or noise could hide, or could fake."""
        return max(2 * EPSILON * abs(f), self.rounding, self.noise * with_noise)

    def find_rounding(self, samples: list[Sample], further: Floats, constraints: Mask) -> None:
        """Look for rounding in f and some constraints, in samples that begin with the iterate.

        Where a constraint ties at all of those, the outputs of `further` ones may show its grid.
        """
        table = np.array([sample.outputs for sample in samples])
        self.rounding = spacing(table[:, 0])
        if (residuals := samples[0].residuals).size:
            largest = np.abs(residuals).argmax()
            each = spacing(np.array([sample.residuals[largest] for sample in samples]))
            each *= each < p.COARSEST * self._largest_residual
            self.rounding += each * (math.sqrt(residuals @ residuals) + each)
        self._largest = np.maximum(self._largest, np.abs(table[:, 1:]).max(axis=0))
        for k in np.flatnonzero(constraints):
            # A constraint on few variables also ties, at points that differ only in the others.
            grid = spacing(values := table[:, 1 + k], self.spacings[k])
            if np.ptp(values) == 0:  # The known grid may be from where the values were larger.
                values = np.array([*dict.fromkeys([values[0], *further[:, 1 + k].tolist()])][:8])
                grid = spacing(values) or np.diff(np.sort(values)).min(initial=grid)
            # A few values may lie many steps apart, so they cannot overrule a finer grid.
            if grid and np.unique(values).size > _FEW:
                self._proven[k] = grid
            grid = min(grid, self._proven[k])
            self.spacings[k] = grid if grid < p.COARSEST * self._largest[k] else 0.0

    def lend(self, multipliers: Floats, floors: Floats, size: float) -> None:
        """Add what the constraints' errors are worth to f's rounding, once that has been found.

        Their `floors` count too where arithmetic, as at a large offset, blurs an f of this size.
        """
        self.lent = 0.5 * norm(multipliers * self.spacings)  # The errors are independent.
        if not self.lent and (blur := norm(multipliers * floors)) > p.SMOOTH_FTOL * size:
            self.lent = blur
        self.rounding += self.lent

    def find_plateaus(self, own: Floats, table: Floats, steps: Floats, order: Ints) -> None:
        """Note the inequalities that tie at the iterate and its neighbours, or else fail by more.

        They only pass or fail, or have saturated. Such a value tells no distance, so no model can
        use it and no penalty can outweigh it: it becomes an extreme barrier. `table` has the
        constraints of all samples, and `steps` lead to them. `order` lists those that have values,
        the nearest first.
        """
        nearest = table.take(order[: 2 * self._n + 2], axis=0)
        ties = nearest == own
        if not np.count_nonzero(ties) and self._barriers is None:
            return
        is_inequality, counts = np.arange(own.size) < self._inequalities, ties.sum(axis=0)
        is_stuck = (counts >= self._n) & (ties | (nearest > own)).all(axis=0)
        # Close to a barrier most neighbours fail, so the side that passes is judged by all.
        passing, every = table <= 0, table == own
        self._has_varied |= (own <= 0) & (passing & ~every).any(axis=0)  # Then ties are rounding.
        only_passes = (every.sum(axis=0) > self._n) & ~self._has_varied
        for k in np.flatnonzero(only_passes & (own <= 0) & (table > 0).any(axis=0)):
            # An ordinary constraint ties too, at points on its face. A plateau has a volume.
            only_passes[k] = _rank(steps[order[every[order, k]]]) == _rank(steps[order])
        self.is_flat = is_inequality & np.where(own > 0, is_stuck, only_passes)
        # So is a lower stair of a violation that already has a ceiling.
        counts = np.where(np.isfinite(self._ceilings), every.sum(axis=0), counts)
        is_level = is_inequality & (own > 0) & (is_stuck | (counts > self._n))
        self._ceilings = np.where(is_level, np.minimum(own, self._ceilings), self._ceilings)
        barriers = np.where(self.is_flat & (own <= 0), math.ulp(0.0), self._ceilings)
        self._barriers = barriers if np.isfinite(barriers).any() else None

    def barred(self, constraints: Floats) -> Mask | None:
        """Mark the constraints' values that are at an extreme barrier. None if there is none."""
        return None if self._barriers is None else constraints >= self._barriers

    @property
    def is_smooth(self) -> bool:
        """Whether the model's recent forecasts have been good."""
        return self.roughness < p.SMOOTH_BELOW

    @property
    def is_smooth_but_for_rounding(self) -> bool:
        """Whether they have, or else have missed by no more than rounding explains."""
        return self.is_smooth or self._worst_miss < p.ROUNDED_MISS * self.rounding

    def reset_roughness(self, *, is_rough: bool) -> None:
        """Begin anew with what the opening saw, if anything."""
        self.roughness = 1.0 if is_rough else p.FIRST_ROUGHNESS
        self._worst_miss = math.inf  # Since the last good forecast of a smooth f.

    def note_forecast(self, miss: float, size: float, length: float) -> None:
        """Take the error of a forecast of this size, for a model step of this length."""
        error = miss / size
        if error < p.ACCURATE:
            factor = 1 / p.ROUGHNESS_FACTOR
        elif error < 1 - p.POOR_SHARE:
            factor = p.AFTER_FAIR_FORECAST if self.is_smooth else 1.0
        elif self.is_smooth:
            factor = p.AFTER_LONG_MISS if length > p.LONG_STEP else p.AFTER_SHORT_MISS
            factor **= min(1, p.MISSES_IN_N / self._n)
        else:
            factor = p.ROUGHNESS_FACTOR
        self.roughness = min(max(factor * self.roughness, p.LEAST_ROUGHNESS), 1.0)
        is_good = error < p.ACCURATE and self.is_smooth
        self._worst_miss = 0.0 if is_good else max(self._worst_miss, miss)

    def note_constraints(self, misses: Floats, prices: Floats) -> None:
        """Take the errors of their forecasts, and what share of the fall a unit of each costs."""
        shares = np.fmin(np.fmax((np.abs(misses) - 3 * self.spacings) * prices, 0.0), 1.0)
        self._blame += p.NEWEST_WEIGHT * (shares - self._blame)

    @property
    def is_kinked(self) -> Mask:
        """For each constraint, whether it has a fair part in the poor forecasts."""
        return self._blame > (1.0 if self.is_smooth else p.KINKED_SHARE)

    def forget_polls(self) -> None:
        """Let the next failed poll be the first that noise is judged from."""
        self._reference = 0.0, 0.0, 0.0

    def is_trifle(self, fall: float, alpha: float) -> bool:
        """Say whether a poll point's fall is nothing beside the rises of the last failed polls."""
        last_alpha, last_median, _ = self._reference
        shrinkage = min(alpha / last_alpha, 1.0) ** 2 if last_alpha else 0.0
        return fall < p.SUFFICIENT_POLL * shrinkage * last_median < math.inf

    def seems_noisy(self, f: float, alpha: float, median: float, highest: float) -> bool:
        """Say whether a failed poll, whose values rose above f by this much, may be all noise.

        Around a minimiser the rises fall at least as fast as α does.
        """
        last_alpha, last_median, last_highest = self._reference
        has_halved = not 0.5 * last_median <= median < math.inf or highest < 0.5 * last_highest
        if alpha > last_alpha or has_halved:
            self._reference = alpha, median, highest
        is_rounding = median <= max(p.CLEAR * EPSILON * abs(f), 3 * self.rounding)
        self.noise = min(self.noise, highest)
        return alpha < self._reference[0] / p.NOISE_SPAN and not is_rounding


class Failures:
    """Whether evaluations fail at random, or only in a region. Another try close by tells."""

    def __init__(self) -> None:
        self._seen = self._tried = self._cured = 0

    def is_worth_a_try(self, earlier: int) -> bool:
        """Take a failure, after so many at that point. Tries that cure none become ever rarer."""
        if earlier:
            return earlier < p.MOST_TRIES and 2 * self._cured >= self._tried
        self._seen += 1
        return self._tried < p.TRIES_PER_CURE * self._cured + 1 + math.log2(self._seen)

    def note_try(self, *, is_cured: bool) -> None:
        """Take the outcome of another try."""
        self._tried += 1
        self._cured += is_cured
