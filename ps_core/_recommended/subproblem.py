"""The small programs behind each step: a quadratic in a ball, within a polyhedron.

They are solved on a face, where the active rows are equalities and the problem is a plain
trust-region one. The face is guessed from the last step, and where the guess is wrong it is found
by SciPy's non-negative least squares (Lawson and Hanson, 1974, chapter 23).

LAPACK is called directly, since NumPy's wrappers take longer than these sizes do.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.linalg.blas import dnrm2
from scipy.optimize import nnls

from .._driver.arrays import Floats, Mask

# Rows are about 1 long. Those that differ by less than this are taken to be dependent.
_RANK = 1e-9
# What rounding may add to a row, as a share of the step's length.
_SLACK = 1e-11


class Polyhedron(NamedTuple):
    """The steps s with `rows · s ≤ limits`, where the rows marked `equal` hold with equality."""

    rows: Floats
    limits: Floats
    equal: Mask

    def excess(self, step: Floats) -> Floats:
        """Return by how much each row is violated, with its sign."""
        excess = self.rows @ step - self.limits
        return np.where(self.equal, excess, np.maximum(excess, 0.0))

    def part(self, chosen: Mask) -> "Polyhedron":
        """Return the polyhedron of some of the rows."""
        return Polyhedron(self.rows[chosen], self.limits[chosen], self.equal[chosen])

    def join(self, other: "Polyhedron") -> "Polyhedron":
        """Return the intersection, with the other's rows last."""
        if not other.limits.size or not self.limits.size:
            return self if self.limits.size else other
        return Polyhedron(
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.limits, other.limits]),
            np.concatenate([self.equal, other.equal]),
        )


def inequalities(rows: Floats, limits: Floats) -> Polyhedron:
    """Return a polyhedron that has no equalities."""
    return Polyhedron(rows, limits, np.zeros(limits.size, dtype=bool))


def norm(vector: Floats) -> float:
    """Return the Euclidean length."""
    return math.sqrt(vector.dot(vector))


def row_norms(matrix: Floats) -> Floats:
    """Return the Euclidean length of each row."""
    return np.sqrt(np.vecdot(matrix, matrix))  # type: ignore[no-any-return]


def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues of a symmetric matrix in rising order, and its eigenvectors."""
    values, vectors, _ = lapack.dsyev(matrix)
    return values, vectors


def split(rows: Floats, least: float = _RANK) -> tuple[Floats, Floats]:
    """Return the pseudo-inverse of `rows`, and an orthonormal basis of their null space.

    Singular values up to `least` count as 0.
    """
    if not rows.size:
        return rows.T, np.eye(rows.shape[1])
    left, sizes, right, _ = lapack.dgesvd(rows, full_matrices=len(rows) < rows.shape[1])
    rank = np.count_nonzero(sizes > least)
    return (right[:rank].T / sizes[:rank]) @ left[:, :rank].T, right[rank:].T


def shortest_solution(rows: Floats, limits: Floats) -> Floats:
    """Return the shortest step that solves `rows · s = limits`, by least squares."""
    if len(rows) == 1:  # The usual case needs no factorisation.
        return rows[0] * (limits[0] / max(rows[0].dot(rows[0]), _RANK**2))  # type: ignore[no-any-return]
    return split(rows)[0] @ limits


def nearest(region: Polyhedron) -> tuple[Floats, Floats] | None:
    """Return the shortest step into `region` and its multipliers; None if the region is empty."""
    (size, n), equal = region.rows.shape, region.equal
    rows = np.concatenate([region.rows, -region.rows[equal]])
    lengths = np.maximum(row_norms(rows), 1e-300)
    distances = np.concatenate([region.limits, -region.limits[equal]]) / lengths
    unit = -distances.min(initial=0.0)
    if unit == 0:
        return np.zeros(n), np.zeros(size)
    matrix, target = np.empty((n + 1, len(rows))), np.zeros(n + 1)
    matrix[:n], matrix[n], target[n] = rows.T / lengths, np.minimum(distances / unit, 1e8), -1.0
    matrix[n] += 0.01 * _SLACK
    try:
        weights, misfit = nnls(matrix, target, maxiter=10 * (len(rows) + n))
    except (RuntimeError, ValueError):  # It went round in circles, or a number overflowed.
        return None
    if not misfit > 1e-6:
        return None
    weights *= unit / misfit**2
    multipliers = weights / lengths
    multipliers[:size][equal] -= multipliers[size:]
    return -matrix[:n] @ weights, multipliers[:size]


def in_ball(gradient: Floats, hessian: Floats, radius: float) -> tuple[Floats, float]:
    """Return the minimiser of a quadratic in a ball, and the multiplier of the ball.

    Negative curvature counts as none: in a fitted model it is more often an error than a chance.
    The radius is met to 1%, by Newton's method on 1/‖s‖ (Moré and Sorensen, 1983).
    """
    if not np.count_nonzero(gradient):
        return np.zeros(gradient.size), 0.0
    curvatures, axes = eigen(hessian)
    curvatures, slopes = np.maximum(curvatures, 0.0), gradient @ axes
    shift = max(*(np.abs(slopes) / radius - curvatures).tolist(), 1e-16 * curvatures[-1], 1e-300)
    for _ in range(30):
        shifted = curvatures + shift
        step = slopes / shifted
        length = norm(step)
        if not length > 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / step.dot(step / shifted)
    return -axes @ step, float(shift)


class Solution(NamedTuple):
    """A step, the multiplier of each row, and that of the ball."""

    step: Floats
    multipliers: Floats
    shift: float


def on_face(
    gradient: Floats, hessian: Floats, region: Polyhedron, active: Mask, radius: float
) -> Solution | None:
    """Return the minimiser where the `active` rows hold with equality; None if that is too far."""
    multipliers = np.zeros(active.size)
    if not np.count_nonzero(active):
        step, shift = in_ball(gradient, hessian, radius)
        return Solution(step, multipliers, shift)
    inverse, basis = split(region.rows[active])
    base = inverse @ region.limits[active]
    room = radius**2 - base.dot(base)
    if not room > 0:
        return None
    along, shift = in_ball(
        (gradient + hessian @ base) @ basis, basis.T @ hessian @ basis, math.sqrt(room)
    )
    step = base + basis @ along
    multipliers[active] = -(gradient + hessian @ step + shift * step) @ inverse
    return Solution(step, multipliers, shift)


def minimize(
    gradient: Floats,
    hessian: Floats,
    region: Polyhedron,
    radius: float,
    start: Floats,
    guess: Mask,
) -> tuple[Floats, Floats]:
    """Return a quadratic's minimiser in `region` and a ball, and the multipliers of the rows.

    Args:
        gradient: Of the quadratic, at the centre of the ball.
        hessian: It need be convex only along the rows that turn out to be active.
        region: The constraints.
        radius: That of the ball.
        start: A step that satisfies both. The answer is no higher than this.
        guess: The rows that are expected to be active.
    """
    unit = (dnrm2(gradient) + dnrm2(hessian.ravel()) * radius) * radius or 1.0
    gradient, hessian = gradient * (radius / unit), hessian * (radius**2 / unit)
    near = region.equal | (region.limits < 1.02 * radius * row_norms(region.rows))
    if not np.count_nonzero(near):
        return radius * in_ball(gradient, hessian, 1.0)[0], np.zeros(near.size)
    within = Polyhedron(region.rows[near], region.limits[near] / radius, region.equal[near])
    step, found = _search_faces(gradient, hessian, within, start / radius, guess[near])
    multipliers = np.zeros(near.size)
    multipliers[near] = found * (unit / radius)
    return radius * step, multipliers


def _search_faces(
    gradient: Floats, hessian: Floats, region: Polyhedron, best: Floats, active: Mask
) -> tuple[Floats, Floats]:
    """Solve in the unit ball. A convex program names a face, and the face the ball's multiplier."""

    def value(step: Floats) -> float:
        return float((gradient + 0.5 * hessian @ step) @ step)

    active, multipliers = active | region.equal, np.zeros(active.size)
    low, high, convex = 1e-9, 10.0 * (1 + norm(gradient)), None
    for attempt in range(8):
        face = on_face(gradient, hessian, region, active, 1.0)
        if face and norm(region.excess(face.step)) <= _SLACK * norm(face.step):
            if not np.count_nonzero(face.multipliers[~region.equal] < 0):
                return face.step, face.multipliers
            best = min(best, face.step, key=value)
        elif face and attempt:
            best = min(best, _as_far_as_allowed(region, best, face.step), key=value)
        if high < 1.5 * low:
            break
        shift = max(face.shift, 2e-9) if face else 0.0
        shift = shift if 1.2 * low < shift < high / 1.2 else math.sqrt(low * high)
        convex = convex or eigen(hessian)
        whitening = convex[1] / np.sqrt(np.maximum(convex[0], 0.0) + shift)
        free = -whitening @ (gradient @ whitening)
        found = nearest(
            Polyhedron(region.rows @ whitening, region.limits - region.rows @ free, region.equal)
        )
        step = None if found is None else free + whitening @ found[0]
        low, high = (shift, high) if step is None or norm(step) > 1 else (low, shift)
        if found is not None and step is not None:
            best = min(best, _as_far_as_allowed(region, best, step), key=value)
            multipliers, active = found[1], region.equal | (found[1] > 0)
    return best, multipliers


def _as_far_as_allowed(region: Polyhedron, start: Floats, end: Floats) -> Floats:
    """Return the last point of a segment that is within the region and the unit ball."""
    way = end - start
    rates, gaps = region.rows @ way, np.maximum(region.limits - region.rows @ start, 0.0)
    rates = np.where(region.equal, np.abs(rates), rates)
    blocking = rates > gaps + 1e-6 * norm(way)
    share = (gaps[blocking] / rates[blocking]).min(initial=1.0)
    if norm(end) > 1.01:
        along, squared = start.dot(way), way.dot(way)
        room = max(1 - start.dot(start), 0.0)
        share = min(share, (math.sqrt(along**2 + squared * room) - along) / squared)
    return start + share * way  # type: ignore[no-any-return]


def least_violation(walls: Polyhedron, region: Polyhedron, radius: float) -> Floats:
    """Return the step within `walls` and a ball that violates `region` least, in the 2-norm."""
    found = nearest(walls.join(region))
    if found is not None and norm(found[0]) <= radius:
        return found[0]
    step = np.zeros(region.rows.shape[1])
    for _ in range(6):  # Newton's method on the rows that are violated.
        excess = region.excess(step)
        rows, limits, _ = region.part(counted := region.equal | (excess > 0))
        aim, _ = minimize(-limits @ rows, rows.T @ rows, walls, radius, step, walls.limits == 0)
        if np.array_equal(counted, region.equal | (region.excess(aim) > 0)):
            return aim
        tries = (step + share * (aim - step) for share in (1.0, 0.5, 0.2, 0.05, 0.0))
        step = min(tries, key=lambda step: norm(region.excess(step)))
        if norm(region.excess(step)) > 0.99 * norm(excess):
            break
    return step
