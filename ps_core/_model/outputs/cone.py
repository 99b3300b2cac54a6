"""Poll directions that span the cone of the nearly active constraints (Lewis and Torczon, 2000)."""

import numpy as np
from scipy.linalg import qr

from ..._native.arrays import Floats
from .programs import Polyhedron, nearest, split_equalities

_INDEPENDENT = 1e-6


def cone_directions(
    region: Polyhedron, alpha: float, gradient: Floats, random: np.random.Generator
) -> Floats:
    """Return unit directions in rows: along all that are within `alpha`, and away from each.

    Those along are a random basis, turned downhill, and the negative of its sum.
    """
    _, basis = split_equalities(region)
    rows, limits = region.rows[: region.inequalities], region.limits[: region.inequalities]
    lengths = np.linalg.norm(rows, axis=1)
    normals = rows[(limits <= alpha * lengths) & (lengths > 0)] @ basis
    away, along = np.empty((0, basis.shape[1])), np.eye(basis.shape[1])
    if normals.size:
        # Of redundant constraints any independent set will do, and each poll takes another.
        mixed = normals.T * random.uniform(0.5, 1, len(normals))
        axes, triangle, order = qr(mixed, pivoting=True)
        rank = int((np.abs(np.diag(triangle)) > _INDEPENDENT).sum())
        away, along = -np.linalg.pinv(normals[order[:rank]]).T, axes[:, rank:].T
        if rank < len(normals):
            away = np.array([_projected(direction, normals) for direction in away]).reshape(
                away.shape
            )
    if len(along):
        along = np.linalg.qr(random.standard_normal((len(along), len(along))))[0] @ along
        along *= np.where(along @ (basis.T @ gradient) > 0, -1, 1)[:, None]
        along = np.vstack([along, -along.sum(axis=0)])
    directions = np.vstack([along, away]) @ basis.T
    lengths = np.linalg.norm(directions, axis=1)
    kept = lengths > _INDEPENDENT
    return np.asarray(directions[kept] / lengths[kept, None])


def _projected(direction: Floats, normals: Floats) -> Floats:
    change = nearest(Polyhedron(normals, -normals @ direction, 0))
    return 0 * direction if change is None else direction + change
