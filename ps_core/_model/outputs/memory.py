"""Which points a run remembers, and which it may propose."""

import numpy as np

from ..._engine.state import Role
from ..._native.arrays import Floats
from .fit import sample_size
from .local import surface
from .state import Outputs

_MEMORY = 3  # samples


def remember(run: Outputs) -> None:
    """Keep what the trial point gave, in the place of the oldest point."""
    own = run.progress
    own.memory.append(run.pending)
    del own.memory[: -_MEMORY * sample_size(run)]
    if run.pending.f < np.inf:
        own.digits.note(float(run.pending.outputs[0]))
        passed = np.flatnonzero(run.pending.outputs[1:][: own.inequalities] <= 0)
        own.last_passed |= dict.fromkeys(passed.tolist(), run.pending.x)
    own.since_cheap += 1
    own.since_metric += 1


def admissible(run: Outputs, step: Floats) -> Floats | None:
    """Return the point that `step` leads to, within the bounds and the cheap constraints.

    Return None if there is no such point nearby, or if it is one that is known.
    """
    own, x = run.progress, run.point_after(step)
    if not np.isfinite(x).all():
        return None
    length = float(np.linalg.norm((x - run.iterate.x) / own.scales))
    if (exact := surface(run)) and length > 0:
        restored = exact.restore(x, length, own.random)
        if restored is None:
            return None
        x = restored
    known = np.array([run.iterate.x, *(sample.x for sample in own.memory), *run.progress.proposed])
    return x if np.linalg.norm((known - x) / own.scales, axis=1).min() > 1e-6 * length else None


def propose(run: Outputs, x: Floats, role: Role, length: float = 0.0, axis: int = 0) -> bool:
    """Make x the trial point."""
    run.state.trial[: run.n] = x
    ticket = run.state.progress
    ticket.role, ticket.length, ticket.axis = role, length, axis
    run.progress.proposed.append(x)
    return True
