"""Beginning a run again: under constraints or new scales, after a doubtful end, for multistart."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ._driver.constraints import Constraints
from ._engine.state import Status
from ._engine.steps import is_above
from ._driver.evaluation import Evaluation, total
from ._native.arrays import Floats, padded
from ._run import NO_EQUALITIES, Run, Start
from ._driver.scales import random_start
from ._status import OWN_ENDINGS

_RETRIES = 3
_FINER = 0.01
_LARGE = 100.0  # A scale this many times both 1 and the smallest may well be an offset.
_LOWER = 1e-6  # A share of the whole decrease.
_NEARBY, _ROUGHER = 0.2, 10.0


def are_the_same(run: Run, constraints: Constraints) -> bool:
    """Say whether a run has had these constraints, as far as their values at its iterate tell."""
    old = run.constraints
    if old is None or (old.inequalities, old.equalities) != (
        constraints.inequalities,
        constraints.equalities,
    ):
        return False
    iterate = run.outputs and run.outputs.progress.iterate
    if not iterate:
        return constraints.allow(run.x)
    first, last = np.split(constraints(run.full(iterate.x)), [old.inequalities])
    seen = iterate.outputs[1:]
    return np.allclose(
        np.append(seen[: first.size], seen[seen.size - last.size :]),
        np.append(first, last),
        1e-9,
        1e-12,
    )


def constrain(run: Run, constraints: Constraints) -> None:
    """Let a run go on under these constraints, which it has not had so far."""
    x = run.x if run.nfev else run.trial()
    if not run.is_adaptive:
        if constraints.equalities:
            raise ValueError(NO_EQUALITIES)
        if not constraints.allow(x):
            raise ValueError("x0 violates the constraints, and the barrier needs a feasible start")
    run.constraints = constraints
    if run.gauge and run.is_gauging:
        run.gauge.status = Status.RUNNING.value
    if run.is_adaptive:
        run.tolerance.seen.clear()
        run.best, run.progress["f_best"], run.progress["violation_best"] = None, math.inf, math.inf
        if not _begin(run, x[run.free], run.start):
            run.progress["status"] = Status.INFEASIBLE
        run.state.x_best[:] = run.state.x


def start_again(run: Run, add_known: Callable[[Floats, Evaluation], None]) -> bool:
    """Begin another start, if the run has stopped in a way that calls for one. Say if it has."""
    status = Status(run.progress["status"])
    if status not in OWN_ENDINGS or run.free.size == 0 or run.nfev == 0 == run.nit:
        return False
    gauge = run.gauge
    if gauge and gauge.first and gauge.unchecked.any():
        if _has_room(run):
            gauge.begin(status.value, 0.0, run.allows)
            run.progress["status"] = Status.RUNNING
        return not run.done
    retry = _retry(run, status) if run.is_adaptive and not run.setup.multistart else None
    if not retry and not run.setup.multistart:
        if status == Status.CONVERGED and _has_left_the_best(run):
            run.progress["status"] = Status.UNCONFIRMED
        return False
    if not _has_room(run):
        return False
    x, start = retry or _elsewhere(run, status)
    if not _begin(run, x, start):  # No feasible point was found there, but the best one is.
        _begin(run, run.x[run.free], start)
    if np.array_equal(run.trial(), run.x) and not run.has_outputs:
        add_known(run.x, Evaluation(run.rank[1]))
    run.progress["status"] = Status.RUNNING
    return True


def begin_gauge(run: Run, x: Floats, evaluation: Evaluation) -> None:
    """Take the run's first evaluation, and gauge the large variables around it."""
    if run.gauge and total(evaluation) < math.inf:
        run.gauge.origin, run.gauge.first = x[run.free], evaluation
        least = _LARGE * max(run.scales.min(initial=math.inf), 1.0)
        run.gauge.begin(Status.RUNNING.value, least, run.allows)
        if run.setup.multistart:  # Its later starts need the long steps.
            run.gauge.unchecked[:], run.gauge.latest = 0.0, math.inf
    else:
        run.gauge = None


def end_gauge(run: Run, add_known: Callable[[Floats, Evaluation], None]) -> None:
    """Go on as before the gauge, or from the start again if it has found other scales."""
    gauge = run.gauge
    assert gauge is not None
    assert gauge.first is not None
    if not gauge.has_found:
        run.progress["status"] = gauge.status
    elif _has_room(run):
        _begin(run, gauge.origin, run.start)
        add_known(run.full(gauge.origin), gauge.first)
    gauge.status, gauge.has_found = None, False


def _has_room(run: Run) -> bool:
    """Say whether the limits allow more. If they do not, that becomes the status."""
    if run.nfev >= run.state.settings.max_evals:
        run.progress["status"] = Status.MAX_EVALS
    elif run.nit >= run.state.settings.max_iter:
        run.progress["status"] = Status.MAX_ITER
    else:
        return True
    return False


def _retry(run: Run, status: Status) -> tuple[Floats, Start] | None:
    """Return another start, if this one's ending says nothing about the best point."""
    (violation, value), start = run.rank, run.start
    if start.retries == _RETRIES or value == math.inf:
        return None
    again = dataclasses.replace(start, number=start.number + 1, retries=start.retries + 1)
    if status == Status.INFEASIBLE and violation > 0:
        return _draw(run), again
    if status == Status.INFEASIBLE:  # Shorter steps may stay near the feasible set.
        return run.x[run.free], dataclasses.replace(again, scale=0.1 * start.scale)
    if _has_left_the_best(run):
        return run.x[run.free], again
    if status == Status.FLAT and value < _first_value(run):
        # A long step has left the features behind.
        return run.x0[run.free], dataclasses.replace(again, scale=_FINER * start.scale)
    return None


def _first_value(run: Run) -> float:
    return float(run.model.progress.f_start if run.model else run.outputs.progress.highest)


def _has_left_the_best(run: Run) -> bool:
    """Say whether the method ended clearly above the best point, which it passed on its way."""
    share = max(_LOWER, run.state.settings.tol)
    return is_above(run.method, run.x[run.free], run.rank[1], share)


def _elsewhere(run: Run, status: Status) -> tuple[Floats, Start]:
    """Return the next start of a multistart.

    Starts anywhere take turns with starts near the best point, which smooth more and so see the
    trend beneath a rugged surface. A new best point that its start left unfinished comes first.
    """
    number, x, (violation, value) = run.start.number, run.x[run.free], run.rank
    start = Start(number + 1, to_beat=value if violation == 0 else math.inf)
    is_new = run.is_adaptive and start.to_beat < run.start.to_beat
    if is_new and (status == Status.FLAT or _has_left_the_best(run)):
        return x, dataclasses.replace(start, number=number, scale=_FINER)
    if not run.is_adaptive or start.number % 2 == 0:
        return _draw(run), start
    fields = {"opening": False, "roughness": _ROUGHER * run.setup.strategy.roughness}
    return x + _NEARBY * (_draw(run) - x), dataclasses.replace(start, fields=fields)


def _draw(run: Run) -> Floats:
    setup = run.setup
    x0, lower, upper = (side[run.free] for side in (setup.x0, setup.lower, setup.upper))
    random = np.random.default_rng([setup.seed, run.start.number])
    return random_start(random, x0, lower, upper, run.scales)


def _begin(run: Run, x: Floats, start: Start) -> bool:
    """Begin at x, or near it where the cheap constraints allow. Return False if they nowhere do."""
    run.begin(x, start)
    if not run.outputs or not run.constraints:
        return True
    with np.errstate(all="ignore"):
        x, is_allowed = run.outputs.first_point(x)
    run.state.x[:] = run.state.trial[:] = padded(x)
    return bool(is_allowed)
