"""Which improvements of a run are kept in its history.

A profile needs the first evaluation with f ≤ f_L + τ(f0 − f_L). Where the optimum is known it is
f_L, so the crossings of all `TOLERANCES` and `TARGETS` can be kept when the run ends. Where it is
not, f_L is chosen later, and every improvement is kept.
"""

import numpy as np
from numpy.typing import NDArray

from ..common.tolerances import TARGETS, TOLERANCES, threshold

_ALWAYS_KEPT = 100
_POINTS_PER_DECADE = 25  # Of evaluations, for convergence curves.


def thin(
    nfev: NDArray[np.int64], f: NDArray[np.float64], f0: float, f_opt: float | None
) -> NDArray[np.bool_]:
    """Return a mask of the improvements to keep."""
    kept = np.arange(f.size) < _ALWAYS_KEPT
    if f_opt is None or not np.isfinite(f0) or kept.all():
        return np.ones_like(kept)
    levels = np.append(threshold(f0, f_opt, np.array(TOLERANCES)), f_opt + np.array(TARGETS))
    crossings = np.searchsorted(-f, -levels)
    marks = 10 ** np.arange(0, np.log10(nfev[-1]), 1 / _POINTS_PER_DECADE)
    kept[np.minimum(crossings, f.size - 1)] = True
    kept[np.searchsorted(nfev, marks.astype(np.int64), side="right") - 1] = True
    kept[-1] = True
    return kept
