"""The survey: a step each way along each variable, which gives the model its first points."""

import math

from .._engine.state import Role
from .._native.compile import jit, jit_apart
from .dense import assign, clear
from .memory import propose
from .state import Model

# A variable's scale is suspect if it changes f this many times less than another does.
_WEAK_EFFECT = 30.0


@jit_apart
def next_survey_point(model: Model) -> bool:
    """Make the survey's next point the trial point. Return False if it is complete.

    Overwrites the scratch `distances` and `step`.
    """
    while model.progress.survey_position < 3 * model.settings.n:
        if survey_step(model) and propose(model):
            model.state.progress.role = Role.SURVEY
            return True
    return False


@jit
def take_survey_point(model: Model, value: float, success: bool) -> None:
    """Note the variable's effect. A step forward that helped needs no step back."""
    axis, change = model.state.progress.axis, abs(value - model.state.progress.f)
    if not change <= model.effects[axis]:
        model.effects[axis] = change
    if success and model.progress.survey_position == 2 * axis + 1:
        model.progress.survey_position += 1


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
        state.progress.axis, forward = position // 2, position % 2 == 0
        run.survey_position += 1
    else:
        axis = state.progress.axis = position - 2 * n
        if not widen_scale(model, axis, min(1.0, state.upper[axis] - state.lower[axis])):
            run.survey_position += 1
            return False
        forward = state.upper[axis] - state.x[axis] >= state.x[axis] - state.lower[axis]
    clear(model.work.step)
    model.work.step[state.progress.axis] = state.progress.alpha * (1 if forward else -1)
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
