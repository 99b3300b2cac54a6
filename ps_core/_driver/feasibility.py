"""How large a violation still counts as feasible."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .arrays import Floats
from .evaluation import Evaluation, total

_TOLERANCE = 1e-8
_ROUNDING = 1e-13
_STEP = 1e-3  # in scales: long enough to show in a constraint that has only six digits


@dataclasses.dataclass
class Tolerance:
    """The user's `constraint_tol`, or else one for each constraint that suits its unit.

    That is 1e-8, and less for a constraint whose first values are all below 1. An equality in
    large units gets what rounding needs.

    Attributes:
        given: The user's.
        wanted: How many evaluations the sizes are taken from.
        seen: The absolute values of the constraints in those.
        slopes: How much each a priori constraint changes over one scale, once that is measured.
    """

    given: float | None
    wanted: int
    seen: list[Floats] = dataclasses.field(default_factory=list)
    limits: Floats | float = 0.0
    slopes: Floats | None = None

    @property
    def is_learning(self) -> bool:
        """Whether the limits may still change."""
        return self.given is None and len(self.seen) < self.wanted

    @property
    def allowed(self) -> Floats | float:
        """The violation that still counts as feasible, for all constraints or for each."""
        return self.limits if self.given is None else self.given

    def observe(self, sizes: Floats, inequalities: int) -> bool:
        """Take the sizes of the constraints at one more point. Say whether the limits changed."""
        if not self.is_learning:
            return False
        self.seen.append(sizes)
        self.limits = limits = _TOLERANCE * np.minimum(1, np.max(self.seen, axis=0))
        usual = np.quantile(self.seen, 0.5, axis=0, method="lower")
        limits[inequalities:] = np.maximum(limits, _ROUNDING * usual)[inequalities:]
        return True

    def measure_slopes(
        self,
        constraints: Callable[[Floats], Floats],
        x: Floats,
        lower: Floats,
        upper: Floats,
        scales: Floats,
    ) -> None:
        """Find the units of the a priori constraints, by differences at x within the bounds.

        A method may satisfy them so closely that their values say nothing of their units.
        """
        values = constraints(x)
        slopes = np.zeros(values.size)
        for i in np.flatnonzero(lower < upper):
            beside, step = x.copy(), _STEP * scales[i]
            beside[i] += step if x[i] + step <= upper[i] else -step
            moved = constraints(beside)
            with np.errstate(all="ignore"):
                slope = (moved - values) / _STEP
            slopes = np.hypot(slopes, np.where(np.isfinite(slope), slope, 0))
        self.slopes = slopes

    def rank(self, evaluation: Evaluation) -> tuple[float, float]:
        """Return the violation and the value. A lower pair is better, and a failure is (∞, ∞)."""
        value, inequalities = total(evaluation), evaluation.inequalities
        if value == math.inf:
            return value, value
        if not (inequalities.size or evaluation.equalities.size):
            return 0.0, value
        values = np.append(inequalities, evaluation.equalities)
        return self.violation(values, inequalities.size), value

    def violation(self, values: Floats, inequalities: int) -> float:
        """Return the largest violation, or 0 if every constraint is within its limit."""
        excess = np.append(values[:inequalities], np.abs(values[inequalities:]))
        if np.all(excess <= self.allowed):
            return 0.0
        return float(np.nan_to_num(excess, nan=np.inf, posinf=np.inf).max())
