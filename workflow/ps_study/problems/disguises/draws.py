"""Random draws and products without BLAS, so that a problem is the same on every CPU."""

import math

import numpy as np

from ..base import Vector

Random = np.random.Generator


def times(matrix: Vector, vector: Vector) -> Vector:
    """Return `matrix @ vector`."""
    return np.asarray((matrix * vector).sum(axis=-1))


def dot(first: Vector, second: Vector) -> float:
    """Return `first @ second`."""
    return float((first * second).sum())


def normalised(vector: Vector) -> Vector:
    """Return the vector of length 1 in that direction."""
    return vector / math.sqrt(dot(vector, vector))


def between(random: Random, low: int, high: int) -> int:
    """Return an integer from `low` to `high`, both included; `low` if there is none."""
    return int(random.integers(low, max(low, high) + 1))


def power_of_ten(random: Random, low: float, high: float) -> float:
    """Return 10ᵖ, with p uniform between `low` and `high`."""
    return math.pow(10, random.uniform(low, high))


def powers_of_ten(random: Random, low: float, high: float, size: int) -> Vector:
    """Return several of them."""
    return np.array([power_of_ten(random, low, high) for _ in range(size)])


def signs(random: Random, size: int) -> Vector:
    """Return random entries of ±1."""
    return np.where(random.random(size) < 0.5, -1.0, 1.0)
