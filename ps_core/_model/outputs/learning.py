"""What a run learns from each evaluation."""

import numpy as np

from ..._engine.state import Role
from ..probe import Check, take_probe_point
from ..search import GOOD_SHARE, GROWTH, POOR_SHARE
from .memory import remember
from .merit import rise, violation
from .probing import probing_rise
from .state import Outputs
from .survey import note_effect

# The trust region follows the rule of `_model.search`, but shrinks faster.
_SHRINKAGE = 0.5
_ACCURATE = 0.3
# A smooth constraint fails by far less than this share of a short step along it.
_SURPRISE = 0.01
_POLLS_IN_DOUBT = 2


def is_better(run: Outputs, _value: float) -> bool:
    """Say whether the trial point becomes the iterate."""
    if run.state.progress.role == Role.PROBE:
        return -probing_rise(run) > run.probe.progress.least_fall
    return run.progress.iterate is None or rise(run, run.pending) < 0


def learn(run: Outputs, _value: float, success: bool) -> None:
    """Take what the trial point gave."""
    own, ticket, sample = run.progress, run.state.progress, run.pending
    own.proposed.clear()
    if own.iterate is not None:
        own.last_length = float(np.linalg.norm(run.steps_to(sample.x)))
        if ticket.role == Role.SURVEY and ticket.axis >= 0:
            note_effect(run, ticket.axis)
        elif ticket.role == Role.PROBE:
            take_probe_point(run.probe, own.scales, probing_rise(run), success)
        elif ticket.role == Role.NONE and success:  # A better point from outside.
            run.probe.progress.check = Check.NONE
        elif ticket.role == Role.POLL:
            _take_poll_point(run)
        elif ticket.role == Role.STEP and (success or ticket.axis == 0):
            _take_model_step(run, ticket.length)
    if success:
        own.iterate = sample
        own.highest = max(own.highest, sample.f) if sample.f < np.inf else own.highest
    if success or ticket.role != Role.PROBE:
        remember(run)


def _take_poll_point(run: Outputs) -> None:
    """Note its rise, and whether only an obstacle that no model foresaw kept it from succeeding."""
    own, sample, f = run.progress, run.pending, run.iterate.f
    own.poll_rises.append(rise(run, sample))
    excess = violation(run, sample) - violation(run, run.iterate)
    is_cut_off = sample.f < f - 1e-12 * abs(f) and excess > _SURPRISE * own.last_length
    if is_cut_off or own.poll_rises[-1] == np.inf:
        own.blocked = _POLLS_IN_DOUBT


def _take_model_step(run: Outputs, predicted: float) -> None:
    own, fall = run.progress, -rise(run, run.pending)
    share = fall / predicted
    own.doubtful, own.is_accurate = share < POOR_SHARE, abs(share - 1) < _ACCURATE
    if fall > 0:
        own.trifles = own.trifles + 1 if fall < run.trifle else 0
    if fall > 0 and run.iterate.f > 0:
        own.last_gain = fall / run.iterate.f
    if share > GOOD_SHARE:
        own.radius = max(own.radius, GROWTH * own.last_length)
    elif share < POOR_SHARE:
        own.radius = _SHRINKAGE * min(own.radius, 2 * own.last_length)
