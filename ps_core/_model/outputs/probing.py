"""The probe of `_model.probe`, with points compared by their merit."""

import numpy as np

from ..._engine.state import Role
from ..probe import Check, is_flat, next_probe_point, start_probe, take_probe_point, widen_scales
from .fit import forget_models
from .local import surface
from .memory import propose
from .merit import rise
from .state import Outputs


def begin_probing(run: Outputs, check: Check, level: float) -> None:
    """Probe from steps of α on. A change of the merit up to `level` is no change."""
    own = run.progress
    run.probe.first_steps[: run.n] = run.alpha * own.scales * np.linalg.norm(own.frame, axis=1)
    start_probe(run.probe, check, level, own.highest - run.iterate.f)


def next_probing_point(run: Outputs) -> bool:
    """Make the probe's next point the trial point, or one near it within the cheap constraints."""
    own, ticket, exact = run.progress, run.state.progress, surface(run)
    while next_probe_point(run.probe, own.scales):
        axis, step, x = ticket.axis, ticket.length, run.state.trial[: run.n].copy()
        allowed = exact.restore(x, step / own.scales[axis], own.random) if exact else x
        if allowed is not None and abs(allowed[axis] - run.iterate.x[axis]) > 0.1 * step:
            return propose(run, allowed, Role.PROBE, step, axis)
        take_probe_point(run.probe, own.scales, np.inf, False)
    return False


def probing_rise(run: Outputs) -> float:
    """Return the rise at the probe's point. The penalty is too local to judge a long step out."""
    has_left = run.is_feasible(run.iterate) and run.pending.f < np.inf
    return np.inf if has_left and not run.is_feasible(run.pending) else rise(run, run.pending)


def end_probing(run: Outputs) -> bool:
    """Go on with the scales that the probe found. Return False if it found nothing new."""
    own, probe = run.progress, run.probe.progress
    widened, probe.check = widen_scales(run.probe, own.scales), Check.NONE
    if not widened and probe.fall == 0:
        return False
    run.state.progress.alpha = min(run.fields["alpha0"], np.inf if widened else probe.fall)
    own.frame, own.units, own.multipliers, own.cheap_hessians = np.eye(run.n), None, None, None
    own.penalty = 0.0
    forget_points(run)
    run.local = None
    return True


def has_found_a_plateau(run: Outputs) -> bool:
    """Say whether the last probe saw no effect of any variable, or of one that had mattered."""
    effects = run.progress.effects  # Its first column is f's, and its last the residuals'.
    return is_flat(run.probe, np.zeros(run.n) if effects is None else effects[:, [0, -1]].max(1))


def forget_points(run: Outputs) -> None:
    """Let the next fit start from new points."""
    own = run.progress
    own.memory, own.radius, own.reference_alpha, own.streak = [], 0.0, 0.0, 0
    own.doubtful = True
    forget_models(run)
