"""The choice of a Λ-poised sample set from the list (section 4).

A candidate is kept if the smallest singular value of the scaled rows S, with its own, exceeds 1/Λ.
That holds exactly when SSᵀ − I/Λ² = LLᵀ is positive definite, so no SVD is needed. With
W = L⁻¹S (`factor`), the Cholesky pivot of a new row s is ‖s‖² − 1/Λ² − ‖Ws‖², and the candidate
is kept if it is positive. Eight candidates are tested at once, one to a lane.
"""

import math

from ._compile import jit
from ._lanes import ALL_LANES, LANES, Floats, count, first, greater, load, put, root, splat
from ._state import Progress, Settings, Workspace


@jit
def select_sample(
    settings: Settings, run: Progress, x: Floats, points: Floats, work: Workspace
) -> int:
    """Put the slots of the sample set, less the iterate, in `work.sample`. Return their number.

    The scan gives up, with fewer than s_min − 1, as soon as it cannot get that many.
    """
    needed, wanted, unknowns = settings.s_min - 1, settings.s_max - 1, work.block.shape[0]
    candidates = find_in_ball(run, x, points, work)
    size = 0
    for block in range(0, run.list_size - 1, LANES):
        if size == wanted or size + candidates < needed:
            break
        alive = work.in_ball[block // LANES]
        if alive == 0:
            continue
        candidates -= count(alive)
        start = run.list_front + 1 + block
        pivots = scale_block(x, points, start, run.radius, work.block) - settings.poisedness**-2
        if size < unknowns:
            pivots, alive = reduce_block(work, size, pivots, alive)
        while alive and size < wanted:
            lane = first(alive)
            alive &= alive - 1
            work.sample[size] = start + lane
            if size + 1 < unknowns:
                pivots -= accept(work, size, lane, pivots[lane])
                alive &= greater(pivots, 0.0)
            else:  # Once S is square, any further row can only raise its smallest singular value.
                alive = work.in_ball[block // LANES] & ALL_LANES << lane + 1
            size += 1
    return size


@jit
def find_in_ball(run: Progress, x: Floats, points: Floats, work: Workspace) -> int:
    """Mark the points within Δ of the iterate, which is the first of the list, and count them."""
    total = 0
    others = run.list_size - 1
    for block in range(0, others, LANES):
        squares = splat(0.0)
        for i in range(points.shape[0]):
            step = load(points, (i, run.list_front + 1 + block)) - x[i]
            squares += step * step
        # Many points lie exactly on the boundary, so the root must be taken as it is written.
        inside = ~greater(root(squares), run.radius) & ALL_LANES >> max(block + LANES - others, 0)
        work.in_ball[block // LANES] = inside
        total += count(inside)
    return total


@jit
def scale_block(x: Floats, points: Floats, start: int, radius: float, block: Floats) -> Floats:
    """Fill `block` with the scaled rows of the points from `start` on. Return their ‖s‖²."""
    n = points.shape[0]
    scale = 1 / radius
    linear = quadratic = splat(0.0)
    for i in range(n):
        step = (load(points, (i, start)) - x[i]) * scale
        put(block, (i, 0), step)
        square = step * step
        linear = linear + square
        if block.shape[0] > n:
            square = 0.5 * square
            put(block, (n + i, 0), square)
            quadratic = quadratic + square * square
    return linear + quadratic


@jit
def reduce_block(work: Workspace, size: int, pivots: Floats, alive: int) -> tuple[Floats, int]:
    """Take ‖Ws‖² from the pivots, and drop the candidates whose pivot is not positive.

    Four rows of W go at a time, which gives the processor independent sums to work on. A pivot
    only falls, so the work ends when no candidate is left.
    """
    factor = work.factor
    alive &= greater(pivots, 0.0)
    for k in range(0, size, 4):
        if alive == 0:
            break
        a = b = c = d = splat(0.0)
        for j in range(work.block.shape[0]):
            entries = load(work.block, (j, 0))
            a = a + factor[k, j] * entries
            b = b + factor[k + 1, j] * entries
            c = c + factor[k + 2, j] * entries
            d = d + factor[k + 3, j] * entries
        for row, product in enumerate((a, b, c, d)):
            if k + row < size:
                put(work.products, (k + row, 0), product)
                pivots = pivots - product * product
        alive &= greater(pivots, 0.0)
    return pivots, alive


@jit
def accept(work: Workspace, size: int, lane: int, pivot: float) -> Floats:
    """Grow W by the candidate in `lane`. Return what that takes from the pivots of its block."""
    factor, block = work.factor, work.block
    unknowns = block.shape[0]
    scale = 1 / math.sqrt(pivot)
    for j in range(unknowns):
        factor[size, j] = block[j, lane]
    for j in range(0, unknowns, LANES):
        projection = splat(0.0)
        for k in range(size):
            projection += work.products[k, lane] * load(factor, (k, j))
        put(factor, (size, j), (load(factor, (size, j)) - projection) * scale)
    product = splat(0.0)
    for j in range(unknowns):
        product += factor[size, j] * load(block, (j, 0))
    put(work.products, (size, 0), product)
    return product * product
