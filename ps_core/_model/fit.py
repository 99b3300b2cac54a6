"""The quadratic model: the least change of the last one that explains the nearest points.

Minimising the Frobenius norm of the change (Powell, 2004) is kernel regression with the kernel
(sᵀt)². Further terms of the kernel stand for what a quadratic cannot follow. They take up their
share of the data and are then left out, so kinks and noise are smoothed over, not interpolated.
"""

import math

import numpy as np

from .._native.arrays import LANES
from .._native.compile import jit, jit_apart
from .._native.lanes import load, magnitude, put, root
from .dense import (
    add_rows,
    assign,
    clear,
    dot,
    factorize,
    select,
    solve_lower,
    solve_upper,
    square,
)
from .memory import flatten, measure_distances, occupied, predict
from .state import Model

# The weights of the kernel's terms, against 1 for the quadratic one. Steps are measured in the
# distance within which `_CORE` of the sample lies, and values in their median rise above f(x).
_CORE = 0.6
_LINEAR = 300.0
_CUBIC = 0.03
_RELATIVE_ERROR = 0.003  # times the squared rise, so that high points count for little
_RIDGE = 1e-9

# A failed point is fitted as a moderate rise. That turns the edge of a forbidden region into a
# kink, which the frame can align with. Left out, it would draw the model there again and again.
_FAILED_RISE = 2.0
_FAILED_ABOVE = 1e300
_PENALTY_ABOVE = 1e6  # median rises


@jit_apart
def fit_model(model: Model, f: float) -> bool:
    """Fit the model around the iterate, whose value is f. Return False if that cannot be done.

    Overwrites the scratch `column`, `distances`, `kernel`, `lengths`, `rises`, `sample`, `step`,
    `unsorted`, `vector` and `weights`.
    """
    if occupied(model) <= model.settings.n:
        return False
    size = gather_sample(model, f)
    if size < model.settings.n or not normalize_rises(model, size):
        return False
    work = model.work
    spread = normalize_steps(model, size)
    build_kernel(model, size)
    if factorize(work.kernel, size, work.column):
        solve_lower(work.kernel, size, work.weights)
        solve_upper(work.kernel, size, work.weights)
        if correct_model(model, spread):
            return True
    flatten(model)
    return False


@jit
def gather_sample(model: Model, f: float) -> int:
    """Copy the points nearest to the iterate into the workspace, and return their number.

    Overwrites the scratch `distances`, `lengths`, `rises`, `sample`, `step` and `unsorted`.
    """
    work, known = model.work, occupied(model)
    clear(work.step)
    measure_distances(model.offsets, work.step, work.distances)
    assign(work.unsorted, 1.0, work.distances)
    limit = select(work.unsorted, known, min(model.settings.sample_size, known - 1))
    size = 0
    for slot in range(known):
        if 0 < work.distances[slot] <= limit and size < model.settings.sample_size:
            for i in range(model.settings.n):
                work.sample[i, size] = model.offsets[i, slot]
            work.lengths[size] = np.sqrt(work.distances[slot])
            work.rises[size] = model.values[slot] - f
            size += 1
    return size


@jit
def normalize_rises(model: Model, size: int) -> bool:
    """Make the median rise the unit of the sample and the model. Return False if it is zero.

    Overwrites the scratch `rises` and `unsorted`.
    """
    work, run = model.work, model.progress
    valid = 0
    for k in range(size):
        if work.rises[k] < _FAILED_ABOVE:
            work.unsorted[valid] = work.rises[k]
            valid += 1
    unit = select(work.unsorted, valid, valid // 2) if valid else 0.0
    if not unit > 0:
        return False
    for k in range(size):
        rise = work.rises[k] / unit
        work.rises[k] = rise if rise < _PENALTY_ABOVE else _FAILED_RISE
    assign(model.gradient, run.unit / unit, model.gradient)
    for i in range(model.settings.n):
        assign(model.hessian[i], run.unit / unit, model.hessian[i])
    run.unit = unit
    return True


@jit
def normalize_steps(model: Model, size: int) -> float:
    """Put the last model's errors in `work.weights`. Scale the steps, and return their unit.

    Overwrites the scratch `lengths`, `sample`, `step`, `unsorted`, `vector` and `weights`.
    """
    n, work = model.settings.n, model.work
    clear(work.weights)
    for k in range(size):
        for i in range(n):
            work.step[i] = work.sample[i, k]
        work.weights[k] = work.rises[k] - predict(model, work.step)
        work.unsorted[k] = work.lengths[k]
    spread = select(work.unsorted, size, int(_CORE * (size - 1)))
    for i in range(n):
        work.sample[i][size:] = 0.0
        assign(work.sample[i], 1 / spread, work.sample[i])
    work.lengths[size:] = 0.0
    assign(work.lengths, 1 / spread, work.lengths)
    return spread


@jit
def build_kernel(model: Model, size: int) -> None:
    """Fill the upper triangle of the kernel matrix.

    Overwrites the scratch `kernel` and `step`.
    """
    n, work, roughness = (
        model.settings.n,
        model.work,
        model.settings.roughness,
    )
    for k in range(size):
        row, length = work.kernel[k], work.lengths[k]
        for i in range(n):
            work.step[i] = work.sample[i, k]
        clear(row)
        add_rows(row, work.step, work.sample, n, k)
        for b in range(k // LANES * LANES, size, LANES):
            product, others = load(row, b), load(work.lengths, b)
            polynomial = product * (_LINEAR + product * (1.0 + _CUBIC * product))
            # The covariance of Brownian motion that starts at the iterate.
            apart = root(magnitude(length * length + others * others - 2.0 * product))
            put(row, b, polynomial + roughness * (length + others - apart))
        row[k] += _RIDGE + 1e-12 * row[k] + _RELATIVE_ERROR * square(work.rises[k])


@jit
def correct_model(model: Model, spread: float) -> bool:
    """Add the linear and quadratic parts of the solution. Return False if they overflow.

    Overwrites the scratch `column`.
    """
    n, work = model.settings.n, model.work
    total = 0.0
    for i in range(n):
        for b in range(0, work.column.size, LANES):
            put(work.column, b, load(work.weights, b) * load(work.sample, (i, b)))
        model.gradient[i] += _LINEAR * dot(work.weights, work.sample[i]) / spread
        for j in range(i + 1):
            model.hessian[i, j] += 2 * dot(work.column, work.sample[j]) / square(spread)
            model.hessian[j, i] = model.hessian[i, j]
            total += model.hessian[i, j]
        total += model.gradient[i]
    return math.isfinite(total)
