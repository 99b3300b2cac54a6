"""The points that the model remembers, and the way between points and steps of the frame."""

import math

import numpy as np

from .._native.arrays import LANES, Floats
from .._native.compile import jit, jit_apart
from .._native.lanes import load, put, splat
from .dense import add_rows, assign, clear, dot, solve_upper, square
from .state import Model

# Lengths that differ by less than this share of a step are put down to rounding.
_ROUNDING = 1e-9


@jit_apart
def propose(model: Model) -> bool:
    """Make `work.step` the trial point, within the bounds. Return False if it is nothing new.

    Overwrites the scratch `distances` and `step`.
    """
    step, state = model.work.step, model.state
    length = np.sqrt(dot(step, step))
    for i in range(model.settings.n):
        row, low, high = model.frame[i], state.lower[i], state.upper[i]
        value = state.x[i] + dot(row, step)
        # A step to a bound, or along it, must end exactly on it.
        slack = _ROUNDING * length * reach(model.frame, i)
        nearest = low if value - low < high - value else high
        state.trial[i] = value if low + slack < value < high - slack else nearest
    locate(model.frame, state.x, state.trial, step)
    return is_new(model)


@jit_apart
def reach(frame: Floats, variable: int) -> float:
    """Return how far a step of length 1 can move a variable."""
    # Dividing by the diagonal keeps the squares in range, whatever the variable's units.
    total, diagonal = 0.0, frame[variable, variable]
    for j in range(variable, frame.shape[0]):
        total += square(frame[variable, j] / diagonal)
    return np.float64(diagonal * np.sqrt(total))


@jit_apart
def locate(frame: Floats, origin: Floats, point: Floats, step: Floats) -> None:
    """Set `step` to the step from `origin` to `point`."""
    for b in range(0, step.size, LANES):
        put(step, b, load(point, b) - load(origin, b))
    solve_upper(frame, frame.shape[0], step)


@jit_apart
def is_new(model: Model) -> bool:
    """Say whether `work.step` is finite and leads neither to the iterate nor to a known point.

    Overwrites the scratch `distances`.
    """
    squared = dot(model.work.step, model.work.step)
    if not 0 < squared < math.inf:
        return False
    measure_distances(model.offsets, model.work.step, model.work.distances)
    for slot in range(occupied(model)):
        if model.work.distances[slot] <= square(_ROUNDING) * squared:
            return False
    return True


@jit_apart
def measure_distances(offsets: Floats, step: Floats, distances: Floats) -> None:
    """Find the squared distance from `step` to each slot."""
    for b in range(0, distances.size, LANES):
        total = splat(0.0)
        for i in range(offsets.shape[0]):
            difference = load(offsets, (i, b)) - step[i]
            total += difference * difference
        put(distances, b, total)


@jit
def occupied(model: Model) -> int:
    """Return the number of slots in use."""
    return min(model.progress.remembered, model.settings.memory_size)


@jit_apart
def remember(model: Model, value: float, success: bool) -> None:
    """Put `work.step` in the place of the oldest point. After a success, centre all on it."""
    n, run, step = model.settings.n, model.progress, model.work.step
    slot = run.remembered % model.settings.memory_size
    run.remembered += 1
    run.since_metric += 1
    model.values[slot] = value
    for i in range(n):
        model.offsets[i, slot] = step[i]
    if success:
        add_rows(model.gradient, step, model.hessian, n, 0)
        for i in range(n):
            for b in range(0, model.values.size, LANES):
                put(model.offsets, (i, b), load(model.offsets, (i, b)) - step[i])


@jit_apart
def predict(model: Model, step: Floats) -> float:
    """Return the model's change over `step`, in its own unit.

    Overwrites the scratch `vector`.
    """
    slope = model.work.vector
    assign(slope, 2.0, model.gradient)
    add_rows(slope, step, model.hessian, model.settings.n, 0)
    return 0.5 * dot(slope, step)


@jit_apart
def flatten(model: Model) -> None:
    """Make the model constant."""
    clear(model.gradient)
    for i in range(model.settings.n):
        clear(model.hessian[i])


@jit_apart
def reset_frame(model: Model) -> None:
    """Forget the points and the frame, and start again from the scales."""
    own = model.progress
    own.remembered, own.radius, own.reference_alpha = 0, 0.0, 0.0
    flatten(model)
    for i in range(model.settings.n):
        clear(model.frame[i])
        model.frame[i, i] = model.scales[i]
