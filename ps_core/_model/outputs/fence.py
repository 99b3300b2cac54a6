"""A plane between the points that passed and those that did not, where no value tells how far."""

import numpy as np

from ..._native.arrays import Floats
from .programs import least_distance

# The plane lies this share of the way from the last point that passed to the first that did not.
_PLACE = 0.3


def fence(inside: Floats, outside: Floats, reach: float) -> tuple[Floats, float] | None:
    """Return the normal and the distance of the widest plane between two sets of steps.

    Only steps within `reach` count, and fewer if no plane separates those.
    """
    steps, n = np.vstack([inside, outside]), inside.shape[1]
    sides = np.repeat([1.0, -1.0], [len(inside), len(outside)])
    lengths = np.linalg.norm(steps, axis=1)
    for _ in range(6):
        near = lengths <= reach
        if not np.any(sides[near] < 0):
            return None
        # The offset is one more unknown, which its large column makes nearly free.
        rows = np.column_stack([steps[near] / reach, np.full(near.sum(), -10.0)])
        rows = np.vstack([rows * sides[near, None], np.append(np.zeros(n), -10.0)])
        if found := least_distance(rows, np.full(len(rows), -1.0)):
            normal, offset = found[0][:n], 10 * found[0][n]
            size = np.linalg.norm(normal)
            return normal / size, float(reach * (offset - 1 + 2 * _PLACE) / size)
        reach = 0.7 * lengths[near].max()
    return None
