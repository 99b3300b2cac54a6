"""Small convex quadratic programs, by non-negative least squares (Lawson and Hanson, 1974)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ..._native.arrays import Floats

_RANK = 1e-9  # Rows have length 1 or less, and those that differ by less than this are redundant.
_FLATTEST = 1e-14


class Polyhedron(NamedTuple):
    """The steps s with `rows · s ≤ limits`, where the last `equalities` rows hold with equality."""

    rows: Floats
    limits: Floats
    equalities: int

    @property
    def inequalities(self) -> int:
        """The number of the other rows."""
        return len(self.rows) - self.equalities

    def excess(self, step: Floats) -> Floats:
        """Return by how much each row is violated, with its sign."""
        excess = self.rows @ step - self.limits
        excess[: self.inequalities] = np.maximum(excess[: self.inequalities], 0)
        return excess


def least_distance(rows: Floats, limits: Floats) -> tuple[Floats, Floats] | None:
    """Return the shortest z with `rows · z ≤ limits`, and its multipliers, if there is one."""
    size, n = rows.shape
    if not np.any(limits < 0):
        return np.zeros(n), np.zeros(size)
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1.0
    distances = limits / lengths
    unit = -distances.min()
    matrix = np.vstack([rows.T / lengths, np.minimum(distances / unit, 1e8)])
    target = np.zeros(n + 1)
    target[n] = -1
    try:
        weights, misfit = nnls(matrix, target, maxiter=10 * (size + n))
    except (RuntimeError, ValueError):
        return None
    if not misfit > 1e-6:
        return None
    weights *= unit / misfit**2
    return -matrix[:n] @ weights, weights / lengths


def split_equalities(region: Polyhedron) -> tuple[Floats, Floats]:
    """Return the shortest step that best meets the equalities, and a basis of their null space."""
    n, first = region.rows.shape[1], region.inequalities
    if region.equalities == 0:
        return np.zeros(n), np.eye(n)
    left, sizes, right = np.linalg.svd(region.rows[first:])
    rank = int((sizes > _RANK).sum())
    return right[:rank].T @ (region.limits[first:] @ left[:, :rank] / sizes[:rank]), right[rank:].T


def nearest(region: Polyhedron) -> Floats | None:
    """Return the shortest step into `region`; None if its inequalities contradict each other."""
    base, basis = split_equalities(region)
    rows, limits = region.rows[: region.inequalities], region.limits[: region.inequalities]
    slack = 1e-13 * (np.linalg.norm(base) + np.abs(np.minimum(limits, 0)).max(initial=0))
    found = least_distance(rows @ basis, limits - rows @ base + slack)
    return None if found is None else base + basis @ found[0]


def minimize_in_ball(
    gradient: Floats, hessian: Floats, region: Polyhedron, radius: float
) -> tuple[Floats, Floats] | None:
    """Return a quadratic's minimiser in `region`, within about `radius`, and the multipliers.

    Negative curvature counts as none. The ball is imposed by adding a multiple of the identity.
    """
    base, basis = split_equalities(region)
    first = region.inequalities
    curvatures, axes = np.linalg.eigh(basis.T @ hessian @ basis)
    axes, curvatures = basis @ axes, np.maximum(curvatures, 0)
    slope = axes.T @ (gradient + hessian @ base)
    rows = region.rows[:first] @ axes
    limits = region.limits[:first] - region.rows[:first] @ base + 1e-12 * radius
    room = np.sqrt(max(radius**2 - float(base @ base), 0.1 * radius**2))
    near = limits <= 1.5 * room * np.linalg.norm(rows, axis=1)
    rows, limits = rows[near], limits[near]

    steepest = float(np.linalg.norm(slope) / room)
    least: float = max(
        _FLATTEST * curvatures.max(initial=0), (1e-7 if near.any() else 1e-16) * steepest
    )
    low, high, best = least or 1.0, np.inf, None
    shift: float = low
    for _ in range(20):
        root = np.sqrt(curvatures + shift)
        free = -slope / root**2
        found = least_distance(rows / root, limits - rows @ free)
        if found is None and shift > 10 * steepest:
            break
        step = None if found is None else free + found[0] / root
        length = np.inf if step is None else np.linalg.norm(step)
        if found is not None and step is not None:
            best = step, found[1], shift
        if length <= 1.1 * room and (length >= 0.85 * room or shift == low):
            break
        low, high = (shift, high) if length > room else (low, shift)
        if high < np.inf:
            shift = np.sqrt(low * high) if high < 100 * low else high * (length / room) ** 2
            shift = shift if low < shift < high else np.sqrt(low * high)
        else:
            shift = max(10 * shift, steepest)
    if best is None:
        return None

    step, multipliers = base + axes @ best[0], np.zeros(len(region.rows))
    multipliers[:first][near] = best[1]
    if region.equalities:
        rest = gradient + hessian @ step + multipliers @ region.rows
        multipliers[first:] = np.linalg.lstsq(region.rows[first:].T, -rest, rcond=1e-6)[0]
    return step, multipliers


def least_violation(region: Polyhedron, hard: int, radius: float) -> Floats:
    """Return a step within about `radius` that comes closest to `region`. `hard` rows must hold."""
    step = nearest(region)
    if step is not None and np.linalg.norm(step) <= radius:
        return step
    # Each other row gets a slack, which weighs more against the step as `weight` grows.
    size, n = region.rows.shape
    slacks, best = -np.eye(size)[:, hard:], np.zeros(n)
    violation = np.linalg.norm(region.excess(best))
    weight = np.sqrt(radius / violation) if violation > 0 else 1.0
    for _ in range(8):
        found = nearest(region._replace(rows=np.hstack([region.rows, slacks / weight])))
        if found is None:
            break
        best, length = found[:n], np.linalg.norm(found[:n])
        if length > radius:
            return np.asarray(best * (radius / length))
        if length > 0.7 * radius or length == 0:
            break
        weight *= max(2.0, np.sqrt(radius / length))
    return best
