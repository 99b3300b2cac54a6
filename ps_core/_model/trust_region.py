"""The model's minimiser in a ball and the bounds, by Steihaug's truncated conjugate gradients.

The frame is the preconditioner. An exact solution saved no evaluations.
"""

import math

import numpy as np

from .._native.arrays import Floats
from .._native.compile import jit, jit_apart
from .dense import add, add_rows, assign, clear, dot, extend_basis, project_out
from .memory import reach
from .state import Model


@jit_apart
def minimize_model(model: Model, radius: float) -> None:
    """Put the step in `work.step`. A variable that meets a bound stays there.

    Overwrites the scratch `at_bound`, `direction`, `residual`, `square`, `step` and `vector`.
    """
    n, work = model.settings.n, model.work
    step, residual, direction, normals = work.step, work.residual, work.direction, work.square
    clear(step)
    clear(direction)
    work.at_bound[:] = 0
    held, previous, negligible = 0, math.inf, 0.0
    for _ in range(3 * n):
        assign(residual, 1.0, model.gradient)
        add_rows(residual, step, model.hessian, n, 0)
        project_out(residual, normals, held)
        squared = dot(residual, residual)
        if held == n or not negligible < squared < math.inf:
            return
        negligible = max(negligible, 1e-16 * squared)
        assign(direction, squared / previous, direction)
        add(direction, -1.0, residual)
        previous = squared

        clear(work.vector)
        add_rows(work.vector, direction, model.hessian, n, 0)
        curvature = dot(direction, work.vector)
        to_sphere = distance_to_sphere(step, direction, radius)
        length = min(to_sphere, squared / curvature) if curvature > 0 else to_sphere
        length, blocked = shorten_to_bounds(model, length)
        add(step, length, direction)
        if blocked >= 0:
            work.at_bound[blocked] = 1
            hold_variable(model, blocked, held)
            held, previous = held + 1, math.inf
        elif length == to_sphere:
            return


@jit
def distance_to_sphere(step: Floats, direction: Floats, radius: float) -> float:
    """Return the t ≥ 0 at which ‖step + t · direction‖ = radius."""
    along, squared = dot(step, direction), dot(direction, direction)
    room = max(radius * radius - dot(step, step), 0.0)
    return np.float64((np.sqrt(along * along + squared * room) - along) / squared)


@jit
def shorten_to_bounds(model: Model, length: float) -> tuple[float, int]:
    """Return how much of `length` the bounds allow, and the variable that limits it or −1."""
    work, state, blocked = model.work, model.state, -1
    for i in range(model.settings.n):
        rate = dot(model.frame[i], work.direction)
        bound = state.upper[i] if rate > 0 else state.lower[i]
        if rate != 0 and math.isfinite(bound) and not work.at_bound[i]:
            allowed = (bound - state.x[i] - dot(model.frame[i], work.step)) / rate
            if allowed < length:
                length, blocked = max(allowed, 0.0), i
    return length, blocked


@jit_apart
def hold_variable(model: Model, variable: int, held: int) -> None:
    """Add the normal of a variable's bounds to the `held` orthonormal rows of `work.square`.

    Overwrites the scratch `square` and `vector`.
    """
    assign(model.work.vector, 1 / reach(model.frame, variable), model.frame[variable])
    extend_basis(model.work.square, held, model.work.vector)
