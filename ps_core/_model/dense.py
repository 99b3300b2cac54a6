"""Vectors and triangular matrices for the quadratic model, all padded with zeros to whole lanes."""

import math

import numpy as np

from .._native.arrays import LANES, Floats
from .._native.compile import jit, jit_apart
from .._native.lanes import load, put, splat


@jit
def square(value: float) -> float:
    """Multiply, where Python's `**` would call `pow` and round otherwise than compiled code."""
    return value * value


@jit_apart
def dot(left: Floats, right: Floats) -> float:
    """Return the inner product, over the length of `left`."""
    sums = splat(0.0)
    for b in range(0, left.size, LANES):
        sums += load(left, b) * load(right, b)
    total = 0.0
    for lane in range(LANES):
        total += sums[lane]
    return total


@jit_apart
def clear(vector: Floats) -> None:
    """Set every entry to zero."""
    for b in range(0, vector.size, LANES):
        put(vector, b, splat(0.0))


@jit_apart
def assign(target: Floats, factor: float, source: Floats) -> None:
    """Set `target` to factor · source."""
    for b in range(0, target.size, LANES):
        put(target, b, factor * load(source, b))


@jit_apart
def add(target: Floats, factor: float, source: Floats) -> None:
    """Add factor · source to `target`."""
    for b in range(0, target.size, LANES):
        put(target, b, load(target, b) + factor * load(source, b))


@jit_apart
def add_rows(target: Floats, weights: Floats, matrix: Floats, rows: int, first: int) -> None:
    """Add the first `rows` rows of `matrix`, weighted, to `target` from the lanes of `first` on."""
    for b in range(first // LANES * LANES, target.size, LANES):
        # Two sums, so that an addition need not wait for the one before it.
        even, odd = load(target, b), splat(0.0)
        for k in range(1, rows, 2):
            even += weights[k - 1] * load(matrix, (k - 1, b))
            odd += weights[k] * load(matrix, (k, b))
        if rows % 2:
            even += weights[rows - 1] * load(matrix, (rows - 1, b))
        put(target, b, even + odd)


@jit_apart
def extend_basis(basis: Floats, size: int, vector: Floats) -> None:
    """Make row `size` of an orthonormal basis from `vector`, by Gram–Schmidt."""
    row = basis[size]
    assign(row, 1.0, vector)
    for _ in range(2):  # Once is not enough when the vector is nearly in the span.
        project_out(row, basis, size)
        assign(row, 1 / np.sqrt(dot(row, row)), row)


@jit_apart
def project_out(vector: Floats, basis: Floats, size: int) -> None:
    """Remove from `vector` its components along the first `size` rows of an orthonormal basis."""
    for k in range(size):
        add(vector, -dot(vector, basis[k]), basis[k])


@jit_apart
def factorize(matrix: Floats, size: int, scratch: Floats) -> bool:
    """Replace the upper triangle of A by U, where A = UᵀU. Return False if there is no such U.

    What lies below the diagonal, or past `size`, is cleared.
    """
    for k in range(size):
        row = matrix[k]
        for j in range(k):
            scratch[j] = -matrix[j, k]
        add_rows(row, scratch, matrix, k, k)
        if not 0 < row[k] < math.inf:
            return False
        assign(row, 1 / np.sqrt(row[k]), row)
        row[:k] = 0.0
        row[size:] = 0.0
    return True


@jit_apart
def solve_upper(upper: Floats, size: int, vector: Floats) -> None:
    """Replace v by U⁻¹v."""
    for k in range(size - 1, -1, -1):
        wanted, vector[k] = vector[k], 0.0
        vector[k] = (wanted - dot(upper[k], vector)) / upper[k, k]


@jit_apart
def solve_lower(upper: Floats, size: int, vector: Floats) -> None:
    """Replace v by U⁻ᵀv."""
    for k in range(size):
        unknown = vector[k] / upper[k, k]
        add(vector, -unknown, upper[k])
        vector[k] = unknown


@jit_apart
def select(values: Floats, size: int, rank: int) -> float:
    """Return what `values[rank]` would be if the first `size` were sorted. They are shuffled."""
    low, high = 0, size - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    return np.float64(values[rank])
