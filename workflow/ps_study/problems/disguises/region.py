"""The start, the bounds and the constraints of a plain problem, whose minimiser is the origin.

The constraints are drawn around an *anchor*, a point that satisfies each inequality strictly, so
that the feasible set has room in it. Only the labels of the small sets take that room away.
"""

import dataclasses
import functools
import math

import numpy as np
from numpy.typing import NDArray

from ..base import Vector
from .draws import Random, between, dot, normalised, power_of_ten, signs, times
from .mix import Label, Mix


@dataclasses.dataclass(frozen=True)
class Row:
    """The constraint normal·y + bend ‖shape y‖² − gap ≤ 0, or = 0. It is active if gap is 0.

    The normal has length 1, so near the origin a violation is a distance.
    """

    normal: Vector
    gap: float = 0.0
    bend: float = 0.0
    is_equality: bool = False


@dataclasses.dataclass(frozen=True)
class Region:
    """Where a plain problem starts, and what is feasible.

    Attributes:
        shape: The matrix of the ellipsoids that curved constraints describe.
        ray: A feasible direction without end, if the problem is to have no minimum.
    """

    start: Vector
    lower: Vector
    upper: Vector
    rows: tuple[Row, ...]
    shape: Vector
    ray: Vector | None

    @functools.cached_property
    def normals(self) -> Vector:
        """The gradients of the constraints at the origin, one to a row."""
        return np.array([row.normal for row in self.rows]).reshape(-1, self.start.size)

    @functools.cached_property
    def is_equality(self) -> NDArray[np.bool_]:
        """Which constraints are equalities."""
        return np.array([row.is_equality for row in self.rows], dtype=bool)

    @functools.cached_property
    def _bends_and_gaps(self) -> Vector:
        return np.array([[row.bend for row in self.rows], [row.gap for row in self.rows]])

    def values(self, y: Vector) -> Vector:
        """Return the value of each constraint."""
        (bends, gaps), shaped = self._bends_and_gaps, times(self.shape, y)
        return np.asarray(times(self.normals, y) + bends * dot(shaped, shaped) - gaps)

    def violations(self, y: Vector) -> Vector:
        """Return by how much each constraint fails; 0 where it holds."""
        values = self.values(y)
        return np.where(self.is_equality, np.abs(values), np.maximum(values, 0))


def draw_region(random: Random, mix: Mix) -> Region:
    """Return a region in which the origin is feasible, unless nothing is to be."""
    n = mix.n
    # The side of the origin on which each variable must stay; 0 if it has no active bound.
    sides = np.zeros(n)
    anchor = signs(random, n) * random.uniform(0.3, 2.5, n)
    if mix.has(Label.CORNER):
        anchor, start, sides = _corner(random, mix)
    else:
        if mix.has(Label.BOUNDS):
            active = random.permutation(n)[: between(random, 0, (n + 1) // 2)]
            sides[active] = np.sign(anchor[active])
        start = anchor
    ray = normalised(anchor) if mix.has(Label.NO_MINIMUM) else None
    shape = np.eye(n) + 0.5 * random.standard_normal((n, n)) / math.sqrt(n)
    if ray is not None:
        shape -= np.outer(times(shape, ray), ray)

    rows = _active_rows(random, mix, anchor, shape, int((sides == 0).sum()))
    if mix.has(Label.INFEASIBLE_START):
        start = _beyond(random, rows[0], sides, start)
    if mix.has(Label.FAR_START, Label.FAR_BELOW):
        powers = (1.5, 4) if mix.has(Label.FAR_START) else (3, 6)
        start = start * random.uniform(0.5, 1.5, n) * power_of_ten(random, *powers)
    if mix.has(Label.REDUNDANT):
        rows.append(_implied_by(random, rows))
    if mix.has(Label.IDLE):
        rows += [_idle_row(random, anchor, start) for _ in range(between(random, 1, 3))]
    rows += _narrowing_rows(random, mix, anchor)
    lower, upper = _bounds(random, mix, anchor, start, sides)
    return Region(start, lower, upper, tuple(rows), shape, ray)


def _corner(random: Random, mix: Mix) -> tuple[Vector, Vector, Vector]:
    """Return the anchor, a start on all the lower bounds, and which of those are active."""
    n = mix.n
    sides = np.zeros(n)
    sides[random.permutation(n)[: between(random, 0, n // 2)]] = 1
    start = np.where(sides == 1, 0.0, -random.uniform(0.3, 2.5, n))
    if mix.has(Label.NO_MINIMUM):  # The ray must lead away from the bounds.
        return random.uniform(0.3, 2.5, n), start, sides
    if mix.has(Label.PASS_FAIL) or (not mix.has(Label.EQUALITY) and random.random() < 0.7):
        return start, start, sides
    return start + random.uniform(0.3, 2.5, n), start, sides


def _against(random: Random, anchor: Vector) -> Vector:
    """Return a normal that points well away from the anchor, so that no corner is needle-thin."""
    inward, normal = normalised(anchor), normalised(random.standard_normal(anchor.size))
    along = dot(normal, inward)
    return normalised(normal - (along + abs(along) + 0.2) * inward)


def _active_rows(random: Random, mix: Mix, anchor: Vector, shape: Vector, room: int) -> list[Row]:
    """Return the inequalities and then the equalities: about as many as the bounds leave `room`."""
    equalities = between(random, 1, room // 2) if mix.has(Label.EQUALITY) else 0
    most = min(3, (room - equalities) // 2)
    rows = []
    if mix.has(Label.LINEAR):
        rows += [Row(_against(random, anchor)) for _ in range(between(random, 1, most))]
    if mix.has(Label.CURVED):
        shaped = times(shape, anchor)
        for _ in range(between(random, 1, most)):
            normal = _against(random, anchor)
            # A greater bend would leave the anchor outside.
            limit = -dot(normal, anchor) / max(dot(shaped, shaped), 1)
            rows.append(Row(normal, bend=random.uniform(0.3, 0.9) * limit))
    inward = normalised(anchor)
    for normal in random.standard_normal((equalities, mix.n)):
        rows.append(Row(normalised(normal - dot(normal, inward) * inward), is_equality=True))
    return rows


def _beyond(random: Random, row: Row, sides: Vector, otherwise: Vector) -> Vector:
    """Return a start within the active bounds that violates `row`, if they allow one."""
    start = np.sign(row.normal) * random.uniform(0.3, 2.5, sides.size)
    start = np.where(start * sides < 0, 0.0, start)
    return start if start.any() else otherwise


def _implied_by(random: Random, rows: list[Row]) -> Row:
    """Return a copy of one row, or the sum of two of one kind."""
    first, second = (rows[between(random, 0, len(rows) - 1)] for _ in range(2))
    if first.is_equality or second.is_equality:
        return first
    normal = first.normal + second.normal
    length = math.sqrt(dot(normal, normal))
    return Row(normal / length, bend=(first.bend + second.bend) / length)


def _idle_row(random: Random, anchor: Vector, start: Vector) -> Row:
    normal = _against(random, anchor)
    return Row(normal, gap=max(0, dot(normal, start)) + power_of_ten(random, 0, 2))


def _narrowing_rows(random: Random, mix: Mix, anchor: Vector) -> list[Row]:
    """Return the rows that make the feasible set tiny, one point or empty."""
    n, outward, is_first_form = mix.n, -normalised(anchor), random.random() < 0.5
    # These n are far from dependent. With the last, every direction leaves one half-space.
    normals = [normalised(v) for v in np.eye(n) + random.uniform(-0.4, 0.4, (n, n)) / math.sqrt(n)]
    simplex = [*normals, -normalised(np.sum(normals, axis=0))]
    if mix.has(Label.TINY_SET):
        size = power_of_ten(random, -4, -2)
        if is_first_form:
            return [Row(outward, bend=0.5 / size)]
        return [Row(normal, gap=size * random.uniform(0.5, 1.5)) for normal in simplex]
    if mix.has(Label.ONE_POINT):
        # An a priori inequality has no tolerance, so a solver would have to hit every digit.
        if is_first_form or mix.has(Label.A_PRIORI):
            return [Row(normal, is_equality=True) for normal in normals]
        return [Row(normal) for normal in simplex]
    if mix.has(Label.EMPTY):
        gap = -power_of_ten(random, -2, 0)
        if is_first_form:
            return [Row(outward, bend=0.5), Row(-outward, gap=gap)]
        return [Row(normal, gap=gap) for normal in simplex]
    return []


def _bounds(
    random: Random, mix: Mix, anchor: Vector, start: Vector, sides: Vector
) -> tuple[Vector, Vector]:
    """Return bounds that hold the origin, the anchor and the start."""
    n, held = mix.n, np.array([anchor, start, np.zeros(mix.n)])
    is_given = random.random((2, n)) < (0.7 if mix.has(Label.BOUNDS) else 0)
    lower = np.where(is_given[0], held.min(axis=0) - random.uniform(0.1, 3, n), -np.inf)
    upper = np.where(is_given[1], held.max(axis=0) + random.uniform(0.1, 3, n), np.inf)
    if mix.has(Label.NO_MINIMUM):
        lower[anchor < 0], upper[anchor > 0] = -np.inf, np.inf
    if mix.has(Label.CORNER):
        return start, upper if random.random() < 0.3 else np.full(n, np.inf)
    lower[sides > 0], upper[sides < 0] = 0, 0
    return lower, upper
