"""The search step of `search="model"`, and what the model learns from each value."""

import math

import numpy as np

from .._engine.state import Role
from .._native.compile import jit, jit_apart
from .dense import clear, dot, square
from .fit import fit_model
from .line import take_line_point
from .memory import locate, predict, propose, remember, reset_frame
from .metric import adapt_frame
from .opening import is_sufficient, next_opening_point, take_difference
from .probe import Check, next_probe_point, take_probe_point
from .state import Model, Stage
from .survey import next_survey_point, take_survey_point
from .trust_region import minimize_model

_TRIES = 2
# A step shorter than this, in units of α, tells the next model less than a poll does.
_SHORTEST_STEP = 0.15

# The trust region grows or shrinks by the share of the predicted decrease that came true.
GOOD_SHARE, GROWTH = 0.6, 2.5
POOR_SHARE, _SHRINKAGE = 0.1, 0.7


@jit_apart
def model_search(model: Model) -> bool:
    """Make the next search point the trial point. Return False when it is time to poll.

    Overwrites all of `work`.
    """
    own, run = model.progress, model.state.progress
    run.role = Role.NONE
    if model.opening.progress.is_open:
        if next_opening_point(model.opening):
            return True
        model.opening.progress.is_open = False
        # The scales may have changed, and points on lines make a poor sample of a larger space.
        if model.settings.n > 1 or model.opening.progress.is_capped:
            reset_frame(model)
            clear(model.work.step)
            remember(model, run.f, False)
    if model.probe.progress.check != Check.NONE:
        return next_probe_point(model.probe, model.scales)
    if next_survey_point(model):
        return True

    if own.tries >= _TRIES or not fit_model(model, run.f):
        return False
    own.tries, own.rung = own.tries + 1, 0
    if model.settings.metric and 2 * own.since_metric >= model.settings.n:
        own.since_metric = 0
        adapt_frame(model, run.alpha)
    own.radius = max(own.radius, run.alpha)
    return propose_model_step(model, own.radius, 0)


@jit_apart
def propose_model_step(model: Model, radius: float, rung: int) -> bool:
    """Make the model's minimiser within `radius` the trial point, if it promises something new.

    Overwrites all of `work`.
    """
    run, step = model.state.progress, model.work.step
    minimize_model(model, radius)
    decrease = -predict(model, step) * model.progress.unit
    is_short = dot(step, step) <= square(_SHORTEST_STEP * run.alpha)
    if rung == 0:
        model.progress.settled = is_short
    if decrease > 0 and not is_short and propose(model):
        run.role, run.length, run.axis = Role.STEP, decrease, rung
        return True
    return False


@jit
def allow_model_steps(model: Model, _success: bool) -> None:
    """Give the next iteration its tries."""
    model.progress.tries = 0


@jit
def is_better(model: Model, value: float) -> bool:
    """Say whether the trial point becomes the iterate. A lower value is not always enough."""
    run = model.state.progress
    if run.role == Role.DIFFERENCE or not value < run.f:
        return False
    if run.role == Role.PROBE:
        return not run.f - value <= model.probe.progress.least_fall
    return run.role != Role.LINE or is_sufficient(model.opening, value)


@jit_apart
def learn(model: Model, value: float, success: bool) -> None:
    """Take the value at the trial point, and leave the step that led to it in `work.step`.

    Overwrites the scratch `step`.
    """
    run, own, step = model.state.progress, model.progress, model.work.step
    if run.role == Role.DIFFERENCE:  # It is too near to x to tell the model anything.
        take_difference(model.opening, value)
        return
    if own.f_start == math.inf:
        own.f_start = value
    locate(model.frame, model.state.x, model.state.trial, step)
    if success or run.role != Role.PROBE or model.probe.progress.check == Check.NOISE:
        remember(model, value, success)

    if run.role == Role.LINE:
        take_line_point(model.opening, value, success)
    elif run.role == Role.SURVEY:
        take_survey_point(model, value, success)
    elif run.role == Role.PROBE:
        rise = 0.0 if value == run.f else value - run.f  # Both may be infinite.
        take_probe_point(model.probe, model.scales, rise, success)
    elif run.role == Role.STEP and (success or run.axis == 0):
        length = np.sqrt(dot(step, step))
        if run.f - value > GOOD_SHARE * run.length:
            own.radius = max(own.radius, GROWTH * length)
        elif run.f - value < POOR_SHARE * run.length:
            own.radius = _SHRINKAGE * min(own.radius, 2 * length)
    elif run.role == Role.NONE and success:  # The start, or a better point from outside.
        opening, model.probe.progress.check = model.opening.progress, Check.NONE
        if opening.stage != Stage.OVER:
            opening.stage, opening.lines = Stage.GRADIENT, 0
            opening.position, opening.checked = -2, 0.0
