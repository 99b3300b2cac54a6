"""The search step along the descent indicator (Figure 7.1)."""

import numpy as np

from ._compile import jit
from ._lanes import LANES, load, put
from ._points import copy_point, fit_to_bounds
from ._state import State
from ._strategy import Search


@jit
def gradient_search(state: State) -> bool:
    """Make x + Δ·d/‖d‖ the trial point. Return False if there is nothing to try."""
    if state.settings.search != Search.GRADIENT:
        return False
    run = state.progress
    for i in range(0, state.x.size, LANES):
        step = run.radius * (load(state.indicator, i) / run.indicator_norm)
        put(state.trial, i, load(state.x, i) + step)
    if state.settings.project:
        project_onto_mesh(state)
    return fit_to_bounds(state)


@jit
def project_onto_mesh(state: State) -> None:
    """Round the trial step to whole multiples of α, in the coordinates of the mesh."""
    n, alpha = state.settings.n, state.progress.alpha
    multiples = state.work.solution
    for k in range(n):
        coordinate = 0.0
        for i in range(n):
            coordinate += state.lattice[n + k, i] * (state.trial[i] - state.x[i])
        multiples[k] = np.rint(coordinate / alpha)
    copy_point(state.x, state.trial)
    for k in range(n):
        for i in range(0, n, LANES):
            step = alpha * multiples[k] * load(state.lattice, (k, i))
            put(state.trial, i, load(state.trial, i) + step)
