"""Further points that are worth evaluating while the values of others are still awaited."""

from .._engine.state import Phase, Role
from .._native.compile import jit
from .opening import next_difference, step_along_line
from .poll import draw_directions, next_adaptive_point
from .search import propose_model_step
from .state import Model
from .survey import next_survey_point

# Between neighbours on a line: before its lowest point is bracketed, and after.
_WIDE, _NARROW = 1.6, 1.1
# Between the radii of model steps.
_RADII = 2.0


@jit
def next_in_batch(model: Model, taken: int) -> bool:
    """Make another point the trial point, after `taken` of this round. Return False if none is.

    Overwrites all of `work`.
    """
    run, own, opening = model.state.progress, model.progress, model.opening
    if run.role == Role.DIFFERENCE:
        return next_difference(opening)
    if run.role == Role.LINE:
        ratio = _NARROW if opening.progress.best_length > 0 else _WIDE
        return step_along_line(opening, opening.progress.planned * ladder(ratio, taken))
    if run.role == Role.SURVEY:
        return own.survey_position < 2 * model.settings.n and next_survey_point(model)
    if run.role == Role.STEP:
        for rung in range(own.rung + 1, model_steps(opening.progress.batch)):
            own.rung = rung
            if propose_model_step(model, own.radius * ladder(_RADII, rung), rung):
                return True
        run.phase = Phase.POLL
        draw_directions(model)
    return run.phase == Phase.POLL and next_adaptive_point(model)


@jit
def model_steps(batch: int) -> int:
    """Return how many points of a batch are model steps. The others poll, and improve the model."""
    return (batch + 2) // 3


@jit
def ladder(ratio: float, rung: int) -> float:
    """Return 1, 1/ratio, ratio, 1/ratio², ratio², and so on."""
    factor = 1.0
    for _ in range((rung + 1) // 2):
        factor *= ratio
    return 1 / factor if rung % 2 else factor
