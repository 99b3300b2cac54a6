"""Finding the variables whose first step is so long that it leaves the features of f behind.

A scale is guessed from the start, but a large start may be an offset, such as the place of a narrow
peak. f then has one value at a long step and at a quarter of it, and another at the start. The
step is quartered until f changes, which gives the true scale. So is a step in a large variable that
climbs the wall of a narrow valley, until f is no longer far above its value at the start.

That costs two evaluations for each variable. One that stands out as large is gauged at once, and
the others only before the run may end, or once it has gone on for long. The method sees none of
these points.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from ._driver.evaluation import Evaluation, total
from ._native.arrays import Floats

_LONG = 100  # evaluations, times n + 1. Gauging then adds 2% at most.
_SHRINKAGE = 4.0
_TIE = 0.01  # A share of the change from the start.
# On a wall f has risen by this many times its size, and a quarter of the step leaves this share.
_HIGH, _STEEP = 100.0, 0.1


@dataclasses.dataclass
class Gauge:
    """What is known of the scales. Its points are in the free variables.

    Attributes:
        scales: As guessed, or as found.
        latest: The number of evaluations after which all are gauged; ∞ once they have been.
        unchecked: The first step of each variable that is still to be gauged, and 0 for the others.
        steps: The next step of each variable that is being gauged, and 0 for the others.
        levels: The change of f over each variable's last step but for ties; NaN at first.
        shortenings: How many shorter steps have proved too long as well.
        origin: The start.
        first: What the start gave, once that is known.
        status: While variables are being gauged, the status that the run goes on with after that.
        is_early: Whether the method has yet to take a step.
        has_found: Whether a scale has changed since the method began.
    """

    scales: Floats
    latest: float
    unchecked: Floats
    steps: Floats
    levels: Floats
    shortenings: Floats
    origin: Floats
    first: Evaluation | None = None
    status: int | None = None
    is_early: bool = False
    has_found: bool = False

    def begin(self, status: int, least: float, allows: Callable[[Floats], bool]) -> None:
        """Take up the unchecked variables with a scale of `least` or more, each in an open way."""
        self.status, self.is_early = status, least > 0
        for axis in np.flatnonzero((self.unchecked > 0) & (self.scales >= least)).tolist():
            for multiple in 2, -2, 1, -1:
                self.steps[axis] = multiple * self.unchecked[axis]
                if allows(self._point(axis)):
                    break
            self.unchecked[axis] = 0.0
        if not self.unchecked.any():
            self.latest = math.inf

    def due(self, allows: Callable[[Floats], bool]) -> dict[int, Floats]:
        """Return the next point of each variable. One that cannot take its step is given up."""
        points = {axis: self._point(axis) for axis in np.flatnonzero(self.steps).tolist()}
        for axis, x in points.items():
            if x[axis] == self.origin[axis] or not allows(x):
                self.steps[axis] = 0.0
        return {axis: x for axis, x in points.items() if self.steps[axis]}

    def take(self, axis: int, evaluation: Evaluation) -> None:
        """Take what a variable's point gave."""
        assert self.first is not None
        change, level = total(evaluation) - total(self.first), float(self.levels[axis])
        is_high = self.is_early and change > _HIGH * abs(total(self.first))
        if math.isnan(level) and 0 < abs(change) < math.inf:
            self.levels[axis] = change
        elif abs(change - level) <= _TIE * abs(level):
            self.shortenings[axis] += 1
        elif is_high and change < _STEEP * level and abs(self.steps[axis]) > _SHRINKAGE:
            self.levels[axis] = change
            self.shortenings[axis] += 1
        else:
            # If f is back at once to its value at the start, that was a stair and not a slope.
            if self.shortenings[axis] and _TIE * abs(level) < abs(change):
                self.scales[axis], self.has_found = abs(self.steps[axis]), True
            self.steps[axis] = 0.0
        self.steps[axis] /= _SHRINKAGE

    def _point(self, axis: int) -> Floats:
        x = self.origin.copy()
        x[axis] += self.steps[axis]
        return x


def new_gauge(scales: Floats, alpha0: float) -> Gauge:
    """Return the gauge of a run that has evaluated nothing."""
    steps, counts, origin = np.zeros((3, scales.size))
    latest, levels = _LONG * (scales.size + 1), np.full(scales.size, np.nan)
    return Gauge(scales, latest, alpha0 * scales, steps, levels, counts, origin)
