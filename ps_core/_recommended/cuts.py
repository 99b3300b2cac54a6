"""Cutting planes, where a model of an a priori constraint is not enough to find a step.

One gradient and Hessian describe only one piece of a constraint with kinks, such as the largest of
several sizes. But these constraints cost nothing to call. So a step that ends too far outside adds
the tangent plane there, and is solved again, as in the method of Kelley (1960).
"""

import dataclasses

import numpy as np

from .._driver.arrays import Floats
from . import parameters as p
from .local import Local
from .state import State
from .subproblem import inequalities, norm


def cut_step(state: State, local: Local, step: Floats, radius: float) -> Floats:
    """Return a model step that keeps most of its fall when the space moves it onto the constraints.

    That is `step` itself, if it does so already or if no plane helps.
    """
    given, merit, space = state.space.a_priori, state.merit, state.space
    if not given or given.is_linear or not given.inequalities or merit.units is None:
        return step
    price = norm(local.gradient)  # What the way back costs in f. Narrow corners make it far more.
    # One that only passes or fails has no tangent plane.
    units = np.where(state.precision.is_flat, np.inf, merit.units)[state.is_a_priori]
    floors, least = merit.floors[state.is_a_priori], p.AGREEMENT * norm(step)
    error = state.precision.error(state.iterate.f)
    for _ in range(min(p.CUTS * state.n, p.MOST_CUTS)):
        x = np.clip(state.iterate.x + state.scaling.matrix @ step, space.lower, space.upper)
        values, change = given.values(x), local.change(step)
        excesses = ((values - 3 * floors) / units)[: given.inequalities]
        worst, allowed = excesses.argmax(), p.CUT_LOSS * abs(change) + error
        if not least < excesses[worst] < np.inf or abs(change) <= error:
            break
        least = 0.0  # The model has missed by more than the errors of its differences.
        if price * excesses[worst] <= allowed:
            trial = state.trial(step)
            loss = (local.change(state.step_to(trial.x)) if trial else 0.0) - change
            if loss <= allowed:
                break
            price = 2 * loss / excesses[worst]
        row = given.jacobian(x, values, state.scaling, norm(step))[worst]
        limit, size = row @ step - values[worst], norm(row)
        # A plane that cuts off the iterate shows that the set is not convex here.
        if not (size > 0 and limit > -0.1 * values[worst]):
            break
        plane = inequalities(row[None] / size, np.array([max(limit, 0.0) / size]))
        local = dataclasses.replace(local, walls=local.walls.join(plane))
        step, _ = local.step(radius, merit.scaled_multipliers)
        # A wide trust region would take many planes to fence in, now and at the next step.
        enough = max(p.GROWTH * norm(step), state.alpha)
        radius, state.radius = min(radius, enough), min(state.radius, enough)
    return step
