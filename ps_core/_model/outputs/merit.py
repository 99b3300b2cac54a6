"""Which of two points is better: the one where f + penalty · violation is lower.

Each constraint is measured by the length of its gradient, so that its unit does not matter.
"""

import numpy as np

from ..._native.arrays import Floats
from .local import Local
from .state import Outputs, Sample

_ABOVE_MULTIPLIERS = 2.0
_ROUNDING = 1e-15


def violation(run: Outputs, sample: Sample) -> float:
    """Return about how far a sample is from being feasible. Rounding does not count."""
    own, values = run.progress, sample.outputs[1:]
    if values.size == 0 or own.units is None:
        return 0.0
    excess = np.append(values[: own.inequalities], np.abs(values[own.inequalities :])) / own.units
    if run.local is not None:
        excess[run.local.is_blind] = 0
    floor = _ROUNDING * np.linalg.norm(sample.x / own.scales) * run.is_feasible(sample)
    return float(np.linalg.norm(np.maximum(excess - floor, 0)))


def rise(run: Outputs, sample: Sample) -> float:
    """Return by how much a sample is worse than the iterate."""
    if sample.f == np.inf or run.iterate.f == np.inf:
        return np.inf if sample.f == np.inf else -np.inf
    if run.progress.units is None and sample.outputs.size > 1:
        # Before the first fit there is nothing to weigh a violation by.
        if not run.is_feasible(sample):
            return np.inf
        if not run.is_feasible(run.iterate):
            return -np.inf
    if newly := _setbacks(run, sample):
        return newly * np.inf
    change = violation(run, sample) - violation(run, run.iterate)
    return sample.f - run.iterate.f + run.progress.penalty * change


def _setbacks(run: Outputs, sample: Sample) -> int:
    """Count the changes for the worse that no penalty can weigh, less those for the better.

    They are any change in how far a blind constraint fails, and reaching or leaving a ceiling.
    """
    new, old = (np.maximum(point.outputs[1:], 0) for point in (sample, run.iterate))
    count = sum(int(new[k] >= top) - int(old[k] >= top) for k, top in run.progress.ceilings.items())
    return count + (0 if run.local is None else int(np.sign(new - old)[run.local.is_blind].sum()))


def predicted_fall(run: Outputs, local: Local, step: Floats) -> float:
    """Return how much better the models say that `step` is, with the penalty set to suit it."""
    own, models = run.progress, local.constraints
    change = float(local.objective.at(step)[0])
    if models.values.size == 0:
        return -change
    gain = local.violation(models.values) - local.violation(models.at(step))
    assert own.multipliers is not None
    needed = _ABOVE_MULTIPLIERS * float(np.linalg.norm(own.multipliers * local.units))
    needed = max(needed, 0.1 * float(np.linalg.norm(local.objective.gradients)), 1e-200)
    if gain > 0:
        needed = max(needed, _ABOVE_MULTIPLIERS * change / gain)
    own.penalty = max(needed, own.penalty / 2)
    return own.penalty * gain - change
