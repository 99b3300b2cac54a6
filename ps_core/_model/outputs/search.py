"""The search: model steps, with points that keep the models sound."""

import numpy as np

from ..._engine.state import Role
from ..._native.arrays import Floats
from ..probe import Check
from .ceiling import next_retreat
from .leap import next_leap
from .local import Local, look_around
from .memory import admissible, propose
from .merit import predicted_fall
from .metric import adapt_frame
from .probing import next_probing_point
from .state import Outputs
from .step import model_step
from .survey import next_survey_point

_TRIES = 4
_VISIBLE = 3.0
# Steps that gain next to nothing may finish a run, but not keep it going. This is times n + 1.
_MOST_TRIFLES = 10
# A direction needs a point if those within `_NEAR` radii cover less than this share of it.
_COVERAGE, _NEAR = 0.05, 3.0


def next_search_point(run: Outputs) -> bool:
    """Make the next search point the trial point. Return False when it is time to poll."""
    own = run.progress
    if run.probe.progress.check != Check.NONE:
        return next_probing_point(run)
    if next_survey_point(run):
        return True
    if run.fields["metric"] and run.local and 2 * own.since_metric >= run.n:
        adapt_frame(run, run.local)
    run.local = local = look_around(run)
    if local is None:
        return False
    if next_retreat(run, local):
        return True
    if own.doubtful and own.repairs < run.n and next_repair(run, local):
        own.doubtful = False
        return True
    if own.tries > 0 and next_leap(run, local):
        return True
    if own.tries >= _TRIES:
        return False
    own.tries, own.rung = own.tries + 1, 0
    own.radius = max(own.radius, run.alpha)
    if next_model_step(run, local, own.radius, 0):
        return True
    own.tries -= 1
    return own.repairs < run.n and next_repair(run, local)


def next_model_step(run: Outputs, local: Local, radius: float, rung: int) -> bool:
    """Make the models' minimiser within `radius` the trial point, if it promises something new."""
    step = model_step(run, local, radius)
    x = None if step is None else admissible(run, step)
    if x is None:
        return False
    step = run.steps_to(x)
    fall = predicted_fall(run, local, step)
    if 0 < fall < _VISIBLE * run.resolution and run.is_feasible(run.iterate):
        # f's rounding would hide this fall, and the trust region would shrink for no reason.
        wider = min(2 * radius * _VISIBLE * run.resolution / fall, run.fields["alpha0"])
        is_held_back = radius < min(wider, 2 * float(np.linalg.norm(step)))
        return is_held_back and next_model_step(run, local, wider, rung)
    is_creeping = run.progress.trifles > _MOST_TRIFLES * (run.n + 1)
    is_worthwhile = fall > max(1e-15 * abs(run.iterate.f), run.trifle if is_creeping else 0.0)
    return (is_worthwhile or (fall > 0 and not run.is_feasible(run.iterate))) and propose(
        run, x, Role.STEP, fall, rung
    )


def next_repair(run: Outputs, local: Local) -> bool:
    """Propose a step in the direction that the points nearby say least about, if that is little."""
    own, radius = run.progress, max(run.alpha, run.progress.radius)
    steps = local.steps
    if run.progress.proposed:
        steps = np.vstack([steps, run.steps_to(np.array(run.progress.proposed))])
    lengths = np.linalg.norm(steps, axis=1) / radius
    # A point far away tells as little of the slope here as one that has hardly moved.
    weights = np.minimum(1, 10 * lengths) / lengths / np.maximum(1, lengths / _NEAR) ** 2
    weighted = steps / radius * weights[:, None]
    coverage, axes = np.linalg.eigh(weighted.T @ weighted)
    repaired = steps[lengths * radius < 2 * run.alpha]
    for direction in axes.T[coverage < _COVERAGE**2]:
        if np.any(np.abs(repaired @ direction) > 0.6 * run.alpha):  # Another would say no more.
            continue
        ways = sorted((direction, -direction), key=lambda d: _forecast(run, local, run.alpha * d))
        for way in ways:
            x = admissible(run, run.alpha * way)
            if x is not None and run.steps_to(x) @ way > 0.3 * run.alpha:
                own.repairs += 1
                return propose(run, x, Role.SURVEY, axis=-1)
    return False


def _forecast(run: Outputs, local: Local, step: Floats) -> float:
    if local.walls.excess(step).any():
        return np.inf
    return float(
        local.objective.at(step)[0]
        + run.progress.penalty * local.violation(local.constraints.at(step))
    )
