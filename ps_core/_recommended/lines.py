"""Half-lines from the iterate, and what a change of f along them means."""

import dataclasses
import functools
import math

import numpy as np

from .._driver.arrays import Floats, key_of
from . import parameters as p
from .cone import cone, nearby, unit_rows
from .modelling import look
from .precision import EPSILON
from .samples import Sample, Trial
from .state import State
from .subproblem import eigen, norm, row_norms, split


@dataclasses.dataclass(eq=False)
class Line:
    """A half-line, and how far it has been followed.

    Attributes:
        direction: A step of length 1.
        length: Of its next step, or else of its last.
        is_along: Whether it runs along the active constraints.
        axis: The variable that it stands for, if any.
        rise: At its last step.
        change: By how much f itself differed there.
        level: The longest step with no rise to see.
        jump: The first rise off a wide plateau, if there was one.
        rising: The shortest step beyond that plateau.
        is_plateau: Whether f had not changed at all at `level`.
        shown: The shortest step that has changed f visibly.
        last: Its last point.
        is_barred: Whether a short step has failed, or an a priori constraint has cut it short.
    """

    direction: Floats
    length: float
    is_along: bool = True
    axis: int | None = None
    rise: float = math.nan
    change: float = math.inf
    level: float = 0.0
    jump: float = 0.0
    rising: float = math.inf
    is_plateau: bool = False
    shown: float = math.inf
    last: Floats | None = None
    is_barred: bool = False

    @property
    def has_changed(self) -> bool:
        """Whether any step has changed f visibly."""
        return self.shown < math.inf


class Surroundings:
    """The iterate, as the stopping tests see it.

    Attributes:
        variation: How much f changes over a step of α.
        fall: How far f has fallen, as far as that tells its size here.
        error: The change of f that its precision can hide or fake.
        significant: A fall that reopens the run.
        visible: A rise that shows a line to have gone far enough.
        is_exact: Whether only its last bits are in doubt.
        is_coarse: Whether the user's tolerance, and not f's precision, has set that rise.
        is_blind: Whether neither the run nor a long step has changed f by much over its rounding.
        material: A fall of the Lagrangian that shows a slope along the constraints.
        longest: α₀ at the size that x now has, or longer if f's precision needs it.
        region: The constraints that are active.
        along: The model's principal axes along them, the flattest first.
        curvatures: The model's along those axes.
        away: A way off each of them.
        seen: The points that have been looked at, and whether each has failed.
    """

    def __init__(self, state: State, variation: float) -> None:
        """Take the iterate, around which f changes by `variation` over a step of α."""
        self.state, self.origin = state, state.iterate
        self.is_feasible = state.merit.is_feasible(self.origin)
        self.seen: dict[bytes, bool] = {}
        self.variation = variation
        self._has_misjudged = self.is_blind = False
        look(state)
        state.find_rounding()
        if np.count_nonzero(state.precision.spacings):  # The local problem depends on them.
            look(state)
        self._measure(state.local_fall(variation))

    def take_size(self, change: float) -> None:
        """Take how much f really changes over a long step. The models may recall a larger f."""
        self.is_blind = max(change, self.state.fall) < p.WEAK_EFFECT * self.state.precision.rounding
        if 0 < p.STALE * change < self.fall:
            self._measure(p.STALE * change)

    def _measure(self, fall: float) -> None:
        state, self.fall = self.state, fall
        local, settings, precision = state.local, state.settings, state.precision
        last_bits = EPSILON * abs(self.origin.f)
        asked = max(settings.tol or 0.0, p.FTOL_SHARE * (settings.ftol or 0.0)) * state.fall
        self.error = max(10 * last_bits, precision.rounding, 3 * precision.noise)
        # f's own rounding never makes a higher value look lower, but a constraint's can.
        faked = max(30 * last_bits, precision.lent, 10 * precision.noise)
        self.significant = max(faked, asked, min(100 * self.variation, p.TOL * fall))
        self.visible = max(4 * self.error, 1e3 * last_bits, p.VISIBLE_SHARE * fall, asked)
        self.is_exact = self.error <= 1e3 * last_bits
        self.is_coarse = self.visible == asked
        size = min(state.variety, abs(self.origin.f) + fall)
        self.material = max(self.significant, self.visible, p.MATERIAL_SLOPE * size)
        coarse = p.RUNG**2 * math.sqrt(self.visible / (state.fall or math.inf))
        coarse *= state.variety < p.RUNG**4 * self.visible  # Or else x's size is long enough.
        self.longest = settings.alpha0 * min(max(state.relative_size, coarse), 1.0)

        # A constraint is active only if f could gain nothing much on the way to it.
        slope = norm(local.gradient) if local else 0.0
        gap = 2 * max(self.visible, p.TOL * fall) / slope if slope else math.inf
        self.region = nearby(state, max(min(state.alpha, gap), p.TOL * state.relative_size))
        self.along, self.away = cone(self.region, state.random)
        self.curvatures = np.zeros(len(self.along))
        if local and len(self.along):
            hessian = local.lagrangian(state.merit.scaled_multipliers)
            self.curvatures, axes = eigen(self.along @ hessian @ self.along.T)
            self.along = axes.T @ self.along

    @property
    def height(self) -> float:
        """The size of f that restarts are compared by: the fall, or less if f has few digits.

        Those are digits of f itself, so a start far too high does not excuse missing them.
        """
        precision = self.state.precision
        own = precision.rounding - precision.lent
        return (
            min(self.fall, p.OWN_DIGITS * max(abs(self.origin.f), p.CLEAR * own))
            if own > 0
            else self.fall
        )

    @property
    def is_cone_in_doubt(self) -> bool:
        """Whether the cone may be too narrow, for errors in the constraints' models.

        A line may have shown some. And where they are nearly dependent, small ones are enough.
        """
        if self._has_misjudged or not self.state.merit.equal.size:
            return self._has_misjudged
        is_rounded = self.state.precision.spacings.any()
        rows = self.state.scaling.per_scale(self.region.rows)
        sizes = np.linalg.svd(unit_rows(rows, 0.0), compute_uv=False)
        most = p.NEARLY_DEPENDENT[int(is_rounded)]
        return bool(((sizes > 1e-7) & (sizes < most)).any())

    @functools.cached_property
    def steepest(self) -> float:
        """The largest change of f for each scale of distance, among the nearest samples."""
        samples, origin = self.state.samples, self.origin
        lengths = row_norms((samples.points - origin.x) / self.state.scaling.scales)
        changes = np.abs(samples.values - origin.f)
        usable = np.flatnonzero((lengths > 0) & (self.visible < changes) & (changes < math.inf))
        nearest = usable[lengths[usable].argsort()[: 4 * self.state.n]]
        return float((changes[nearest] / lengths[nearest]).max(initial=0.0))

    def has_fallen_since(self, earlier: Sample | None) -> bool:
        """Say whether the iterate is significantly better than an earlier one, if there was one."""
        rise = self.state.merit.rise
        return earlier is None or -rise(earlier, self.state.iterate) > self.significant

    def line(
        self, direction: Floats, *, is_along: bool = True, axis: int | None = None, rise: float = 0
    ) -> Line:
        """Return a line whose first step the model expects to show, and to give this `rise`."""
        state = self.state
        wanted = max(rise, self.visible * (3 if self.visible < 10 * self.error else 30))
        length = state.alpha if state.precision.noise else min(state.alpha, p.TOL)
        if state.local:
            slope = abs(float(state.local.gradient @ direction))
            curvature = max(float(direction @ state.local.hessian @ direction), 0.0)
            needed = 2 * wanted / (slope + math.sqrt(slope**2 + 2 * wanted * curvature) or math.inf)
            coarse = math.sqrt(wanted / (self.fall or math.inf)) if axis is None else 0.0
            length = max(length, min(needed, max(p.LONGEST_FIRST_STEP, coarse)))
        return Line(direction, length, is_along, axis)

    def line_across(self) -> list[Line]:
        """Return a line that leaves all the fitted equalities, if there are any.

        Every other line keeps to them, and so cannot show that a slope is only the fit's error.
        """
        state, merit, local = self.state, self.state.merit, self.state.local
        fitted = merit.equal & ~state.is_a_priori
        if local is None or merit.units is None or not (self.is_feasible and fitted.any()):
            return []
        step = split(local.linear.rows[merit.equal], p.INDEPENDENT)[0] @ fitted[merit.equal]
        length = max(p.SMOOTH_TOL, p.CLEAR * norm((merit.floors / merit.units)[fitted]))
        return [Line(direction, length, is_along=False) for direction in unit_rows(step[None])]

    def check_slopes(self, sample: Sample) -> None:
        """Take the point of that line. Each equality must change there about as its model does."""
        state, merit, local = self.state, self.state.merit, self.state.local
        self.seen[key_of(sample.x)] = sample.has_failed
        if local is None or merit.units is None or sample.has_failed:
            return
        step = state.scaling.steps(sample.x - self.origin.x)
        forecasts = local.linear.rows @ step
        shares = (sample.outputs - self.origin.outputs)[1:] / merit.units / forecasts
        is_tried = merit.equal & ~state.is_a_priori & (np.abs(forecasts) > p.AGREEMENT * norm(step))
        is_borne_out = (shares > 1 / p.OWN_SLOPE) & (shares < p.OWN_SLOPE)
        self._has_misjudged |= bool((is_tried & ~is_borne_out).any())

    def trial(self, line: Line) -> Trial | None:
        """Return the line's next point, unless the space or all reason ends it."""
        state, x = self.state, self.origin.x
        unit = state.scaling.matrix @ line.direction
        shortest = np.min(4 * EPSILON * np.abs(x / unit), where=unit != 0, initial=math.inf)
        line.length = max(line.length, float(shortest))
        step = line.length * line.direction
        if state.local and line.length < 1:
            step = state.local.corrected(step)
        move = state.scaling.matrix @ step
        # Only a variable's own line goes far, and then without the rounding that moves the others.
        sizes = np.maximum(state.first_sizes, np.abs(x))
        if line.axis is not None:
            shares = np.abs(move / state.scaling.scales)
            move = np.where(shares > 1e-12 * shares.max(), move, 0.0)
        is_bounded = line.axis is None and not line.rise < -self.significant
        if (np.abs(move) > (p.FAR if is_bounded else p.FARTHEST) * sizes).any():
            return None
        point = state.space.admit(x, move, state.scaling)
        if point is None or state.space.is_diverted(x, move, point):
            made = 0.0 if point is None else norm(state.scaling.steps(point - x))
            is_cut = made < 0.3 * line.length < p.LONGEST_FIRST_STEP
            line.is_barred |= is_cut and state.space.a_priori is not None
        if point is None or (line.last is not None and np.array_equal(point, line.last)):
            return None
        line.last = point
        return Trial(point, self.origin, line)

    def take(self, line: Line, sample: Sample) -> bool:
        """Note the rise at a line's point. Say whether it is the iterate now, by a clear fall."""
        state = self.state
        self.seen[key_of(sample.x)] = sample.has_failed
        line.rise, line.change = self._rise(line, sample), abs(sample.f - self.origin.f)
        line.is_barred |= line.rise == math.inf and line.length < p.LONGEST_FIRST_STEP
        least = self.error / 2 if state.precision.rounding else self.visible
        if max(abs(line.rise), line.change) > least:
            line.shown = min(line.shown, line.length)
        self._check_constraints(sample)
        # The penalty is too local to judge a long step out of the feasible set.
        if self.is_feasible and not state.merit.is_feasible(sample):
            state.remember(sample)
            return False
        return -state.offer(sample, self.origin) > self.significant and state.iterate is sample

    def _check_constraints(self, sample: Sample) -> None:
        """A model keeps an old slope for as long as no sample goes that way. A line may."""
        state, local, merit = self.state, self.state.local, self.state.merit
        if local is None or merit.units is None or sample.has_failed:
            return
        step = state.scaling.steps(sample.x - self.origin.x)
        if state.scaling.extent(step) < p.CLOSE_BY * state.relative_size:
            is_active = (local.linear.limits < norm(step)) & ~state.is_a_priori
            forecasts = local.linear.limits - local.limits_after(step)
            misses = np.abs((sample.outputs - self.origin.outputs)[1:] / merit.units - forecasts)
            allowed = p.AGREEMENT * norm(step) + 10 * merit.floors / merit.units
            self._has_misjudged |= bool((is_active & (misses > allowed)).any())

    def _rise(self, line: Line, sample: Sample) -> float:
        """It is the Lagrangian's, so that a slight violation hides no slope."""
        merit, origin = self.state.merit, self.origin
        rise = merit.rise(origin, sample)
        if not (self.is_feasible and merit.equal.size and math.isfinite(rise)):
            return rise
        is_idle = (merit.multipliers == 0) & ~merit.equal
        meets_another = sample.excess is not None and sample.excess[is_idle].any()
        # The multipliers do not hold far from the constraints.
        if meets_another or (line.length >= 1 and merit.violation(sample) > 0.01 * line.length):
            return rise if merit.is_feasible(sample) else max(rise, 0.0)
        changes = (sample.outputs - origin.outputs)[1:]
        if not line.is_along:  # It is meant to leave an inequality, and f must pay for that.
            changes = np.where(merit.equal, changes, np.maximum(changes, 0.0))
        return float(sample.f - origin.f + merit.multipliers @ changes)
