"""The search step along the descent indicator (Figure 7.1)."""

import numpy as np

from ..choices import Search
from ..native.arrays import LANES
from ..native.compile import jit
from ..native.lanes import copy_point, load, put
from .pattern import Pattern
from .points import fit_to_bounds


@jit
def next_search_point(pattern: Pattern) -> bool:
    """Make the iteration's one search point the trial point. Return False if there is none.

    Overwrites the scratch `solution`.
    """
    settings, run = pattern.settings, pattern.progress
    if not run.may_search:
        return False
    if settings.search == Search.MODEL:
        return True  # A pause. Python supplies the points, and clears `may_search` after the last.
    run.may_search = False
    if settings.search == Search.GRADIENT and run.has_indicator:
        step_along_indicator(pattern)
    else:
        return False
    return fit_to_bounds(pattern.state)


@jit
def step_along_indicator(pattern: Pattern) -> None:
    """Make x + Δ·d/‖d‖ the trial point.

    Overwrites the scratch `solution`.
    """
    state, run = pattern.state, pattern.progress
    for i in range(0, state.x.size, LANES):
        step = run.radius * (load(pattern.indicator, i) / run.indicator_norm)
        put(state.trial, i, load(state.x, i) + step)
    if pattern.settings.project:
        project_onto_mesh(pattern)


@jit
def project_onto_mesh(pattern: Pattern) -> None:
    """Round the trial step to whole multiples of α, in the coordinates of the mesh.

    Overwrites the scratch `solution`.
    """
    state, multiples = pattern.state, pattern.work.solution
    n, alpha = pattern.settings.n, state.progress.alpha
    for k in range(n):
        coordinate = 0.0
        for i in range(n):
            coordinate += pattern.lattice[n + k, i] * (state.trial[i] - state.x[i])
        multiples[k] = np.rint(coordinate / alpha)
    copy_point(state.x, state.trial)
    for k in range(n):
        for i in range(0, n, LANES):
            step = alpha * multiples[k] * load(pattern.lattice, (k, i))
            put(state.trial, i, load(state.trial, i) + step)
