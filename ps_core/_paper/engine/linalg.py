"""Small dense systems of full rank, with one equation to a lane.

LAPACK's call overhead is larger than these systems, and its results vary with the CPU.
"""

import math

import numpy as np

from ..._driver.arrays import Floats
from ..native.arrays import LANES
from ..native.compile import jit, jit_apart
from ..native.lanes import first, greater, keep, largest, load, magnitude, put, splat
from .pattern import Workspace


@jit_apart
def solve(work: Workspace, equations: int) -> None:
    """Solve `work.system` into `work.solution`, without truncating its rank.

    Overwrites the scratch `pivots`, `scales`, `solution`, `system`, `transposed` and `unused`.
    """
    unknowns = work.system.shape[0] - 1
    if equations == unknowns:
        eliminate(work, unknowns)
    elif equations < unknowns:
        minimum_norm(work, equations, unknowns)
    else:
        least_squares(work, equations, unknowns)


@jit
def eliminate(work: Workspace, size: int) -> None:
    """Solve a square system by Gauss–Jordan elimination with partial pivoting.

    Equations are marked as used rather than swapped, so that they stay in their lanes.

    Overwrites the scratch `pivots`, `scales`, `solution`, `system` and `unused`.
    """
    system, unused = work.system, work.unused
    for k in range(system.shape[1]):
        unused[k] = k < size
    for k in range(size):
        row = find_pivot(system[k], unused)
        pivot = system[k, row]
        work.pivots[k], work.scales[k] = row, pivot
        unused[row] = system[k, row] = 0.0
        for b in range(0, size, LANES):
            multipliers = load(system, (k, b)) / pivot
            # Coordinate steps make most of the multipliers zero.
            if greater(magnitude(multipliers), 0.0):
                for j in range(k + 1, size + 1):
                    put(system, (j, b), load(system, (j, b)) - system[j, row] * multipliers)
    for k in range(size):
        work.solution[k] = system[size, work.pivots[k]] / work.scales[k]


@jit
def find_pivot(column: Floats, unused: Floats) -> int:
    """Return the first unused equation with the largest entry in `column`."""
    row, best = 0, 0.0
    for b in range(0, column.size, LANES):
        sizes = magnitude(load(column, b)) * load(unused, b)
        top = largest(sizes)
        if top > best:
            row, best = b + first(~greater(top - sizes, 0.0)), top
    return row


@jit
def minimum_norm(work: Workspace, equations: int, unknowns: int) -> None:
    """Solve an underdetermined system A = LQ: forward substitution in L, then Qᵀ.

    Overwrites the scratch `scales`, `solution` and `system`.
    """
    system, solution = work.system, work.solution
    triangularize(system, unknowns, equations, equations, work.scales)
    for k in range(equations):
        rest = system[unknowns, k]
        for j in range(k):
            rest -= system[j, k] * solution[j]
        solution[k] = rest / work.scales[k]
    for j in range(equations, unknowns):
        solution[j] = 0.0
    for k in range(equations - 1, -1, -1):
        product = 0.0
        for j in range(k, unknowns):
            product += system[j, k] * solution[j]
        product /= work.scales[k] * system[k, k]
        for j in range(k, unknowns):
            solution[j] += product * system[j, k]


@jit
def least_squares(work: Workspace, equations: int, unknowns: int) -> None:
    """Solve an overdetermined system A = QR, by reflecting its columns and right-hand side.

    Overwrites the scratch `scales`, `solution` and `transposed`.
    """
    matrix, solution = work.transposed, work.solution
    for k in range(equations):
        for j in range(unknowns + 1):
            matrix[k, j] = work.system[j, k]
    triangularize(matrix, equations, unknowns + 1, unknowns, work.scales)
    for k in range(unknowns - 1, -1, -1):
        rest = matrix[k, unknowns]
        for j in range(k + 1, unknowns):
            rest -= matrix[k, j] * solution[j]
        solution[k] = rest / work.scales[k]


@jit
def triangularize(matrix: Floats, rows: int, columns: int, steps: int, diagonal: Floats) -> None:
    """Apply `steps` Householder reflections to the columns of `matrix`.

    R is left above the diagonal, its diagonal in `diagonal`, and reflector k in column k.
    """
    for k in range(steps):
        squares = 0.0
        for i in range(k, rows):
            squares += matrix[i, k] * matrix[i, k]
        diagonal[k] = -math.copysign(np.sqrt(squares), matrix[k, k])
        matrix[k, k] -= diagonal[k]
        scale = 1 / (diagonal[k] * matrix[k, k])
        for b in range((k + 1) // LANES * LANES, columns, LANES):
            products = splat(0.0)
            for i in range(k, rows):
                products += matrix[i, k] * load(matrix, (i, b))
            products = keep(products * scale, ~0 << max(k + 1 - b, 0))
            for i in range(k, rows):
                put(matrix, (i, b), load(matrix, (i, b)) + matrix[i, k] * products)
