"""The step size of the adaptive poll, and the end of its run.

Only a poll that failed in full makes α smaller. The run converges when α is below `tol`, or the
poll's values tie, and a probe of every variable then finds nothing lower.
"""

import math

import numpy as np

from .._engine.state import Role, Status
from .._native.arrays import Floats
from .._native.compile import jit, jit_apart
from .dense import dot, select
from .memory import flatten, reach, reset_frame
from .probe import Check, is_flat, start_probe, widen_scales
from .state import Model

# α keeps up with this share of a successful model step.
FOLLOW = 0.2
# In more variables than this a failed poll is weak evidence, since it samples a kink's narrow
# cone of descent thinly. α then falls by a share of the usual amount, unless the model agrees.
_FEW_VARIABLES = 6
_LEAST_SHARE = 0.3
# After this many failed polls that the model agrees with, each further one makes α fall faster.
_PATIENT_POLLS, _MOST_HASTE = 2, 4
# A later start is given up when it is this many of its poll's rises above the best value.
_HOPELESS = 100.0
# Below this the squares of steps underflow, and no step counts as new.
_SMALLEST_ALPHA = 1e-160
# α goes on below `tol`, by up to this factor, while the poll's values are still far apart.
BEYOND_TOL = 1e-20

# Around a minimiser, the poll's values fall towards f(x) at least as fast as α does. If α falls
# by `NOISE_SPAN` and they have not halved, they are noise, unless they are only rounding.
NOISE_SPAN = 4.0
ROUNDING = 1e-11
ABOVE_NOISE = 10.0
_LAST_BITS = 4.5e-16

# A run that stops this many times its first size away was stopped by rounding, not by a minimiser.
# One that gets much further is not waited for.
_RUNAWAY, _LOST = 1e15, 1e40


@jit_apart
def update_step_size(model: Model, _value: float, success: bool) -> None:
    """Set α for the next iteration.

    Overwrites the scratch `unsorted`.
    """
    run, own = model.state.progress, model.progress
    if success:
        own.streak = 0
        if has_run_off(model, _LOST):
            own.ending = Status.DIVERGED
        elif run.role == Role.POLL:
            run.alpha *= model.settings.tau
        elif run.role in (Role.STEP, Role.SURVEY):
            run.alpha = max(run.alpha, FOLLOW * np.sqrt(dot(model.work.step, model.work.step)))
    elif model.probe.progress.check != Check.NONE:
        end_probe(model)
    elif own.restarts_left > 0 and run.f == math.inf:
        # The start lies where f fails, and the way out may be long.
        own.restarts_left -= 1
        run.alpha *= model.settings.tau
    else:
        after_failed_poll(model)


@jit
def after_failed_poll(model: Model) -> None:
    """Shrink α, go back to long steps if the poll saw only noise, or begin the last probe."""
    run, own, tol = model.state.progress, model.progress, model.state.settings.tol
    rise, highest = poll_rises(model)
    is_noise = is_lost_in_noise(model, rise)
    if is_noise and own.restarts_left > 0:
        own.restarts_left -= 1
        own.remembered, own.radius, own.reference_alpha, own.streak = 0, 0.0, 0.0, 0
        flatten(model)  # The points in the noise would crowd out those that tell more.
        run.alpha = model.settings.alpha0
        if own.may_widen:
            begin_probe(model, Check.NOISE.value, ABOVE_NOISE * rise)
        return

    own.streak = own.streak + 1 if own.settled or own.tries == 0 else 0
    run.alpha /= contraction(model)
    ties = own.polled > 0 and highest <= _LAST_BITS * abs(run.f)
    is_resolved = is_noise or not np.cbrt(tol * tol) * (own.f_start - run.f) < rise < math.inf
    is_small = run.alpha < tol and (is_resolved or run.alpha < BEYOND_TOL * tol)
    if run.f - run.f_best > _HOPELESS * highest and own.streak > 0 and own.has_rival:
        own.ending = Status.CONVERGED  # An earlier start has done better than this one can.
    elif ties or is_small or run.alpha < _SMALLEST_ALPHA:
        level = _LAST_BITS * abs(run.f) + (ABOVE_NOISE * rise if is_noise else 0.0)
        begin_probe(model, Check.LAST.value, level)


@jit
def contraction(model: Model) -> float:
    """Return the factor by which a failed poll divides α."""
    n, tau, own = model.settings.n, model.settings.tau, model.progress
    if own.streak == 0:
        return tau if n <= _FEW_VARIABLES else 1 + (tau - 1) * max(_FEW_VARIABLES / n, _LEAST_SHARE)
    factor = tau
    for _ in range(min(own.streak - _PATIENT_POLLS, _MOST_HASTE)):
        factor *= tau
    return factor


@jit
def poll_rises(model: Model) -> tuple[float, float]:
    """Return the median and the highest rise over the failed poll; 0 if it had no new point.

    Overwrites the scratch `unsorted`.
    """
    own, rises, f = model.progress, model.work.unsorted, model.state.progress.f
    size, highest = min(own.polled, own.remembered), 0.0
    if size == 0:
        return 0.0, 0.0
    for k in range(size):
        rises[k] = model.values[(own.remembered - 1 - k) % model.settings.memory_size] - f
        rises[k] = rises[k] if rises[k] < math.inf else math.inf
        highest = max(highest, rises[k])
    return select(rises, size, size // 2), highest


@jit
def is_lost_in_noise(model: Model, rise: float) -> bool:
    """Say, after a failed poll, whether its values have stopped falling with α."""
    own, run = model.progress, model.state.progress
    if run.alpha > own.reference_alpha or not 0.5 * own.reference_rise <= rise < math.inf:
        own.reference_alpha, own.reference_rise = run.alpha, rise
    return run.alpha < own.reference_alpha / NOISE_SPAN and rise > ROUNDING * abs(run.f)


@jit_apart
def begin_probe(model: Model, check: int, level: float) -> None:
    """Probe from steps of α on. A change of f up to `level` is no change."""
    run = model.state.progress
    for i in range(model.settings.n):
        model.probe.first_steps[i] = run.alpha * reach(model.frame, i)
    start_probe(model.probe, check, level, model.progress.f_start - run.f)


@jit
def end_probe(model: Model) -> None:
    """Go on with the scales that the probe found, or end the run."""
    run, own, probe = model.state.progress, model.progress, model.probe.progress
    alpha0, is_last = model.settings.alpha0, probe.check == Check.LAST
    widened = (not is_last and widen_scales(model.probe, model.scales)) or probe.fall > 0
    for i in range(model.settings.n):
        model.effects[i] = max(model.effects[i], alpha0 * model.opening.steepest[i])
    is_plateau = is_flat(model.probe, model.effects)
    if has_run_off(model, _RUNAWAY):
        own.ending = Status.DIVERGED

    if widened:
        run.alpha = min(alpha0, probe.fall) if is_last else alpha0
        reset_frame(model)
    elif own.ending == Status.RUNNING and (is_plateau or is_last):
        own.ending = Status.FLAT if is_plateau else Status.CONVERGED
        run.alpha = min(run.alpha, 0.5 * model.state.settings.tol)
    own.may_widen &= widened or is_last
    probe.check = Check.NONE


@jit
def has_run_off(model: Model, factor: float) -> bool:
    """Say whether a variable has grown to `factor` times its first size."""
    is_far = False
    for i in range(model.settings.n):
        is_far |= abs(model.state.x[i]) > factor * model.first_sizes[i]
    return is_far


@jit
def ending(model: Model) -> int:
    """Return the status that the last iteration has led to."""
    return Status.CONVERGED.value if model.settings.n == 0 else model.progress.ending


def is_above(model: Model, _x: Floats, value: float, share: float) -> bool:
    """Say whether the iterate is above `value` by more than noise and rounding explain."""
    f, level = model.state.progress.f, model.probe.progress.level
    return not f - value <= max(share * (model.progress.f_start - f), level, 1e-12 * abs(f))
