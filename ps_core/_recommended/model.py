"""A quadratic model of every output, in the coordinates of the scaling matrix.

Each fit is the least change of the last one, so curvature is gathered over many sample sets. A
constraint gets the rough term only if it is kinked itself, since it must be met far more closely
than f is known. Residuals get only a simplex Jacobian, so time and memory stay linear in their
number.
"""

import math
from typing import NamedTuple

import numpy as np

from .._driver.arrays import Floats, Ints
from . import parameters as p
from .precision import Precision
from .regression import Regression
from .samples import Sample
from .subproblem import row_norms


class SampleSet(NamedTuple):
    """The samples that a fit uses, the nearest first, as changes from the iterate."""

    steps: Floats
    lengths: Floats
    rises: Floats  # of f
    changes: Floats  # of the outputs
    moves: Floats | None  # of the residuals


class Model:
    """The models around a sample. Output 0 is the objective without the residuals.

    Attributes:
        gradients: A row for each output.
        curved: The outputs that have a Hessian. Of very many, they are the nearest to binding.
        hessians: One for each of those.
        jacobian: That of the residuals.
        remainder: The residuals' curvature, weighted by their values, which Gauss–Newton lacks.
    """

    def __init__(self, centre: Sample) -> None:
        self.centre = centre
        size, n = centre.outputs.size, centre.x.size
        self.curved: Ints = np.arange(min(size, max(p.HESSIAN_ENTRIES // n**2, 2)))
        self.gradients, self.hessians = np.zeros((size, n)), np.zeros((self.curved.size, n, n))
        self.jacobian, self.remainder = np.zeros((centre.residuals.size, n)), np.zeros((n, n))

    def move(self, centre: Sample, step: Floats) -> None:
        """Expand the same quadratics around another sample, which is `step` away."""
        self.gradients[self._rows] += self.hessians @ step
        self.centre = centre

    def transform(self, change: Floats) -> None:
        """Go over to coordinates in which the old step is `change` times the new."""
        self.gradients, self.jacobian = self.gradients @ change, self.jacobian @ change
        self.hessians = change.T @ self.hessians @ change

    def fit(self, near: SampleSet, precision: Precision, roughness: float) -> bool:
        """Explain a sample set, with this rough term if f is rough. Say whether that worked."""
        doubt = 0.0 if precision.is_smooth else precision.roughness
        steps, size = near.steps, len(near.steps)
        self._choose_curved()
        regression = Regression(steps, near.lengths, near.lengths[int(p.CORE * (size - 1))])
        misfits = near.changes.T - self.gradients @ steps.T
        misfits[self._rows] -= 0.5 * np.vecdot(steps @ self.hessians, steps)

        # Values are measured in their median change. A point counts for nothing where some output
        # has left the range of the others, and for less the higher it is if f is rough.
        changes = np.abs(near.changes.T)
        changes[0] = np.abs(near.rises)
        usual = changes.copy()
        usual.sort()
        usual = usual[:, size // 2, None]
        usual[usual == 0] = np.inf
        heights = np.square(np.minimum(changes / usual, 1e30))
        blur = own_blur = 0.0
        if precision.rounding or np.count_nonzero(precision.spacings):
            # A constraint's slope must not follow its ties, so misfits within rounding are none.
            grids = precision.spacings[:, None]
            misfits[1:] -= np.clip(misfits[1:], -grids, grids)
            errors = np.append(precision.rounding, precision.spacings)
            blurs = p.BLUR * np.minimum(errors / usual[:, 0], 1.0) ** 2
            blur, own_blur = blurs.max(), blurs[0]
        weights = np.empty(misfits.shape)
        variances = (heights.max(axis=0) / p.OUTLIER**2) ** 2 + blur
        if not doubt or len(usual) > 1 or near.moves is not None:
            smooth = regression.factor(variances)
            if smooth is None:
                return False
            weights = regression.weights(smooth, misfits.T).T
            if near.moves is not None:
                self.jacobian = regression.jacobian(smooth, near.moves)
                weighted = regression.weights(smooth, near.moves @ self.centre.residuals)
                self.remainder = regression.hessians(weighted[None])[0]
        if doubt:
            groups: list[tuple[int | Ints, Floats]]
            groups = [(0, doubt * p.RELATIVE_ERROR * heights[0] + own_blur)]
            if (kinked := 1 + precision.is_kinked.nonzero()[0]).size:
                groups.append((kinked, variances))
            for outputs, own in groups:
                if (rough := regression.factor(own, doubt * roughness)) is None:
                    return False
                weights[outputs] = regression.weights(rough, misfits[outputs].T).T
        self.gradients += regression.gradients(weights)
        self.hessians += regression.hessians(weights[self._rows])
        return math.isfinite(self.gradients.sum() + self.hessians.sum())

    @property
    def _rows(self) -> Ints | slice:
        """The curved outputs, in the form that is quickest to index by."""
        return slice(None) if self.curved.size == len(self.gradients) else self.curved

    def objective(self, *, has_large_residuals: bool) -> tuple[Floats, Floats]:
        """Return the gradient and the Hessian of f."""
        gradient, hessian = self.gradients[0], self.hessians[0]
        if self.jacobian.size:
            gradient = gradient + 2 * self.centre.residuals @ self.jacobian
            hessian = hessian + 2 * self.jacobian.T @ self.jacobian
            if has_large_residuals:
                hessian += 2 * self.remainder
        return gradient, hessian

    def _choose_curved(self) -> None:
        if self.curved.size == len(self.gradients):
            return
        distances = np.abs(self.centre.outputs) / row_norms(self.gradients)
        distances[0] = -1.0
        chosen = np.sort(np.argsort(distances, kind="stable")[: self.curved.size])
        kept = np.zeros_like(self.hessians)
        kept[np.isin(chosen, self.curved)] = self.hessians[np.isin(self.curved, chosen)]
        self.curved, self.hessians = chosen, kept
