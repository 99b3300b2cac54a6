"""Is x a minimiser? Only the criticality test here grants a descent success.

It uses fresh evaluations along lines from x, each lengthened until its rise shows above rounding
and noise. The lines span what the constraints leave, and include the way into a corner, each
variable's own axis, and the way that the run came. Where f is smooth, that settles it. Where it is
not, `verification` asks for more.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._driver.arrays import Floats
from .._driver.status import MESSAGES, Status
from . import parameters as p
from .cone import into_cone, unit_rows
from .iteration import Iteration
from .lines import Line, Surroundings
from .samples import Sample, Trial
from .state import State
from .subproblem import Polyhedron, norm
from .texture import Texture


class Verdict(NamedTuple):
    """How a descent ended, and what it saw."""

    status: Status
    message: str

    @classmethod
    def plain(cls, status: Status) -> "Verdict":
        """Return a verdict that has no numbers to add."""
        return cls(status, MESSAGES[status])


def is_due(state: State, iteration: Iteration) -> bool:
    """Say whether it is time for the test, after an iteration."""
    settings, error = state.settings, state.precision.error(state.iterate.f)
    if state.precision.noise <= iteration.highest_rise <= 2 * error:  # The poll's values tie.
        return True
    is_enough = iteration.highest_rise < p.FTOL_SHARE**2 * (settings.ftol or 0.0) * state.fall
    if iteration.search.is_spent or (is_enough and state.merit.is_feasible(state.iterate)):
        return True
    if state.alpha >= (p.TOL if settings.tol is None else settings.tol or 1e-140):
        return False
    tol = p.TOL * state.relative_size if settings.tol is None else settings.tol
    # Below `tol` the run goes on while f still changes by much, as it does at a large offset.
    is_resolved = not np.cbrt(tol * tol) * state.fall < iteration.variation < math.inf
    return bool(state.alpha < tol and is_resolved) or state.alpha < max(1e-20 * tol, 1e-140)


class CriticalityTest:
    """The test at the iterate.

    Attributes:
        falls: The lines along which f has fallen significantly.
        slope: The length at which the Lagrangian fell, but at no better point; 0 if it did not.
        doubt: What speaks against x, although the lines do not.
    """

    def __init__(self, around: Surroundings, texture: Texture) -> None:
        self.around, self.texture, state = around, texture, around.state
        self.falls: list[Line] = []
        self.slope, self.doubt = 0.0, ""
        self._outward = _outward_lines(state)
        self._is_plain = texture == Texture.SMOOTH and around.is_exact
        line = functools.partial(around.line, rise=around.significant * self._is_plain)
        self._pairs = [(line(d), line(-d)) for d in around.along]
        # That of the flattest axis is too uncertain to use.
        pairs = list(zip(self._pairs, around.curvatures.tolist(), strict=True))[1:]
        self._curvatures = {ahead: curvature for (ahead, _), curvature in pairs}
        corner = unit_rows(around.away.sum(axis=0)[None] * (len(around.away) > 1))
        self._edges = [around.line(d, is_along=False) for d in [*around.away, *corner]]
        self._lines: list[Line] = []
        region, axes = self._held_region(), state.scaling.steps(np.diag(state.scaling.scales))
        path = -state.step_to(state.first.x)
        for axis, step in [*enumerate(axes), *enumerate(-axes), (None, path)]:
            allowed = into_cone(region, step / norm(step)) if step.any() else step
            self._lines += [line(d, axis=axis) for d in unit_rows(allowed[None])]
        self._lines += [ahead for ahead, _ in self._pairs] + self._edges
        self._lines += [back for _, back in self._pairs]
        self._across = around.line_across()
        self._left, self._has_combined = [*self._across, *self._lines[::-1]], False

    def propose(self, waiting: int) -> Trial | None:
        """Return the next point of any line, and at last the one that they point to together."""
        while self._left or not (waiting or self.falls or self._has_combined):
            if not self._left:
                self._combine()
            elif trial := self.around.trial(self._left.pop()):
                return trial
        return None

    def take(self, trial: Trial, sample: Sample) -> None:
        """Take a line's point. After a fall only that line goes on, to find its length."""
        line, around = trial.purpose, self.around
        assert isinstance(line, Line)
        if line in self._across:
            around.check_slopes(sample)
        elif around.take(line, sample):
            self.falls += [] if line in self.falls else [line]
            line.level, line.length = line.length, p.RAY_GROWTH * line.length
            self._left = [*filter(self._is_wanted, self._left), line]
        elif line.rise < -max(around.material, p.AGREEMENT * line.change):
            self.slope = max(self.slope, line.length)
            if line.length < p.CLOSE_BY and not self.falls:  # The next steps need its length.
                line.length *= p.LEVEL_GROWTH
                self._left.append(line)
        elif not self._has_combined and self._is_wanted(line) and self._lengthen(line):
            self._left.append(line)
        elif self._is_plain and self._settles_both_ways(line):
            pair = next((pair for pair in self._pairs if line in pair), ())
            self._left = [
                other
                for other in self._left
                if other not in pair and (line.axis is None or other.axis != line.axis)
            ]

    @property
    def usual_length(self) -> float:
        """The median length at which its lines have risen visibly."""
        return float(np.median([line.length for line in self._lines] or [math.inf]))

    def longer_scales(self) -> Floats | None:
        """Return the scales, if some variable had to move further than its own to change f."""
        scaling, widths = self.around.state.scaling, self.around.state.space.widths
        shown = np.full(widths.size, math.inf)
        fallen = np.abs(self.around.state.iterate.x - self.around.origin.x) * bool(self.falls)
        for line in self._lines:
            if line.axis is not None and line.has_changed:
                rate = abs(scaling.matrix[line.axis] @ line.direction)
                shown[line.axis] = min(shown[line.axis], rate * line.shown / 2)
        # A change that only just shows would fit no model.
        wanted = np.where(scaling.scales < shown, p.WEAK_EFFECT * shown, 0)
        if self.around.is_blind:
            wanted = p.CLEAR * shown
        needed = np.minimum(np.maximum(fallen, np.where(shown < math.inf, wanted, 0)), widths)
        is_longer = scaling.scales < needed
        # Under a coarse tolerance a line goes far by design, and only a fall tells of its scale.
        is_longer &= bool(self.falls) or not self.around.is_coarse
        return np.where(is_longer, needed, scaling.scales) if is_longer.any() else None

    def verdict(self) -> Verdict:
        """Return the status and what was seen, for a test that found nothing lower."""
        around, state = self.around, self.around.state
        if not state.merit.is_feasible(state.iterate):
            return Verdict.plain(Status.INFEASIBLE)
        if around.seen and all(around.seen.values()):
            return Verdict.plain(Status.SURROUNDED)
        # Unless the start shows that there are others, x may be the only feasible point.
        way = norm((around.origin.x - state.first.x) / state.first_sizes)
        if not around.seen and way > p.CLOSE_BY and state.merit.is_feasible(state.first):
            return Verdict(
                Status.UNCONFIRMED,
                "No point close to x was found that meets the constraints, although others do, so "
                "x could not be tested.",
            )
        if self.slope:
            return Verdict(
                Status.UNCONFIRMED,
                f"f slopes along the constraints over steps of {self.slope:.1e}, but no lower "
                "feasible point was found, so x may not be a minimiser.",
            )
        if state.precision.lent > p.AGREEMENT * max(state.fall, state.variety):
            return Verdict(
                Status.UNCONFIRMED,
                f"The constraints move in steps that are worth about {state.precision.lent:.1e} "
                "of f, which is too coarse to tell whether x is a minimiser.",
            )
        if self._is_flat():
            return Verdict.plain(Status.FLAT)
        if self.doubt:
            return Verdict(Status.UNCONFIRMED, self.doubt)
        message = (
            f"The step size is {state.alpha:.1e}, and none of {len(around.seen)} further "
            f"evaluations around x was lower by more than {around.significant:.1e}."
        )
        if state.precision.noise:
            message += f" Noise of about {state.precision.noise:.1e} hides any more."
        elif state.precision.rounding:
            message += f" f is rounded to about {state.precision.rounding:.1e}."
        if self.texture >= Texture.KINKED:
            message += " f is not smooth there."
        return Verdict(Status.CONVERGED, message)

    def _is_wanted(self, line: Line) -> bool:
        """After a fall, only the axes go on, if that fall has put the scales in doubt."""
        is_in_doubt = any(fall.shown > 1 for fall in self.falls) and line.axis is not None
        return not self.falls or line in self.falls or (is_in_doubt and not line.has_changed)

    def _settles_both_ways(self, line: Line) -> bool:
        """Say whether a line's rise leaves no doubt about the opposite one, where f is smooth.

        A variable's axis need only show that the variable matters. And a principal axis has no
        slope if it rises as the model's curvature says.
        """
        around = self.around
        if line.axis is None:
            forecast = 0.5 * self._curvatures.get(line, 0.0) * line.length**2
            return forecast / p.FORESEEN < line.rise < p.FORESEEN * forecast
        extent = line.length * around.state.scaling.extent(line.direction)
        is_short = line.rise > around.visible and (
            extent < p.LONGEST_FIRST_STEP or around.is_coarse
        )
        return is_short and not around.region.limits.size

    def _held_region(self) -> Polyhedron:
        """Return the active constraints, with those that f presses on as equalities."""
        around, local = self.around, self.around.state.local
        if not (local and around.is_feasible):
            return around.region
        pressed = local.linear.part(around.state.merit.multipliers > 0)
        return around.region.join(pressed._replace(equal=np.ones_like(pressed.equal)))

    def _lengthen(self, line: Line) -> bool:
        """Set a line's next length, and say whether it needs one."""
        around = self.around
        is_level = abs(line.rise) <= around.error / 2
        is_wide = line.axis is not None and line.is_plateau and line.level > p.WIDE_PLATEAU
        has_edge = is_wide and line.rise > around.error / 2 and not around.state.precision.noise
        if line.jump or has_edge:
            return _cross_edge(line, is_level=is_level)
        if line.rise > around.visible:
            return False
        line.level, line.is_plateau = line.length, is_level
        if is_level or line.rise < 0:
            line.length *= p.LEVEL_GROWTH
        else:  # A parabola would show at this length.
            line.length *= min(2 * math.sqrt(around.visible / line.rise), 1e3)
        return True

    def _combine(self) -> None:
        """Step to the vertex of the lines' parabolas, and see whether f is smooth in a corner."""
        around, self._has_combined = self.around, True
        step, fall = np.zeros(around.state.n), 0.0
        for ahead, back in self._pairs:
            up, down = ahead.rise / ahead.length, back.rise / back.length
            if 0 < (curvature := (up + down) / (ahead.length + back.length)) < math.inf:
                slope = up - curvature * ahead.length
                step -= slope / (2 * curvature) * ahead.direction
                fall += slope * (slope / (4 * curvature))
        self._left += self._outward
        if fall > around.error / 2:
            self._left.append(Line(step / norm(step), norm(step)))
        # If f is smooth, the slopes along a corner's edges add up to the slope into it.
        *slopes, inward = [line.rise / line.length for line in self._edges] or [0.0]
        is_kinked = bool(slopes) and inward * norm(around.away.sum(axis=0)) < 0.9 * sum(slopes)
        is_barred = any(line.is_barred for line in self._lines)
        if around.is_feasible and (is_kinked or is_barred):
            self.texture = max(self.texture, Texture.BARRED if is_barred else Texture.KINKED)

    def _is_flat(self) -> bool:
        """Say whether no variable changes f, or some that once did no longer do."""
        state, origin, visible = self.around.state, self.around.origin, self.around.visible
        for line in self._outward:
            length = 0.0 if line.last is None else norm(state.scaling.steps(line.last - origin.x))
            if length > line.length / 2 and line.change < p.TOL * min(
                state.fall, abs(origin.f) + state.local_fall()
            ):
                return True
        is_level = np.zeros(state.n, dtype=bool)
        for line in self._lines:
            if line.axis is not None and line.level > 1:
                is_level[line.axis] = True
        if not any(line.has_changed for line in self._lines):
            return bool(is_level.any())
        for line in self._lines:
            if line.axis is not None and line.has_changed:
                is_level[line.axis] = False
        return bool((is_level & (state.effects > 100 * visible)).any())


def _outward_lines(state: State) -> list[Line]:
    """Return long steps further out, in the variables that have grown most or least, in turn.

    A fit can run off to a limit, such as a peak of endless width, where one changes nothing.
    """
    way = state.iterate.x - state.first.x
    growth = np.abs(way) / state.first_sizes
    is_grown = growth > p.GROWN
    parts = [is_grown & part for g in growth[is_grown] for part in (growth >= g, growth < g)]
    steps = [state.scaling.steps(way * part / 2) for part in parts if part.any()]
    return [Line(step / norm(step), norm(step), is_along=False) for step in steps]


def _cross_edge(line: Line, *, is_level: bool) -> bool:
    """Set the next length of a line that has risen off a wide plateau. Say whether it needs one.

    A lower stair may lie before the rise, so the edge is found closely. And the rise may be one
    step of rounding on a slope that goes down, so the line then goes on until it has risen more.
    """
    if not line.jump:  # The last level step may have jumped a stair already.
        line.jump, line.rising, line.level = line.rise, line.length, line.level / p.LEVEL_GROWTH
    elif line.length > line.rising:
        line.length *= p.LEVEL_GROWTH
        return line.rise < p.BEYOND_JUMP * line.jump
    elif is_level:
        line.level = line.length
    else:
        line.rising = line.length
    if line.rising > (1 + p.PLATEAU_EDGE) * line.level:
        # Doubling cannot jump over a stair, to one beyond it that is level with x.
        line.length = min(2 * line.level, (line.level + line.rising) / 2)
    else:
        line.length = p.LEVEL_GROWTH * line.rising
    return True
