"""Quadratics for all outputs, from the nearest points and one kernel matrix.

The kernel is that of the unconstrained model. The constraints leave out its rough term, since
they must be met far more closely than f is known. Residuals get no quadratics of their own, only a
simplex Jacobian, so that time and memory stay linear in their number.
"""

import numpy as np
from scipy.linalg import lapack

from ..._native.arrays import Floats
from .state import Outputs, Quadratics, Sample

# As in `_model.fit`: the weights of the kernel's terms, and the share of the sample that sets the
# unit of length.
_LINEAR, _CUBIC, _RELATIVE_ERROR, _RIDGE, _CORE = 300.0, 0.03, 0.003, 1e-10, 0.35
# A point counts for little where an output has changed by this many times the median change.
_OUTLIER = 1e4
# Gauss–Newton lacks the residuals' own curvature. That is added once a step removes less than this
# share of f, which shows that they stay large (Fletcher and Xu, 1987).
_SLOW_GAIN = 0.2


def sample_size(run: Outputs) -> int:
    """Return how many points a fit uses."""
    n = run.n
    if run.iterate.residuals.size and len(run.iterate.outputs) == 1:
        return 2 * n + 2
    return min(n * (n + 7) // 3 + 1, 60 + 2 * n)


def fit(run: Outputs, samples: list[Sample], steps: Floats) -> Quadratics | None:
    """Return the models in the frame, from samples that did not fail. None if they overflow."""
    own, centre = run.progress, run.iterate
    changes = np.array([sample.outputs for sample in samples]) - centre.outputs
    rises = np.array([sample.f for sample in samples]) - centre.f
    kernel = _Kernel(steps, np.column_stack([rises, changes[:, 1:]]), run.fields["roughness"])

    models = _last_models(run)
    errors = changes - kernel.predictions(models)
    weights = kernel.smooth_weights(errors)
    weights[:, 0] = kernel.rough_weights(errors[:, 0])
    models.gradients += kernel.gradients(weights)
    models.hessians += kernel.hessians(weights)
    if not np.isfinite(models.hessians).all() or not np.isfinite(models.gradients).all():
        forget_models(run)
        return None
    kept = models.through(np.linalg.inv(own.frame).astype(float))
    own.gradients, own.hessians, own.centre = kept.gradients, kept.hessians, centre.x

    if centre.residuals.size:
        moves = np.array([sample.residuals for sample in samples])
        moves -= centre.residuals
        jacobian = kernel.gradient_map() @ moves
        models.gradients[0] += 2 * jacobian @ centre.residuals
        models.hessians[0] += 2 * jacobian @ jacobian.T
        if own.last_gain < _SLOW_GAIN:
            weights = kernel.smooth_weights(2 * moves @ centre.residuals[:, None])
            models.hessians[0] += kernel.hessians(weights)[0]
    return models if np.isfinite(models.hessians[0]).all() else None


class _Kernel:
    """The regression on some steps, given how f and each constraint change over them."""

    def __init__(self, steps: Floats, changes: Floats, roughness: float) -> None:
        sizes = np.abs(changes)
        usual = np.partition(sizes, len(sizes) // 2, axis=0)[len(sizes) // 2]
        sizes = np.minimum(sizes / np.where(usual > 0, usual, np.inf), 1e30)
        lengths = np.linalg.norm(steps, axis=1)
        self._spread = np.sort(lengths)[int(_CORE * (len(steps) - 1))]
        self._steps = steps
        self._squares = (steps[:, :, None] * steps[:, None, :]).reshape(len(steps), -1)

        products, lengths = steps @ steps.T / self._spread**2, lengths / self._spread
        smooth = products * (_LINEAR + products * (1 + _CUBIC * products))
        diagonal = np.diag_indices_from(smooth)
        smooth[diagonal] += _RIDGE + 1e-12 * smooth[diagonal] + (sizes.max(axis=1) / _OUTLIER) ** 4
        apart = np.sqrt(np.abs(lengths**2 + lengths[:, None] ** 2 - 2 * products))
        self._rough = smooth + roughness * (lengths + lengths[:, None] - apart)
        self._rough[diagonal] += _RELATIVE_ERROR * sizes[:, 0] ** 2
        self._factor = lapack.dpotrf(smooth)[0]

    def predictions(self, models: Quadratics) -> Floats:
        flat = models.hessians.reshape(len(models.values), -1)
        return self._steps @ models.gradients.T + 0.5 * self._squares @ flat.T

    def smooth_weights(self, values: Floats) -> Floats:
        return np.asarray(lapack.dpotrs(self._factor, values)[0])

    def rough_weights(self, values: Floats) -> Floats:
        return np.asarray(lapack.dposv(self._rough, values)[1])

    def gradients(self, weights: Floats) -> Floats:
        return np.asarray(_LINEAR / self._spread**2 * weights.T @ self._steps)

    def gradient_map(self) -> Floats:
        """Return the matrix that takes any output's changes to its simplex gradient."""
        return np.asarray(_LINEAR / self._spread**2 * self.smooth_weights(self._steps).T)

    def hessians(self, weights: Floats) -> Floats:
        n = self._steps.shape[1]
        return np.asarray(2 / self._spread**4 * weights.T @ self._squares).reshape(-1, n, n)


def forget_models(run: Outputs) -> None:
    """Let the next fit start from constants."""
    run.progress.gradients = run.progress.hessians = run.progress.centre = None


def _last_models(run: Outputs) -> Quadratics:
    """Return the last fit, moved to the iterate and into the frame."""
    own, values, n = run.progress, run.iterate.outputs.copy(), run.n
    if own.gradients is None or own.hessians is None or own.centre is None:
        return Quadratics(values, np.zeros((values.size, n)), np.zeros((values.size, n, n)))
    gradients = own.gradients + own.hessians @ ((run.iterate.x - own.centre) / own.scales)
    return Quadratics(values, gradients, own.hessians).through(own.frame)
