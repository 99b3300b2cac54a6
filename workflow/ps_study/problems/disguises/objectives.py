"""Convex objectives that have a given subgradient at the origin.

If that subgradient balances the active constraints, the origin is a KKT point, and so a minimiser.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ..base import Vector
from .draws import Random, between, dot, powers_of_ten, times
from .mix import Label, Mix
from .region import Region

Function = Callable[[Vector], float]


@dataclasses.dataclass(frozen=True)
class Objective:
    """The objective of a plain problem.

    Attributes:
        multipliers: The Lagrange multiplier of each of the region's rows.
        residuals: If it is a sum of squares, what is squared.
    """

    value: Function
    multipliers: Vector
    residuals: Callable[[Vector], Vector] | None = None


def draw_objective(random: Random, mix: Mix, region: Region) -> Objective:
    """Return an objective whose minimiser in the region is the origin, unless it has a ray."""
    multipliers, slope = _balancing_slope(random, mix, region)
    if mix.has(Label.RESIDUALS, Label.SQUARES):
        residuals = _exact_fit(random, mix.n) if mix.has(Label.ZERO_RESIDUAL) else None
        fit = residuals or _inexact_fit(random, slope)
        return Objective(lambda y: float(np.square(fit(y)).sum()), multipliers, fit)
    family = _l1 if mix.has(Label.L1) else _maximum if mix.has(Label.MAX) else _smooth
    value = family(random, slope)
    if region.ray is not None:
        value = _falling_along(random, region.ray, value)
    return Objective(value, multipliers)


def _balancing_slope(random: Random, mix: Mix, region: Region) -> tuple[Vector, Vector]:
    """Return multipliers, and the gradient with which they satisfy the KKT conditions."""
    size = len(region.rows)
    if mix.has(Label.ZERO_RESIDUAL, Label.NO_MINIMUM):
        return np.zeros(size), np.zeros(mix.n)
    # One in ten is active at no cost, which is degenerate.
    weights = random.uniform(0.2, 2, size + mix.n) * (random.random(size + mix.n) < 0.9)
    multipliers = weights[:size] * np.array([row.gap == 0 for row in region.rows])
    multipliers[region.is_equality & (random.random(size) < 0.5)] *= -1
    inward = (region.lower == 0).astype(float) - (region.upper == 0)
    return multipliers, weights[size:] * inward - times(region.normals.T, multipliers)


def _matrix(random: Random, rows: int, n: int) -> Vector:
    """Return random rows, whose lengths differ up to tenfold."""
    lengths = powers_of_ten(random, -0.5, 0.5, rows)
    return lengths[:, None] * random.standard_normal((rows, n)) / math.sqrt(n)


def _bowl(random: Random, n: int) -> Function:
    """Return a smooth and strictly convex function, with the value and gradient 0 at the origin."""
    matrix = _matrix(random, n, n)
    quartic, hyperbolic = random.uniform(0, [0.05, 2]) * (random.random(2) < 0.6)

    def bowl(y: Vector) -> float:
        squares = np.square(times(matrix, y))
        terms = 0.5 * squares + quartic * squares * squares
        return float((terms + hyperbolic * (np.sqrt(1 + squares) - 1)).sum()) + 0.05 * dot(y, y)

    return bowl


def _smooth(random: Random, slope: Vector) -> Function:
    bowl = _bowl(random, slope.size)
    return lambda y: dot(slope, y) + bowl(y)


def _kinks_and_rest(random: Random, n: int) -> tuple[int, Function]:
    """Return how many kinks meet at the origin: enough for a vertex, or fewer within a bowl."""
    if random.random() < 0.5:
        return n + between(random, 0, 2), lambda _: 0.0
    return between(random, 1, n), _bowl(random, n)


def _l1(random: Random, slope: Vector) -> Function:
    """Return Σ|aᵢ·y − bᵢ| with a tilt. Up to n of the kinks pass the origin by."""
    n = slope.size
    meeting, rest = _kinks_and_rest(random, n)
    shifts = np.append(np.zeros(meeting), random.standard_normal(between(random, 0, n)))
    matrix = _matrix(random, shifts.size, n)
    # The subdifferential of |t| is [−1, 1] at 0, and the sign of t elsewhere.
    chosen = np.where(shifts == 0, random.uniform(-0.7, 0.7, shifts.size), -np.sign(shifts))
    tilt = slope - times(matrix.T, chosen)
    return lambda y: float(np.abs(times(matrix, y) - shifts).sum()) + dot(tilt, y) + rest(y)


def _maximum(random: Random, slope: Vector) -> Function:
    """Return the largest of some planes. `slope` is a mean of those that meet at the origin."""
    n = slope.size
    kinks, rest = _kinks_and_rest(random, n)
    drops = np.append(np.zeros(kinks + 1), random.uniform(0.1, 2, between(random, 0, n)))
    matrix = _matrix(random, drops.size, n)
    shares = random.uniform(0.3, 1, drops.size) * (drops == 0)
    matrix += slope - times(matrix.T, shares / shares.sum())
    return lambda y: float((times(matrix, y) - drops).max()) + rest(y)


def _exact_fit(random: Random, n: int) -> Callable[[Vector], Vector]:
    """Return residuals that vanish at the origin. Each is convex in size, and so is its square."""
    matrix = _matrix(random, n + between(random, 1, n + 2), n)
    bend = random.uniform(0, 0.5) * (random.random() < 0.7)

    def residuals(y: Vector) -> Vector:
        t = times(matrix, y)
        return np.asarray(t * (1 + bend * np.sqrt(1 + t * t)))

    return residuals


def _inexact_fit(random: Random, slope: Vector) -> Callable[[Vector], Vector]:
    """Return residuals r with 2 Jᵀr = `slope` at the origin. Those that bend are positive."""
    n = slope.size
    linear = _matrix(random, n + between(random, 0, n + 2), n)
    misfits = 0.5 * random.standard_normal(len(linear))
    lacking = slope / 2 - times(linear.T, misfits)
    last = max(0.5, math.sqrt(dot(lacking, lacking)))
    linear, misfits = np.vstack([linear, lacking / last]), np.append(misfits, last)
    curved = 0.4 * _matrix(random, between(random, 0, 3), n)
    floors = random.uniform(0.1, 1, len(curved))
    return lambda y: np.append(times(linear, y) + misfits, np.square(times(curved, y)) + floors)


def _falling_along(random: Random, ray: Vector, across: Function) -> Function:
    """Return a function that falls without limit along `ray`: at a constant slope, or as −log."""
    rate, is_slow = random.uniform(0.3, 2), random.random() < 0.3

    def value(y: Vector) -> float:
        t = dot(ray, y)
        return across(y - t * ray) - rate * (math.log1p(t) if is_slow and t > 0 else t)

    return value
