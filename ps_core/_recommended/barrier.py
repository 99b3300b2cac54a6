"""Planes in place of the constraints that tell no distance.

A hidden constraint shows only as failed evaluations, and a non-quantifiable one only passes or
fails. Each is modelled by the widest plane between the points on its two sides.
"""

import numpy as np

from .._driver.arrays import Floats, Mask
from . import parameters as p
from .subproblem import Polyhedron, inequalities, nearest, norm


def planes(steps: Floats, lengths: Floats, beyond: Mask, known: Mask, reach: float) -> Polyhedron:
    """Return a plane for each column of `beyond` that marks some of the steps within `reach`.

    `known` marks the steps whose side is known, in the same way.
    """
    found = []
    for outside, counted in zip(beyond.T, known.T, strict=True):
        plane = _widest(steps[counted], lengths[counted], outside[counted], reach)
        found += [] if plane is None else [plane]
    table = np.reshape(found, (len(found), steps.shape[1] + 1))
    return inequalities(table[:, :-1], table[:, -1])


def _widest(steps: Floats, lengths: Floats, outside: Mask, reach: float) -> Floats | None:
    """Return the normal and then the distance. The reach shrinks until a plane separates."""
    n, sides = steps.shape[1], np.where(outside, -1.0, 1.0)
    for _ in range(6):
        near = lengths <= reach
        if not outside[near].any():
            return None
        # The offset is one more unknown, which its large column makes nearly free.
        rows = np.column_stack([steps[near] / reach, np.full(near.sum(), -10.0)])
        rows = np.vstack([rows * sides[near, None], np.append(np.zeros(n), -10.0)])
        if found := nearest(inequalities(rows, np.full(len(rows), -1.0))):
            normal, offset = found[0][:n], 10 * found[0][n]
            return np.append(normal, reach * (offset - 1 + 2 * p.PLANE_PLACE)) / norm(normal)
        reach = 0.7 * lengths[near].max()
    return None
