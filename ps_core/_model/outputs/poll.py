"""The poll along the constraints, its step size, and the end of a run."""

import numpy as np

from ..._engine.state import Role, Status
from ..._native.arrays import Floats
from ..probe import Check
from ..step_size import ABOVE_NOISE, BEYOND_TOL, FOLLOW, NOISE_SPAN, ROUNDING
from .ceiling import at_ceilings
from .cone import cone_directions
from .local import walls
from .memory import admissible, propose
from .probing import begin_probing, end_probing, forget_points, has_found_a_plateau
from .state import Outputs
from .step import corrected

# As in `_model.step_size`, with more room for the rounding of the merit and the programs.
_SMALLEST_ALPHA, _LAST_BITS, _RUNAWAY = 1e-140, 1e-15, 1e20
_NEIGHBOUR = 1e-4  # In scales.
_SOUND, _LONGEST = 1e-3, 0.1
_WORTH_SEEING = 1e-5  # of the whole decrease


def _length(run: Outputs) -> float:
    """Return the length of this poll, which is α unless it is the first at a new place.

    Accurate model steps can take α down to where rounding hides every slope, while the models have
    learnt nothing of the directions that those steps left out. So that poll is long enough to show
    a slope that is worth seeing over one scale.
    """
    own = run.progress
    if own.has_polled or run.iterate.f == np.inf:
        return run.alpha
    slope = max(_WORTH_SEEING * (own.highest - run.iterate.f), run.resolution / _LONGEST)
    return max(run.alpha, _SOUND, run.resolution / slope if slope else 0.0)


def start_poll(run: Outputs) -> None:
    """Choose the steps of this poll, the most promising last."""
    own, local, alpha = run.progress, run.local, _length(run)
    if run.probe.progress.check != Check.NONE:  # The probe has taken this iteration's place.
        own.poll_points = []
        return
    if local is None or (
        not run.is_feasible(run.iterate) and local.violation(local.constraints.values) > alpha
    ):
        region = walls(run)
    else:
        region = local.region()
    gradient = np.zeros(run.n) if local is None else local.objective.gradients[0]
    steps = list(alpha * cone_directions(region, 0.5 * alpha, gradient, own.random))
    if local is not None:
        steps = sorted(
            (corrected(local, step) for step in steps), key=lambda s: -local.objective.at(s)[0]
        )
    own.poll_points, own.poll_rises = steps, []


def next_poll_point(run: Outputs) -> bool:
    """Make the most promising poll point left the trial point. Return False if there is none."""
    own = run.progress
    while own.poll_points:
        step = own.poll_points.pop()
        x = admissible(run, step)
        if x is not None:
            return propose(run, x, Role.POLL)
    return False


def update_step_size(run: Outputs, _value: float, success: bool) -> None:
    """Set α for the next iteration."""
    own, ticket, tau = run.progress, run.state.progress, run.fields["tau"]
    if success:
        own.streak = 0
        if ticket.role == Role.POLL:
            ticket.alpha = tau * _length(run)
        elif ticket.role == Role.STEP:
            if own.is_accurate:  # The models are good, and the poll need look no further than they.
                ticket.alpha = min(ticket.alpha, max(own.last_length, 0.1 * ticket.alpha))
            ticket.alpha = max(ticket.alpha, FOLLOW * own.last_length)
        own.has_polled &= own.last_length < _SOUND
        if np.any(np.abs(run.iterate.x) > _RUNAWAY * own.first_sizes):
            own.ending = Status.DIVERGED if run.is_feasible(run.iterate) else Status.INFEASIBLE
    elif run.probe.progress.check != Check.NONE:
        _after_probe(run)
    elif own.restarts_left > 0 and _has_no_lead(run):
        own.restarts_left -= 1
        own.reach = ticket.alpha = tau * max(ticket.alpha, own.reach, run.fields["alpha0"])
    else:
        if _length(run) == ticket.alpha:
            _after_failed_poll(run)
        own.has_polled = True
    own.tries = own.repairs = own.recent_leaps = own.retreats = 0


def _has_no_lead(run: Outputs) -> bool:
    """Say whether the iterate fails in a way that shows no way out, so that it may be far."""
    return run.iterate.f == np.inf or bool(run.local and at_ceilings(run, run.local))


def _after_failed_poll(run: Outputs) -> None:
    own, ticket, tol = run.progress, run.state.progress, run.state.settings.tol
    f, rises = run.iterate.f, sorted(own.poll_rises) or [0.0]
    rise, ties = rises[len(rises) // 2], rises[-1] <= _LAST_BITS * abs(f)

    # Each poll's directions differ, and so may its median. Noise also keeps up the highest rise.
    highest = max((r for r in rises if r < np.inf), default=0.0)
    has_halved = not 0.5 * own.reference_rise <= rise < np.inf or highest < 0.5 * own.reference_top
    if ticket.alpha > own.reference_alpha or has_halved:
        own.reference_alpha, own.reference_rise, own.reference_top = ticket.alpha, rise, highest
    is_noise = ticket.alpha < own.reference_alpha / NOISE_SPAN and rise > ROUNDING * max(
        abs(f), own.highest - f
    )
    if is_noise and own.restarts_left > 0:
        own.restarts_left -= 1
        ticket.alpha = run.fields["alpha0"]
        forget_points(run)
        if own.may_widen:
            begin_probing(run, Check.NOISE, ABOVE_NOISE * rise)
        return

    own.streak += 1
    ticket.alpha /= run.fields["tau"] ** min(max(own.streak - 1, 1), 5)
    own.radius = min(own.radius, 10 * ticket.alpha)
    is_resolved = is_noise or not np.cbrt(tol * tol) * (own.highest - f) < rise < np.inf
    is_small = ticket.alpha < tol and (is_resolved or ticket.alpha < BEYOND_TOL * tol)
    if is_small or ticket.alpha < _SMALLEST_ALPHA or (ties and own.streak > 2):
        level = _LAST_BITS * abs(f) + (ABOVE_NOISE * rise if is_noise else 0.0)
        begin_probing(run, Check.LAST, level)
    else:
        own.blocked = max(own.blocked - 1, 0)


def _after_probe(run: Outputs) -> None:
    own, ticket = run.progress, run.state.progress
    is_last = run.probe.progress.check == Check.LAST
    if end_probing(run):
        return
    own.may_widen = False
    if is_last:
        ticket.alpha = min(ticket.alpha, 0.5 * run.state.settings.tol)
        own.ending = _verdict(run)


def _verdict(run: Outputs) -> Status:
    """A poll that met an obstacle which no model foresaw is no evidence of a minimiser."""
    if not run.is_feasible(run.iterate):
        return Status.INFEASIBLE
    if has_found_a_plateau(run):
        return Status.FLAT
    local = run.local
    if run.progress.blocked or local is None or local.fences:
        return Status.UNCONFIRMED
    return Status.CONVERGED


def is_above(run: Outputs, x: Floats, value: float, share: float) -> bool:
    """Say whether the iterate is above f(x) = `value` by more than noise and rounding explain.

    A neighbour does not count, since it may be lower only by using up a constraint's tolerance.
    """
    own, end = run.progress, run.iterate
    level = max(share * (own.highest - end.f), own.reference_rise, 1e-12 * abs(end.f))
    return bool(np.linalg.norm((x - end.x) / own.scales) > _NEIGHBOUR and end.f - value > level)
