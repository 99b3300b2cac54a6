"""The search step: the model's minimiser in a ball, subject to the models of the constraints.

As in the method of Byrd and Omojokun, a first step reduces the violation as far as most of the
ball allows. The objective is then minimised with no constraint worse than that step leaves it.
"""

import numpy as np

from ..._native.arrays import Floats
from .local import Local, surface
from .programs import Polyhedron, least_violation, minimize_in_ball, nearest
from .state import Outputs

_NORMAL_SHARE = 0.8
_PASSES = 3
_SHORT = 0.8  # of the radius
# Times f's slope. Where constraints are nearly dependent, the multipliers would otherwise feed on
# the curvature that they add, until the penalty drowns f.
_MOST_MULTIPLIER = 1e3


def model_step(run: Outputs, local: Local, radius: float) -> Floats | None:
    """Return the step, and leave its multipliers in the run.

    Each pass takes the constraints' curvature along the step of the pass before.
    """
    own, walls = run.progress, len(local.walls.rows)
    gradient, constraints = local.objective.gradients[0], local.constraints
    multipliers = (
        np.zeros(constraints.values.size)
        if own.multipliers is None
        else own.multipliers * local.units
    )
    most = _MOST_MULTIPLIER * local.steepest(radius)
    step, region = None, local.region()
    for _ in range(_PASSES if constraints.values.size else 1):
        region = _attainable(local.region(step), walls, radius)
        hessian = local.objective.hessians[0] + np.tensordot(multipliers, constraints.hessians, 1)
        found = minimize_in_ball(
            *_convex(gradient, hessian, region, walls, multipliers), region, radius
        )
        if found is None:
            break
        previous, multipliers = step, found[1][walls:]
        step = _along_face(gradient, hessian, region, radius, *found)
        if (size := np.linalg.norm(multipliers)) > most:
            multipliers = multipliers * (most / size)
        if previous is not None and np.linalg.norm(step - previous) < 0.05 * np.linalg.norm(step):
            break
    if step is None:
        return None
    if run.cheap and not run.cheap.is_linear:
        step = _within_cuts(run, local.units, step, gradient, hessian, region, radius)
    own.multipliers = multipliers / local.units
    return corrected(local, step)


def corrected(local: Local, step: Floats) -> Floats:
    """Return `step`, moved a little so that the curved constraints hold, if a little is enough."""
    models, longest = local.constraints, 0.5 * np.linalg.norm(step)
    for _ in range(3 if models.values.size else 0):
        values = models.at(step)
        if local.violation(values) <= 1e-10 * longest:
            break
        region = Polyhedron(
            np.vstack([local.walls.rows, models.gradients + models.hessians @ step]),
            np.append(np.maximum(local.walls.limits - local.walls.rows @ step, 0), -values),
            local.equalities,
        )
        change = nearest(region)
        if change is None or np.linalg.norm(change) > longest:
            break
        step = step + change
    return step


def _attainable(region: Polyhedron, walls: int, radius: float) -> Polyhedron:
    """Return `region`, widened to hold the step that comes closest to it."""
    if not region.excess(np.zeros(region.rows.shape[1])).any():
        return region
    normal = least_violation(region, walls, _NORMAL_SHARE * radius)
    return region._replace(limits=region.limits + region.excess(normal))


def _convex(
    gradient: Floats, hessian: Floats, region: Polyhedron, walls: int, multipliers: Floats
) -> tuple[Floats, Floats]:
    """Add curvature across the active inequalities, which changes nothing while they stay so."""
    active = walls + np.flatnonzero(multipliers[: region.inequalities - walls] > 0)
    active = np.append(np.flatnonzero(region.limits[:walls] == 0), active)
    if active.size == 0 or (lowest := np.linalg.eigvalsh(hessian)[0]) >= 0:
        return gradient, hessian
    rows, weight = region.rows[active], -10 * lowest
    return gradient - weight * region.limits[active] @ rows, hessian + weight * rows.T @ rows


def _along_face(
    gradient: Floats,
    hessian: Floats,
    region: Polyhedron,
    radius: float,
    step: Floats,
    multipliers: Floats,
) -> Floats:
    """Return a better step on the constraints that `step` presses against, or else `step`.

    Leaving out negative curvature across them adds curvature along them, which can hold back every
    step of a run. As equalities they leave only the curvature along them.
    """
    held = multipliers > 0
    held[region.inequalities :] = True
    is_short = np.linalg.norm(step) < _SHORT * radius
    if not is_short or not held[: region.inequalities].any() or np.linalg.eigvalsh(hessian)[0] >= 0:
        return step
    order = np.argsort(held, kind="stable")
    face = Polyhedron(region.rows[order], region.limits[order], int(held.sum()))
    found = minimize_in_ball(gradient, hessian, face, radius)
    if found is None or np.abs(region.excess(found[0])).max() > 1e-9 * radius:
        return step
    return min(step, found[0], key=lambda s: (gradient + 0.5 * hessian @ s) @ s)


def _within_cuts(
    run: Outputs,
    units: Floats,
    step: Floats,
    gradient: Floats,
    hessian: Floats,
    region: Polyhedron,
    radius: float,
) -> Floats:
    """Cut off the step while a cheap inequality fails far more than modelled, as at a kink."""
    own, exact = run.progress, surface(run)
    assert exact is not None
    first = exact.cheap.inequalities
    for _ in range(3 * run.n):
        x = run.point_after(step)
        values = exact.cheap.fun(x)
        if not np.any(values[:first] > 1e-3 * np.linalg.norm(step) * units[:first]):
            break
        rows = (exact.jacobian(x, values) @ own.frame)[:first] / units[:first, None]
        limits = rows @ step - values[:first] / units[:first]
        # A cut of a constraint that curves the other way would cut off the iterate.
        cuts = (values[:first] > 0) & (limits > -1e-6 * radius)
        region = Polyhedron(
            np.vstack([rows[cuts], region.rows]),
            np.append(np.maximum(limits[cuts], 0), region.limits),
            region.equalities,
        )
        found = minimize_in_ball(gradient, hessian, region, radius) if cuts.any() else None
        if found is None:
            break
        step = found[0]
    return step
