"""The positive spanning sets of section 8, with one direction to a row."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._driver.arrays import Floats

Directions = tuple[tuple[float, ...], ...]


def _uniform(n: int) -> Floats:
    """Return n + 1 unit vectors with equal angles between them.

    They are the rows of the Cholesky factor of their Gram matrix, which has a closed form.
    """
    rest = n - np.arange(n)
    diagonal = np.sqrt((n + 1) * rest / (n * (rest + 1)))
    directions = np.tril(np.tile(-diagonal / rest, (n + 1, 1)), -1)
    np.fill_diagonal(directions, diagonal)
    return directions


NAMED_BASES: dict[str, Callable[[int], Floats]] = {
    "coordinate": lambda n: np.vstack([np.eye(n), -np.eye(n)]),
    "minimal": lambda n: np.vstack([-np.ones(n), np.eye(n)]),
    "coordinate-negated": lambda n: np.vstack([-np.eye(n), np.eye(n)]),
    "minimal-negated": lambda n: np.vstack([np.ones(n), -np.eye(n)]),
    "minimal-last": lambda n: np.vstack([np.eye(n), -np.ones(n)]),
    "minimal-last-negated": lambda n: np.vstack([-np.eye(n), np.ones(n)]),
    "uniform": _uniform,
}


def checked_directions(basis: Any) -> Directions:
    """Return a basis of the user's own as nested tuples, or say why it is not one."""
    from scipy.optimize import nnls  # noqa: PLC0415 - slow to import, and seldom needed

    try:
        directions = np.array(basis, dtype=float)
    except (TypeError, ValueError):
        directions = np.empty(0)
    if directions.ndim != 2 or directions.size == 0:
        raise ValueError("basis must be a name, or a list of directions of equal length")
    lengths = np.linalg.norm(directions, axis=1)
    if not np.all(np.isfinite(lengths) & (lengths > 0)):
        raise ValueError("every direction of basis must be finite and not zero")

    # A set spans positively if it spans linearly and minus its sum lies in its cone (Davis, 1954).
    unit = directions / lengths[:, None]
    size, n = unit.shape
    if np.linalg.matrix_rank(unit) < n or nnls(unit.T, -unit.sum(axis=0))[1] > 1e-9:
        raise ValueError(
            f"basis does not span R^{n} positively: some half-space holds none of its {size} "
            "directions (give one direction to a row)"
        )
    return tuple(map(tuple, directions.tolist()))


def poll_directions(basis: str | Directions, free: Any, *, bounded: bool) -> Floats:
    """Return the directions in the variables that the mask `free` selects."""
    n = int(free.sum())
    if isinstance(basis, str):
        directions = NAMED_BASES[basis](n)
    elif len(basis[0]) == free.size:
        directions = np.array(basis)[:, free]
    else:
        raise ValueError(f"basis has directions of length {len(basis[0])}, but x0 has {free.size}")
    directions = directions[directions.any(axis=1)]
    if not bounded:
        return directions
    # Without the coordinate directions, a search can stall on a face of the box.
    axes = directions[np.count_nonzero(directions, axis=1) == 1]
    coordinate = NAMED_BASES["coordinate"](n)
    return np.vstack([directions, coordinate[~(coordinate @ axes.T > 0).any(axis=1)]])


def generating_matrix(directions: Floats) -> Floats:
    """Return n independent directions, whose integer combinations lie on the mesh.

    Sparse directions come first, so that the bases made of I and e give x + αZⁿ.
    """
    n = directions.shape[1]
    chosen: list[Floats] = []
    orthonormal = np.empty((0, n))
    for direction in sorted(directions, key=np.count_nonzero):
        rest = direction - orthonormal.T @ (orthonormal @ direction)
        if np.linalg.norm(rest) > 1e-10 * np.linalg.norm(direction):
            chosen.append(direction)
            orthonormal = np.vstack([orthonormal, rest / np.linalg.norm(rest)])
    return np.array(chosen).reshape(n, n)
