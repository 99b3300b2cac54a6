"""Is x a minimiser? Only the criticality test here grants success.

It uses fresh evaluations along lines from x, each lengthened until its change shows above rounding
and noise. They span what the constraints leave, and include the way into a corner, each variable's
own axis, and the way that the run came.
"""

import dataclasses
import enum
import itertools
import math

import numpy as np

from .._driver.arrays import Floats
from . import parameters as p
from .poll import cone, into_cone, nearby, unit_rows
from .precision import EPSILON
from .samples import Sample, Trial
from .state import State
from .subproblem import Polyhedron, eigen, norm, split

_FARTHEST = 1e13  # times a variable's size, or 1
_WIDE = 1e-6  # A level step of this length is no mere rounding.
_BISECTIONS = 6


def is_due(state: State, variation: float, spread: float, promise: float) -> bool:
    """Say whether it is time for the test.

    Args:
        state: The run.
        variation: How much the merit changes over a step of α.
        spread: The highest rise of the last poll, if that failed.
        promise: The fall that the models see, if they have their minimiser in the trust region.
    """
    settings, alpha, error = state.settings, state.alpha, state.precision.error(state.iterate.f)
    if state.precision.noise <= spread <= 2 * error:
        return True
    if settings.ftol is not None and state.merit.is_feasible(state.iterate):
        left = promise if state.is_accurate else 10 * spread
        if left < 0.1 * settings.ftol * state.fall:
            return True
    tol = settings.tol
    if tol is None:
        if state.is_accurate and promise <= 10 * error and state.merit.is_feasible(state.iterate):
            return True
        # Where x has become far smaller than its scales, so must the steps.
        tol = p.TOL * min(max(np.abs(state.iterate.x / state.scaling.scales).max(), 1e-3), 1.0)
    # Below `tol` the run goes on while f still changes by much, as it does far from zero.
    is_resolved = not np.cbrt(tol * tol) * state.fall < variation < math.inf
    return bool(alpha < tol and is_resolved) or alpha < max(1e-20 * tol, 1e-140)


class Finding(enum.Enum):
    """What the test found."""

    NOTHING_LOWER = enum.auto()
    LOWER = enum.auto()  # A lower point, or a longer scale.
    SLOPE = enum.auto()  # A slope along the constraints, but no lower feasible point.
    ROUGH = enum.auto()  # A kink, ripples or a barrier, where lines can miss a way down.
    FLAT = enum.auto()
    SURROUNDED = enum.auto()


@dataclasses.dataclass(eq=False)
class _Line:
    """A half-line from x.

    Attributes:
        direction: A step of length 1.
        length: Of its next step, or else of its last.
        is_along: Whether it runs along the active constraints.
        axis: The variable that it moves, if it stands for one.
        rise: At its last step.
        level: The longest step with no rise to see.
        rising: The shortest step with one.
    """

    direction: Floats
    length: float
    is_along: bool = True
    axis: int | None = None
    is_single: bool = False
    rise: float = math.nan
    level: float = 0.0
    rising: float = math.inf
    has_changed: bool = False
    bisections: int = 0
    last: Floats | None = None


class CriticalityTest:
    """The test at the iterate. It first asks whether f is smooth there, which lines then settle.

    Attributes:
        significant: A fall that reopens the run.
        evaluations: How many points it has looked at.
    """

    def __init__(self, state: State, variation: float, *, trusts_roughness: bool) -> None:
        self._state, self.origin, self._trusts_roughness = state, state.iterate, trusts_roughness
        state.look()
        state.find_rounding()
        settings, f = state.settings, state.iterate.f
        self._error = max(10 * EPSILON * abs(f), state.precision.rounding, 3 * state.precision.noise)
        asked = max(settings.tol or 0.0, 0.1 * (settings.ftol or 0.0)) * state.fall
        variation = min(100 * variation, 1e-9 * state.fall) if variation < math.inf else 0.0
        self.significant = max(self._error * (0.5 if state.precision.rounding else 3), variation, asked)
        self._visible = max(4 * self._error, 1e3 * EPSILON * abs(f), 1e-14 * state.fall, asked)
        self._is_feasible = state.merit.is_feasible(self.origin)
        self._region = nearby(state, max(state.alpha, 1e-9))
        self._along, self._away = self._directions()
        self._lines: list[_Line] = []
        self._left: list[_Line] = []
        self._steps = [self._climb_ladder, self._follow_lines, self._combine]
        self._ladders: list[list[_Line]] = []
        self._falls: list[_Line] = []
        self._has_slope = self._is_rough = False
        self.evaluations = self._failures = 0

    def propose(self, waiting: int) -> Trial | None:
        """Return the next point of any line."""
        while True:
            while self._left:
                line = self._left.pop()
                if trial := self._trial(line):
                    return trial
            if waiting or not self._steps or self._falls or (self._is_rough and not self._trusts_roughness):
                return None
            self._steps.pop(0)()

    def take(self, trial: Trial, sample: Sample) -> None:
        """Take a line's point. Its steps grow until f rises, also after a fall."""
        state, line = self._state, trial.purpose
        assert isinstance(line, _Line)
        self.evaluations += 1
        self._failures += sample.has_failed
        before, line.rise = line.rise, self._rise(line, sample)
        line.has_changed |= abs(line.rise) > self._visible
        # The penalty is too local to judge a long step out of the feasible set.
        may_move = state.merit.is_feasible(sample) or not self._is_feasible
        if may_move and state.offer(sample):
            if -state.merit.rise(self.origin, sample) > self.significant:
                self._left = [other for other in self._left if other in self._falls]
                self._falls += [] if line in self._falls else [line]
        elif line.rise < -max(self.significant, self._visible):
            self._has_slope, state.alpha = True, max(state.alpha, min(line.length, state.settings.alpha0))
            state.remember(sample)
            return
        if line in self._falls:
            if line.rise < before or math.isnan(before):
                line.level, line.length = line.length, 4 * line.length
                self._left.append(line)
        elif line.is_single:
            self._descend(line)
        elif not self._falls:
            self._lengthen(line)

    def conclude(self) -> Finding:
        """Say what was found. If the run is to go on, set its scales and its step size."""
        state, scales = self._state, self._state.scaling.scales.copy()
        for line in self._lines:
            if line.axis is not None and line.has_changed:
                shortest = min(o.length for o in self._lines if o.axis == line.axis and o.has_changed)
                length = line.level if line in self._falls else shortest / 2
                moved = abs(state.scaling.matrix[line.axis] @ line.direction) * length
                scales[line.axis] = max(scales[line.axis], moved)
        if (scales > state.scaling.scales).any():
            state.rescale(scales)
            state.forget(state.settings.alpha0)
            return Finding.LOWER
        if self._falls:
            longest = max(line.level for line in self._falls)
            state.alpha = state.radius = max(state.alpha, min(longest, state.settings.alpha0))
            return Finding.LOWER
        if self._failures == self.evaluations > 0:
            return Finding.SURROUNDED
        if self._is_rough and not self._trusts_roughness:
            return Finding.ROUGH
        if self._has_slope:
            return Finding.SLOPE
        return Finding.FLAT if self._is_flat() else Finding.NOTHING_LOWER

    def _directions(self) -> tuple[Floats, Floats]:
        """Return the model's principal axes along the constraints, flattest first, and ways off."""
        state = self._state
        along, away = cone(self._region, state.random)
        if state.local and len(along):
            units = 1.0 if state.merit.units is None else state.merit.units
            hessian = state.local.lagrangian(state.merit.multipliers * units)
            along = eigen(along @ hessian @ along.T)[1].T @ along
        return along, away

    def _climb_ladder(self) -> None:
        """Look at how f rises at lengths from α₀ down, along the flattest and a random direction."""
        state, along = self._state, self._along
        self._is_rough = bool(state.local and (state.local.planes.limits < 100 * state.alpha).any())
        if self._trusts_roughness or self._is_rough or not self._is_feasible or not len(along):
            return
        mixed = state.random.normal(size=len(along)) @ along
        for direction in unit_rows(np.array([mixed, along[0]][: len(along)])):
            extent = norm(state.scaling.matrix @ direction / state.scaling.scales)
            top = _Line(direction, state.settings.alpha0 / extent, is_single=True)
            self._ladders.append([top])
            self._left.append(top)

    def _descend(self, line: _Line) -> None:
        """A smooth f rises as the square of the length. A kink or a ripple rises by far less."""
        ladder = next((ladder for ladder in self._ladders if ladder[-1] is line), None)
        if ladder is None:
            return
        if len(ladder) > 1 and line.rise > self._visible:
            ratio = ladder[-2].rise / line.rise
            self._is_rough |= not ratio >= (p.SMOOTH_RATIO if len(ladder) > 2 else 4)
        if line.rise > 100 * self._visible and not self._is_rough:
            ladder.append(_Line(line.direction, line.length / p.RUNG, is_single=True))
            self._left.append(ladder[-1])

    def _follow_lines(self) -> None:
        state, away = self._state, self._away
        both = np.vstack([self._along, -self._along])
        self._lines = [self._line(direction) for direction in both]
        self._lines += [self._line(direction, is_along=False) for direction in away]
        if len(away) > 1:
            self._lines += [self._line(d, is_along=False) for d in unit_rows(away.sum(axis=0)[None])]
        region = self._held_region()
        axes = state.scaling.steps(np.diag(state.scaling.scales))
        path = -state.step_to(state.first.x)
        for axis, step in [*enumerate(axes), *enumerate(-axes), (None, path)]:
            if norm(step) > 0:
                allowed = unit_rows(into_cone(region, step / norm(step))[None])
                self._lines += [self._line(direction, axis=axis) for direction in allowed]
        self._left = self._lines[::-1]

    def _held_region(self) -> Polyhedron:
        """Return the nearby constraints, with those that f presses on as equalities."""
        local, region = self._state.local, self._region
        if not (local and self._is_feasible):
            return region
        pressed = local.linear.part(self._state.merit.multipliers > 0)
        return region.join(pressed._replace(equal=np.ones_like(pressed.equal)))

    def _line(self, direction: Floats, **more: object) -> _Line:
        """Return a line whose first step is as long as the model thinks it needs to be."""
        state, length = self._state, self._state.alpha
        if state.local:
            slope = abs(state.local.gradient @ direction)
            curvature = max(direction @ state.local.hessian @ direction, 0.0)
            needed = 8 * self._visible / (slope + math.sqrt(slope**2 + 8 * self._visible * curvature) or math.inf)
            length = max(length if state.precision.noise else min(length, 1e-9), min(needed, 1e-3))
        return _Line(direction, length, **more)  # type: ignore[arg-type]

    def _lengthen(self, line: _Line) -> None:
        """Step further while f is level. Between a wide plateau and a rise may lie a lower one."""
        if line.rise <= self._visible:
            line.level = line.length
        else:
            line.rising = line.length
        if line.rising == math.inf:
            is_seen = line.rise > self._error / 2
            line.length *= min(max(2 * math.sqrt(self._visible / line.rise), 2), 1e3) if is_seen and line.rise else 8
            line.is_plateau = not is_seen
        elif getattr(line, "is_plateau", False) and line.level > max(_WIDE, 30 * self._state.alpha * bool(self._state.precision.noise)) and line.bisections < _BISECTIONS:
            line.length, line.bisections = (line.level + line.rising) / 2, line.bisections + 1
        else:
            return
        self._left.append(line)

    def _combine(self) -> None:
        """Step to the vertex of the lines' parabolas. See whether the slopes into a corner add up."""
        size, away = len(self._along), len(self._away)
        step, fall = np.zeros(self._state.n), 0.0
        for ahead, back in zip(self._lines[:size], self._lines[size : 2 * size], strict=True):
            up, down = ahead.rise / ahead.length, back.rise / back.length
            if 0 < (curvature := (up + down) / (ahead.length + back.length)) < math.inf:
                slope = up - curvature * ahead.length
                step, fall = step - slope / (2 * curvature) * ahead.direction, fall + slope**2 / (4 * curvature)
        if fall > self.significant:
            self._left.append(_Line(step / norm(step), norm(step), is_single=True))
        if away > 1 and self._is_feasible:
            *edges, corner = (line.rise / line.length for line in self._lines[2 * size :][: away + 1])
            self._is_rough |= corner * norm(self._away.sum(axis=0)) < 0.7 * sum(edges)
        self._is_rough |= any(line.rise == math.inf and line.length < 1e-3 for line in self._lines)

    def _trial(self, line: _Line) -> Trial | None:
        """Return the line's next point, unless the space or all reason ends it."""
        state, origin = self._state, self.origin
        farthest = _FARTHEST * np.maximum(state.first_sizes, np.abs(origin.x))
        for _ in range(60):
            step = line.length * line.direction
            if state.local and line.length < 1:
                step = state.local.corrected(step)
            move = state.scaling.matrix @ step
            if (origin.x + move != origin.x).any():
                break
            line.length *= 8
        x = state.space.admit(origin.x, move, state.scaling.scales)
        if x is None or (np.abs(move) > farthest).any() or np.array_equal(x, line.last):
            return None
        line.last = x
        return Trial(x, origin, line)

    def _rise(self, line: _Line, sample: Sample) -> float:
        """Along the constraints it is the Lagrangian's, so that their curvature hides no slope."""
        merit, origin = self._state.merit, self.origin
        rise = merit.rise(origin, sample)
        if not (line.is_along and self._is_feasible and merit.equal.size and math.isfinite(rise)):
            return rise
        others = merit.excess(sample.outputs[1:])[(merit.multipliers == 0) & ~merit.equal]
        if others.any() or line.length >= 1:
            return max(rise, 0.0) if not merit.is_feasible(sample) else rise
        return float(sample.f - origin.f + merit.multipliers @ (sample.outputs - origin.outputs)[1:])

    def _is_flat(self) -> bool:
        """Say whether no variable changes f, or one that once did no longer does."""
        tried, changing = np.zeros((2, self._state.n), dtype=bool)
        for line in self._lines:
            if line.axis is not None and line.last is not None:
                tried[line.axis] = True
                changing[line.axis] |= line.has_changed
        if not any(line.has_changed for line in self._lines):
            return bool(tried.any())
        is_free = ~(np.abs(self._region.rows @ self._state.scaling.steps(np.diag(self._state.scaling.scales)).T) > 1e-9).any(axis=0)
        return bool((tried & is_free & ~changing & (self._state.effects > 100 * self._visible)).any())
