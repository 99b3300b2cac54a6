"""A few long steps over a constraint that only passes or fails.

Such a constraint gives no hint of what lies behind it, and the points that pass may not be
connected. So a run that presses against one spends a bounded number of evaluations on looking.
"""

import numpy as np

from ..._engine.state import Role
from .local import Local
from .memory import admissible, propose
from .state import Outputs

# In units of n + 1: the points that a fence needs before its slant can be trusted, and the leaps.
_FIRST, _MOST = 4, 5
_IN_AN_ITERATION = 4
# In scales: the shortest and the longest leap across the fence, and the scatter around that line.
_SHORTEST, _LONGEST, _SCATTER = 0.1, 1.0, 0.2


def next_leap(run: Outputs, local: Local) -> bool:
    """Propose a point beyond the nearby fence that f presses on hardest, if a leap is due."""
    own, first = run.progress, len(local.walls.rows) - local.blind_fences
    is_spent = own.leaps >= _MOST * (run.n + 1) or own.recent_leaps >= _IN_AN_ITERATION
    if is_spent or len(own.memory) <= _FIRST * (run.n + 1):
        return False
    rows = local.walls.rows[first:][local.walls.limits[first:] < run.alpha]
    pressures = -rows @ local.objective.gradients[0]
    if not np.any(pressures > 0):
        return False
    normal = np.linalg.solve(own.frame.T, rows[pressures.argmax()])
    move = own.random.uniform(_SHORTEST, _LONGEST) * normal / np.linalg.norm(normal)
    move += _SCATTER * own.random.normal(size=run.n)
    own.leaps, own.recent_leaps = own.leaps + 1, own.recent_leaps + 1
    x = admissible(run, np.linalg.solve(own.frame, move).astype(float))
    return x is not None and propose(run, x, Role.SURVEY, axis=-1)
