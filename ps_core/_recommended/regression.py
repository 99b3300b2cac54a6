"""Fitting quadratics to a sample set, as the least change that explains it.

Minimising the Frobenius norm of the change (Powell, 2004) is kernel regression with the kernel
(sᵀt)². Further terms of the kernel stand for what a quadratic cannot follow. They take up their
share of the data and are then left out, so kinks and noise are smoothed over, not interpolated.
"""

import numpy as np
from scipy.linalg import lapack

from .._driver.arrays import Floats
from . import parameters as p


class Regression:
    """The regression on some steps from the iterate, at which every output's change is 0."""

    def __init__(self, steps: Floats, lengths: Floats, unit: float) -> None:
        self._unit, self._steps, self._lengths = unit, steps / unit, lengths / unit
        # The copy spares NumPy's symmetric product, which is the slower at these sizes.
        self._products = products = self._steps @ self._steps.T.copy()
        self._smooth = kernel = products * p.CUBIC_WEIGHT
        kernel += 1.0
        kernel *= products
        kernel += p.LINEAR_WEIGHT
        kernel *= products

    def factor(self, variances: Floats, roughness: float = 0.0) -> Floats | None:
        """Return the Cholesky factor for outputs with these errors; None if there is none."""
        if roughness:  # The covariance of Brownian motion that starts at the iterate.
            lengths, halves = self._lengths, 0.5 * self._lengths**2
            kernel = halves - self._products
            kernel += halves[:, None]
            np.sqrt(np.abs(kernel, out=kernel), out=kernel)
            kernel *= -(2**0.5) * roughness
            kernel += roughness * lengths
            kernel += roughness * lengths[:, None]
            kernel += self._smooth
        else:
            kernel = self._smooth.copy()
        diagonal = kernel.reshape(-1)[:: len(kernel) + 1]
        diagonal += variances + p.RIDGE + 1e-12 * diagonal
        factor, failure = lapack.dpotrf(kernel.T, lower=True, clean=False, overwrite_a=True)
        return None if failure else factor

    def weights(self, factor: Floats, changes: Floats) -> Floats:
        """Return the weight of each point for each column of `changes`."""
        return lapack.dpotrs(factor, changes, lower=True)[0]  # type: ignore[no-any-return]

    def gradients(self, weights: Floats) -> Floats:
        """Return a gradient for each row of weights."""
        return (p.LINEAR_WEIGHT / self._unit) * (weights @ self._steps)

    def hessians(self, weights: Floats) -> Floats:
        """Return a Hessian for each row of weights."""
        weighted = (2 / self._unit**2) * weights[:, None, :] * self._steps.T
        return weighted @ self._steps

    def jacobian(self, factor: Floats, changes: Floats) -> Floats:
        """Return the simplex gradients of very many outputs, without a weight for each."""
        return (p.LINEAR_WEIGHT / self._unit) * (changes.T @ self.weights(factor, self._steps))
