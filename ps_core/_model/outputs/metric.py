"""The frame learns the curvature of the Lagrangian, as that of `_model.metric` learns f's."""

import numpy as np

from .local import Local
from .state import Outputs

_LONGEST_AXIS = 1e6
# A fence counts as this much curvature. The points then straddle it closely, and so fix its slant.
_ACROSS_FENCE = 3.0


def adapt_frame(run: Outputs, local: Local) -> None:
    """Shrink the frame along the directions of most curvature, at constant volume."""
    own, n = run.progress, run.n
    hessian = local.objective.hessians[0]
    if own.multipliers is not None:
        hessian = hessian + np.tensordot(
            own.multipliers * local.units, local.constraints.hessians, 1
        )
    size = np.linalg.norm(hessian)
    # Curvature that bends a step of the poll by next to nothing is an artefact of the fit.
    if not 1e-6 * np.linalg.norm(local.objective.gradients) < size * run.alpha < np.inf:
        return
    rate, own.since_metric = min(0.6, 3.5 / n), 0
    restraint = (run.alpha**2 + _LONGEST_AXIS**-2) * own.frame.T @ own.frame
    metric = np.eye(n) + rate * (n * (hessian / size) @ (hessian / size) + restraint)
    first = len(local.walls.rows) - local.fences
    near = local.walls.rows[first:][local.walls.limits[first:] < run.alpha]
    metric += rate * _ACROSS_FENCE * near.T @ near
    stretch, axes = np.linalg.eigh(metric)
    stretch = np.maximum(stretch, 1)
    own.frame = own.frame @ (axes * np.sqrt(np.exp(np.log(stretch).mean()) / stretch)) @ axes.T
