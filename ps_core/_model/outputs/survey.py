"""The survey: a short step along each variable, which gives the models their first points."""

import numpy as np

from ..._engine.state import Role
from .memory import admissible, propose
from .state import Outputs

_SHARE_OF_ALPHA = 0.1
_WEAK_EFFECT = 30.0


def next_survey_point(run: Outputs) -> bool:
    """Step along each variable, and again along one whose effect is too weak to trust its scale."""
    own, n = run.progress, run.n
    while own.survey_position < 2 * n and run.iterate.f < np.inf:
        axis = own.survey_position % n
        if own.survey_position >= n and (run.progress.proposed or not _widen(run, axis)):
            if run.progress.proposed:
                return False
            own.survey_position += 1
            continue
        own.survey_position += own.survey_position < n
        length = _SHARE_OF_ALPHA * run.alpha
        x = run.iterate.x[axis]
        first = 1 if x + length * own.scales[axis] <= run.upper[axis] else -1
        for sign in first, -first:
            point = admissible(run, sign * length * np.eye(n)[axis])
            if point is not None and abs(point[axis] - x) > 0.1 * length * own.scales[axis]:
                return propose(run, point, Role.SURVEY, axis=axis)
    return False


def _widen(run: Outputs, axis: int) -> bool:
    """Enlarge a scale below 1 if the variable changes every output far less than another does."""
    own, widest = run.progress, min(1.0, run.upper[axis] - run.lower[axis])
    if own.effects is None or own.scales[axis] >= widest:
        return False
    strongest = np.nan_to_num(own.effects, posinf=0).max(axis=0)
    if not np.all(own.effects[axis] <= strongest / _WEAK_EFFECT):
        return False
    own.scales[axis] = min(widest, own.scales[axis] * (10 if own.effects[axis].any() else 1e4))
    return True


def note_effect(run: Outputs, axis: int) -> None:
    """Take how much the trial point, a step along `axis`, has changed each output."""
    own, sample, centre = run.progress, run.pending, run.iterate
    if own.effects is None:
        own.effects = np.zeros((run.n, centre.outputs.size + 1))
    own.effects[axis] = np.inf
    if sample.f < np.inf:
        moved = np.linalg.norm(sample.residuals - centre.residuals)
        own.effects[axis] = np.append(np.abs(sample.outputs - centre.outputs), moved)
