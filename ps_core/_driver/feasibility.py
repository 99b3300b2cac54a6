"""How large a violation still counts as feasible."""

import dataclasses

import numpy as np

from .arrays import Floats

_TOLERANCE = 1e-8
_ROUNDING = 1e-13


@dataclasses.dataclass
class Tolerance:
    """The user's `constraint_tol`, or else one for each constraint that suits its unit.

    That is 1e-8, and less for a constraint whose first values are all below 1. An equality in
    large units gets what rounding needs.

    Attributes:
        given: The user's.
        wanted: How many evaluations the sizes are taken from.
        seen: The absolute values of the constraints in those.
    """

    given: float | None
    wanted: int
    seen: list[Floats] = dataclasses.field(default_factory=list)
    limits: Floats | float = 0.0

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

    def violation(self, values: Floats, inequalities: int) -> float:
        """Return the largest violation, or 0 if every constraint is within its limit."""
        excess = np.append(values[:inequalities], np.abs(values[inequalities:]))
        if np.all(excess <= self.allowed):
            return 0.0
        return float(np.nan_to_num(excess, nan=np.inf, posinf=np.inf).max())
