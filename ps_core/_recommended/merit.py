"""Which of two points is better: the one where f + penalty · violation is lower.

Each constraint is measured by the length of its gradient, so that its unit does not matter. Before
that come the extreme barriers: a failure, and a constraint whose value tells no distance.
"""

import math

import numpy as np

from .._driver.arrays import Floats, Mask
from .._driver.feasibility import Tolerance
from . import parameters as p
from .precision import Precision
from .samples import Sample
from .subproblem import norm


class Merit:
    """The merit function.

    Attributes:
        equal: Which constraints are equalities.
        units: What each is divided by; None until there has been a model.
        floors: The violation of each that is only rounding.
        multipliers: Those of the last model step, for the constraints in their own units.
    """

    def __init__(self, equal: Mask, tolerance: Tolerance, precision: Precision) -> None:
        self.equal, self._tolerance, self._precision = equal, tolerance, precision
        self.floors = np.zeros(equal.size)
        self.forget()

    def forget(self) -> None:
        """Drop all that depends on the scaling."""
        self.units: Floats | None = None
        self.multipliers, self.penalty = np.zeros(self.equal.size), 0.0

    def excess(self, values: Floats) -> Floats:
        """Return by how much each constraint fails at these values."""
        return np.where(self.equal, np.abs(values), np.maximum(values, 0.0))

    def is_feasible(self, sample: Sample) -> bool:
        """Say whether a sample has a value, and is within the tolerance of every constraint."""
        if sample.has_failed or not self.equal.size:
            return not sample.has_failed
        return bool((self.excess(sample.outputs[1:]) <= self._tolerance.allowed).all())

    def violation(self, sample: Sample) -> float:
        """Return about how long a step would make a sample feasible. Rounding does not count."""
        excess = self.excess(sample.outputs[1:])
        if self.units is None or not excess.any():
            return 0.0
        if (excess <= self._tolerance.allowed).all():
            excess = np.maximum(excess - self.floors, 0.0)
        excess[self._precision.is_flat] = 0.0
        return norm(excess / self.units)

    def barrier(self, sample: Sample) -> float:
        """Return how far a sample is beyond the extreme barriers."""
        if sample.has_failed:
            return math.inf
        barred = self._precision.barred(sample.outputs[1:])
        return 0.0 if barred is None else float(sample.outputs[1:][barred].sum())

    def rise(self, origin: Sample, sample: Sample) -> float:
        """Return by how much a sample is worse than `origin`."""
        if sample.has_failed or origin.has_failed:
            return math.inf if sample.has_failed else -math.inf
        if not self.equal.size:
            return sample.f - origin.f
        if beyond := self.barrier(sample) - self.barrier(origin):
            return beyond * math.inf
        if self.units is None:  # There is nothing yet to weigh a violation by.
            if not self.is_feasible(sample):
                return math.inf
            return sample.f - origin.f if self.is_feasible(origin) else -math.inf
        change = self.violation(sample) - self.violation(origin)
        return sample.f - origin.f + self.penalty * change

    def measure(self, slopes: Floats, values: Floats) -> Floats:
        """Take the lengths of the gradients, and return the units. These change only if need be."""
        if self.units is None:
            self.units = np.where(slopes > 0, slopes, np.where(values != 0, np.abs(values), 1.0))
        steady = np.minimum(np.maximum(self.units, 0.5 * slopes), 2 * slopes)
        self.units = np.where(slopes > 0, steady, self.units)
        return self.units

    def suit(self, slope: float, change: float, gain: float) -> None:
        """Set the penalty for a step that changes f and gains this much feasibility.

        It exceeds the multipliers, so that a minimiser of the problem is one of the merit.
        """
        assert self.units is not None
        needed = max(p.ABOVE_MULTIPLIERS * norm(self.multipliers * self.units), 0.1 * slope, 1e-200)
        if gain > 0:
            needed = max(needed, p.ABOVE_MULTIPLIERS * change / gain)
        self.penalty = max(needed, self.penalty / 2)
