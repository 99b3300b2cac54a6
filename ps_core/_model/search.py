"""The search step of `search="model"`: a survey of the variables first, then model steps."""

import math

from .._native.compile import jit, jit_apart
from .dense import assign, clear, dot, square
from .fit import fit_model
from .memory import locate, predict, propose, remember
from .metric import adapt_frame
from .state import Model
from .trust_region import minimize_model

_TRIES = 2
# A step shorter than this, in units of α, tells the next model less than a poll does.
_SHORTEST_STEP = 0.15

# The trust region grows or shrinks by the share of the predicted decrease that came true.
_GOOD_SHARE, _GROWTH = 0.6, 2.5
_POOR_SHARE, _SHRINKAGE = 0.1, 0.7

# A variable's scale is suspect if it changes f this many times less than another does.
_WEAK_EFFECT = 30.0


@jit_apart
def model_search(model: Model) -> bool:
    """Make the next search point the trial point. Return False when it is time to poll.

    Overwrites all of `work`.
    """
    run, step = model.progress, model.work.step
    while run.survey_position < 3 * model.settings.n:
        if survey_step(model) and propose(model):
            return True
    run.survey_axis = -1

    alpha = model.state.progress.alpha
    if run.tries == _TRIES or not fit_model(model, model.state.progress.f):
        return False
    run.tries += 1
    if model.settings.metric and 2 * run.since_metric >= model.settings.n:
        run.since_metric = 0
        adapt_frame(model, alpha)
    run.radius = max(run.radius, alpha)
    minimize_model(model)
    decrease = -predict(model, step) * run.unit
    run.settled = dot(step, step) <= square(_SHORTEST_STEP * alpha)
    if decrease > 0 and not run.settled and propose(model):
        run.predicted = decrease
        return True
    return False


@jit
def allow_model_steps(model: Model, _success: bool) -> None:
    """Give the next iteration its tries."""
    model.progress.tries = 0


@jit
def survey_step(model: Model) -> bool:
    """Go one place on in the survey, and put its step in `work.step` if it has one.

    The survey steps forward along each variable, and backward if that did not help. Then it
    returns to those that hardly mattered, since a start near zero says nothing about scale.

    Overwrites the scratch `step`.
    """
    n, run, state = model.settings.n, model.progress, model.state
    position, forward = run.survey_position, True
    if position < 2 * n:
        run.survey_axis, forward = position // 2, position % 2 == 0
        run.survey_position += 1
    else:
        axis = run.survey_axis = position - 2 * n
        if not widen_scale(model, axis, min(1.0, state.upper[axis] - state.lower[axis])):
            run.survey_position += 1
            return False
        forward = state.upper[axis] - state.x[axis] >= state.x[axis] - state.lower[axis]
    clear(model.work.step)
    model.work.step[run.survey_axis] = state.progress.alpha * (1 if forward else -1)
    return True


@jit_apart
def widen_scale(model: Model, axis: int, widest: float) -> bool:
    """Enlarge a variable's scale if its effect is weak. Return False if it stays."""
    strongest, effect, scale = 0.0, model.effects[axis], model.scales[axis]
    for other in model.effects:
        if strongest < other < math.inf:
            strongest = other
    if scale >= widest or not effect <= strongest / _WEAK_EFFECT:
        return False
    wider = min(scale * (10.0 if effect > 0 else 1e4), widest)
    model.scales[axis] = model.frame[axis, axis] = wider
    assign(model.offsets[axis], scale / wider, model.offsets[axis])
    return True


@jit_apart
def learn(model: Model, value: float, success: bool) -> None:
    """Take the value at the trial point, and leave the step that led to it in `work.step`.

    Overwrites the scratch `step`.
    """
    run, step, decrease = model.progress, model.work.step, model.state.progress.f - value
    locate(model.frame, model.state.x, model.state.trial, step)
    remember(model, value, success)
    if run.survey_axis >= 0:
        if not abs(decrease) <= model.effects[run.survey_axis]:
            model.effects[run.survey_axis] = abs(decrease)
        if success and run.survey_position == 2 * run.survey_axis + 1:
            run.survey_position += 1
    elif run.predicted > 0:
        length = math.sqrt(dot(step, step))
        if decrease > _GOOD_SHARE * run.predicted:
            run.radius = max(run.radius, _GROWTH * length)
        elif decrease < _POOR_SHARE * run.predicted:
            run.radius = _SHRINKAGE * min(run.radius, 2 * length)
        run.predicted = 0.0
