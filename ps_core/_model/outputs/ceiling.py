"""Inequalities that level off where they fail, as a clipped output does.

No penalty outweighs a violation that stops growing, and no model shows the way back. So that level
becomes the constraint's ceiling: any point below it is better than any that is not.
"""

import numpy as np

from ..._engine.state import Role
from ..._native.arrays import Floats
from .local import Local
from .memory import admissible, propose
from .state import Outputs

# Shares of the way to the last point that passed, and lengths in scales if there is none.
_SHARES, _LENGTHS = (0.5, 0.9, 0.999), (0.3, 1.0, 3.0)


def at_ceilings(run: Outputs, local: Local) -> list[int]:
    """Return the blind constraints that the iterate fails by more than their tolerance."""
    failing = np.flatnonzero(local.is_blind & (run.iterate.outputs[1:] > 0))
    return [k for k in failing.tolist() if not run.is_feasible(run.iterate, only=k)]


def next_retreat(run: Outputs, local: Local) -> bool:
    """If the iterate is at a ceiling, note it, and propose a point that may be below it."""
    own, stuck = run.progress, at_ceilings(run, local)
    if not stuck:
        return False
    own.ceilings |= {k: float(run.iterate.outputs[1 + k]) for k in stuck}
    for step in _ways_back(run, local, stuck)[own.retreats :]:
        own.retreats += 1
        if (x := admissible(run, step)) is not None:
            return propose(run, x, Role.SURVEY, axis=-1)
    return False


def _ways_back(run: Outputs, local: Local, stuck: list[int]) -> list[Floats]:
    """Return steps towards a point that passed, or else uphill, since f has led the run here."""
    own = run.progress
    if passed := [own.last_passed[k] for k in stuck if k in own.last_passed]:
        return [share * run.steps_to(passed[0]) for share in _SHARES]
    uphill = np.linalg.solve(own.frame.T, local.objective.gradients[0])
    step = np.linalg.solve(own.frame, uphill / np.linalg.norm(uphill)).astype(float)
    return [length * step for length in _LENGTHS]
