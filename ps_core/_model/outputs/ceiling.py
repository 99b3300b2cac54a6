"""Inequalities that level off where they fail, as a clipped output does.

No penalty outweighs a violation that stops growing, and no model shows the way back. So that level
becomes the constraint's ceiling: any point below it is better than any that is not.
"""

import numpy as np

from ..._engine.state import Role
from .local import Local
from .memory import admissible, propose
from .state import Outputs

# Shares of the way to the last point that passed.
_RETREATS = (0.5, 0.9, 0.999)


def at_ceilings(run: Outputs, local: Local) -> list[int]:
    """Return the blind constraints that the iterate fails by more than their tolerance."""
    failing = np.flatnonzero(local.is_blind & (run.iterate.outputs[1:] > 0))
    return [k for k in failing.tolist() if not run.is_feasible(run.iterate, only=k)]


def next_retreat(run: Outputs, local: Local) -> bool:
    """If the iterate is at a ceiling, note it, and propose a point towards one that passed."""
    own, stuck = run.progress, at_ceilings(run, local)
    own.ceilings |= {k: float(run.iterate.outputs[1 + k]) for k in stuck}
    passed = [own.last_passed[k] for k in stuck if k in own.last_passed]
    while passed and own.retreats < len(_RETREATS):
        x = admissible(run, _RETREATS[own.retreats] * run.steps_to(passed[0]))
        own.retreats += 1
        if x is not None:
            return propose(run, x, Role.SURVEY, axis=-1)
    return False
