"""A quadratic model of every output, in the coordinates of the scaling matrix.

Each fit is the least change of the last one, so curvature is gathered over many sample sets. The
constraints are fitted without the rough term, since they must be met far more closely than f is
known. Residuals get only a simplex Jacobian, so time and memory stay linear in their number.
"""

from typing import NamedTuple

import numpy as np

from .._driver.arrays import Floats, Ints
from . import parameters as p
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
        self.gradients[self.curved] += self.hessians @ step
        self.centre = centre

    def transform(self, change: Floats) -> None:
        """Go over to coordinates in which the old step is `change` times the new."""
        self.gradients, self.jacobian = self.gradients @ change, self.jacobian @ change
        self.hessians = change.T @ self.hessians @ change

    def fit(self, near: SampleSet, roughness: float, errors: Floats) -> bool:
        """Explain a sample set, whose outputs have these errors. Say whether that could be done."""
        steps, size = near.steps, len(near.steps)
        self._choose_curved()
        regression = Regression(steps, near.lengths, near.lengths[int(p.CORE * (size - 1))])
        misfits = near.changes - steps @ self.gradients.T
        misfits[:, self.curved] -= 0.5 * np.einsum("oki,ki->ko", steps @ self.hessians, steps)

        # Values are measured in their median change. A point counts for less the higher it is,
        # and for nothing where some output has left the range of the others.
        changes = np.abs(near.changes)
        changes[:, 0] = np.abs(near.rises)
        usual = np.partition(changes, size // 2, axis=0)[size // 2]
        usual[usual == 0] = np.inf
        heights, blur = np.minimum(changes / usual, 1e30), np.minimum(errors / usual, 1.0) ** 2
        rough = regression.factor(p.RELATIVE_ERROR * heights[:, 0] ** 2 + p.BLUR * blur[0], roughness)
        if rough is None:
            return False
        if len(usual) == 1 and near.moves is None:
            weights = regression.weights(rough, misfits)
        else:
            variance = p.BLUR * blur[near.moves is None :].max()
            smooth = regression.factor((heights.max(axis=1) / p.OUTLIER) ** 4 + variance)
            if smooth is None:
                return False
            weights = regression.weights(smooth, misfits)
            weights[:, 0] = regression.weights(rough, misfits[:, 0])
            if near.moves is not None:
                self.jacobian = regression.jacobian(smooth, near.moves)
                weighted = regression.weights(smooth, near.moves @ self.centre.residuals[:, None])
                self.remainder = regression.hessians(weighted)[0]
        self.gradients += regression.gradients(weights)
        self.hessians += regression.hessians(weights[:, self.curved])
        return bool(np.isfinite(self.gradients.sum() + self.hessians.sum()))

    def objective(self, has_large_residuals: bool) -> tuple[Floats, Floats]:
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
