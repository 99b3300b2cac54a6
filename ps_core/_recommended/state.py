"""What one start of the method knows, and the view of the problem that it forms from that."""

import dataclasses
import math

import numpy as np

from .._driver.arrays import Floats, Ints
from .._driver.feasibility import Tolerance
from . import parameters as p
from .barrier import planes
from .local import Local
from .merit import Merit
from .model import Model, SampleSet
from .precision import EPSILON, Precision
from .samples import Sample, Samples, Trial
from .scaling import Scaling
from .space import Space
from .subproblem import Polyhedron, inequalities, norm, row_norms


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """What stays fixed during a start: fields of the strategy, and arguments of `minimize`.

    Attributes:
        is_guessing: Whether the scales are guessed from x0, and so are in doubt.
    """

    alpha0: float
    tau: float
    metric: bool
    roughness: float
    opening: bool = False
    restarts: int = 0
    is_guessing: bool = False
    batch: int = 1
    tol: float | None = None
    ftol: float | None = None


class State:
    """The iterate, the two step lengths, and the parts that every stage asks.

    Attributes:
        first: The first sample that had a value.
        highest: The highest value of an iterate, which is the first unless that was infeasible.
        alpha: The length of a poll step.
        radius: That of the trust region.
        local: The models, as `look` last left them.
        effects: The largest change of f per scale that each variable has been seen to make.
        gain: The share of the residuals' squares that the last good model step removed.
        is_doubtful: Whether the last model step fell far short of its prediction.
    """

    def __init__(
        self,
        settings: Settings,
        space: Space,
        scales: Floats,
        tolerance: Tolerance,
        random: np.random.Generator,
        start: Sample,
    ) -> None:
        self.settings, self.space, self.random, self.n = settings, space, random, space.n
        self._tolerance, self.scaling = tolerance, Scaling(scales)
        self.first_sizes = np.maximum(np.maximum(scales, np.abs(start.x)), 1.0)
        self.alpha, self.radius = settings.alpha0, p.FIRST_RADIUS * settings.alpha0
        self.effects, self.gain, self.is_guessing = np.zeros(self.n), 1.0, settings.is_guessing
        self.is_doubtful, self.is_accurate, self.streak = False, True, 0
        self.model: Model | None = None
        self.local: Local | None = None
        self._since_adapting = 0
        self._begin(start)

    def _begin(self, start: Sample) -> None:
        """Size the parts for the outputs, of which a failed start has told nothing."""
        self.first = self.iterate = start
        self.highest = start.f
        size = 0 if start.has_failed else start.outputs.size - 1
        first = min(start.evaluation.inequalities.size, size)
        self.precision = Precision(start, first, size)
        self.merit = Merit(np.arange(size) >= first, self._tolerance, self.precision)
        given, self._is_fitted = self.space.a_priori, np.ones(size, dtype=bool)
        if given:
            self._is_fitted[: given.inequalities] = self._is_fitted[size - given.equalities :] = False
        self._sample_size = p.sample_size(self.n, start.residuals.size > 0 and size == 0)
        self.samples = Samples(self.n, p.MEMORY * self._sample_size + 2 * self.n + 1)
        self.samples.add(start)

    @property
    def fall(self) -> float:
        """How far f has fallen in this start."""
        return self.highest - self.iterate.f if not self.iterate.has_failed else 0.0

    @property
    def has_run_away(self) -> bool:
        """Whether x or f has grown so far that only rounding could stop it."""
        is_far = np.count_nonzero(np.abs(self.iterate.x) > p.RUNAWAY * self.first_sizes)
        return bool(is_far) or self.iterate.f < -1e300

    @property
    def relative_size(self) -> float:
        """The size of x in scales, where it has become smaller than they are."""
        return min(max(np.abs(self.iterate.x / self.scaling.scales).max(), p.LEAST_SIZE), 1.0)

    def is_accurate_enough(self, length: float, fall: float) -> bool:
        """Say whether a step of a converging Newton-like method is so small that it may stop."""
        is_short = length < p.SMOOTH_TOL * self.relative_size and self.settings.tol is None
        share = max(p.SMOOTH_FTOL * is_short, p.FTOL_SHARE**2 * (self.settings.ftol or 0.0))
        return fall <= share * self.fall

    @property
    def is_fenced(self) -> bool:
        """Whether the plane of an extreme barrier is within reach."""
        limits = self.local.planes.limits if self.local else np.empty(0)
        return bool(limits.size and limits.min() < max(self.radius, self.alpha))

    @property
    def is_pressed(self) -> bool:
        """Whether the last model step pressed on a constraint, or an extreme barrier is near."""
        return self.is_fenced or bool(np.count_nonzero(self.merit.multipliers))

    def coverage_without_samples(self) -> Floats | float:
        """Return the square of the a priori equalities' normals, which need no sample."""
        given = self.space.a_priori
        if not (given and given.equalities and self.local):
            return 0.0
        normals = self.local.linear.rows[-given.equalities :]
        return normals.T @ normals

    def trial(self, step: Floats, purpose: object = None) -> Trial | None:
        """Return the trial that a step from the iterate leads to, if the space has one."""
        x = self.space.admit(self.iterate.x, self.scaling.matrix @ step, self.scaling)
        return None if x is None else Trial(x, self.iterate, purpose)

    def step_to(self, x: Floats) -> Floats:
        """Return the step from the iterate to a point."""
        return self.scaling.steps(x - self.iterate.x)

    def remember(self, sample: Sample) -> None:
        """Keep a sample for the models."""
        self.samples.add(sample)
        self._since_adapting += 1

    def move_to(self, sample: Sample) -> None:
        """Make a sample the iterate."""
        if self.iterate.has_failed:
            self._begin(sample)
        self.iterate, self.highest = sample, max(self.highest, sample.f)

    def offer(self, sample: Sample, origin: Sample | None = None) -> float:
        """Keep a sample, and move to it if it is better. Return its rise from `origin`.

        That is the iterate, unless the iterate has moved while the sample was pending.
        """
        rise = own = self.merit.rise(self.iterate, sample)
        if origin and origin is not self.iterate:
            rise = self.merit.rise(origin, sample)
        self.remember(sample)
        if own < 0:
            self.move_to(sample)
        return rise

    def retreat(self) -> bool:
        """Go back to the sample that is least far behind the extreme barriers, if there is one."""
        barrier = self.merit.barrier
        best = min([*self.samples.listed, self.first], key=lambda one: (barrier(one), one.f))
        if barrier(best) >= barrier(self.iterate):
            return False
        self.alpha = self.radius = max(self.alpha, p.FOLLOW * norm(self.step_to(best.x)))
        self.move_to(best)
        self.model = self.local = None
        return True

    def forget(self, alpha: float) -> None:
        """Go on from the iterate with steps of this length, and no other sample or model."""
        self.alpha = self.radius = alpha
        self.model = self.local = None
        self.streak, self.is_accurate = 0, False
        self.samples.clear()
        self.samples.add(self.iterate)
        self.precision.forget_polls()

    def rescale(self, scales: Floats) -> None:
        """Take new scales, and forget all that was measured in the old scaling."""
        self.scaling.reset(scales)
        self.model = self.local = None
        self.merit.forget()

    def nearest(self, most: int) -> list[Sample]:
        """Return the iterate and the samples nearest to it that have values."""
        lengths = row_norms(self.step_to(self.samples.points))
        usable = np.flatnonzero((lengths > 0) & (self.samples.values < math.inf))
        chosen = usable[np.argsort(lengths[usable], kind="stable")[:most]]
        return [self.iterate, *(self.samples.listed[k] for k in chosen)]

    def find_rounding(self) -> None:
        """Let the precision look at the nearest samples, for f and the constraints in reach."""
        if self.local and not self.iterate.has_failed:
            in_reach = self.local.linear.limits < 10 * max(self.radius, self.alpha)
            near = self.nearest(2 * self.n + 8)
            self.precision.find_rounding(near, in_reach & self._is_fitted, self.merit.multipliers)

    def look(self) -> Local | None:
        """Fit the models around the iterate. Return None if the samples allow none."""
        if self.iterate.has_failed:
            return None
        self._adapt_scaling()
        model = self.model or Model(self.iterate)
        if model.centre is not self.iterate:
            model.move(self.iterate, -self.step_to(model.centre.x))
        near, barriers = self._sample_set()
        errors = np.concatenate([[self.precision.rounding], self.precision.spacings])
        doubt = 0.0 if self.precision.is_smooth else self.precision.roughness
        if near.steps.size and not model.fit(near, doubt, self.settings.roughness, errors):
            self.model = self.local = None
        elif near.steps.size or self.model:
            self.model, self.local = model, self._localise(model, barriers, near.steps)
        return self.local

    def _adapt_scaling(self) -> None:
        local = self.local
        if not (self.settings.metric and local and self.model) or 2 * self._since_adapting < self.n:
            return
        hessian = local.lagrangian(self.merit.scaled_multipliers)
        across = local.planes.rows[local.planes.limits < self.alpha]
        # Curvature that bends a poll step by next to nothing is an artefact of the fit.
        if not 1e-6 * np.abs(local.gradient).max() < np.abs(hessian).max() * self.alpha < math.inf:
            if not across.size:
                return
            hessian = 0 * local.hessian
        self._since_adapting = 0
        self.model.transform(self.scaling.adapt(hessian, self.alpha, self.iterate.x, across))

    def _sample_set(self) -> tuple[SampleSet, Polyhedron]:
        """Return the nearest samples within the extreme barriers, and planes for those beyond."""
        samples, centre = self.samples, self.iterate
        steps = self.step_to(samples.points)
        lengths, rises = row_norms(steps), samples.values - centre.f
        order = lengths.argsort()[len(lengths) - np.count_nonzero(lengths) : np.count_nonzero(lengths < math.inf)]
        beyond = self._find_failures(rises, order)[:, None]
        known = beyond | True
        if centre.outputs.size > 1:
            own, table = centre.outputs[1:], samples.outputs[:, 1:]
            self.precision.find_plateaus(own, table, order[~beyond[order, 0]])
            if (barred := self.precision.barred(table)) is not None:
                barred = (barred & (table > own))[:, barred.any(axis=0)]
                known = np.hstack([known, np.repeat(~beyond, barred.shape[1], axis=1)])
                beyond = np.hstack([beyond, barred])
        barriers = inequalities(steps[:0], lengths[:0])
        if np.count_nonzero(beyond):
            reach = p.PLANE_REACH * max(self.radius, self.alpha)
            barriers = planes(steps, lengths, beyond, known, reach)
            order = order[~beyond[order].any(axis=1)]
        if (given := self.space.a_priori) and given.refused:
            points, values = map(np.array, zip(*given.refused, strict=True))
            is_blind = self.precision.is_flat[: given.inequalities]
            beyond = ~(values[:, : given.inequalities][:, is_blind] <= 0)
            beyond = np.vstack([np.zeros((len(steps), beyond.shape[1]), dtype=bool), beyond])
            every = np.vstack([steps, self.step_to(points)])
            reach = p.PLANE_REACH * max(self.radius, self.alpha)
            barriers = barriers.join(planes(every, row_norms(every), beyond, beyond | True, reach))
        is_small = self.precision.is_smooth or self.is_pressed
        size = self._sample_size if not is_small else min(self._sample_size, int(p.S2 * self.n**2 + p.L2 * self.n + 1), 60 + 2 * self.n)
        chosen, moves = order[:size], None
        if centre.residuals.size and chosen.size:
            moves = np.array([samples.listed[k].residuals for k in chosen])
            moves -= centre.residuals
        changes = samples.outputs[chosen] - centre.outputs
        return SampleSet(steps[chosen], lengths[chosen], rises[chosen], changes, moves), barriers

    def _find_failures(self, rises: Floats, order: Ints) -> np.ndarray:
        """A value far above all its neighbours' is a program's way of saying that it failed."""
        if rises.max() < 1e3 * self.fall:
            return np.zeros(rises.size, dtype=bool)
        sizes = np.abs(rises[order[: self._sample_size]])
        sizes = np.sort(sizes[sizes < 1e300])
        usual = sizes[sizes.size // 2] if sizes.size else 0.0
        return ~(rises < max(p.PENALTY_ABOVE * usual, self.fall * 1e3, 0.0 if usual else 1e300))

    def _localise(self, model: Model, barriers: Polyhedron, steps: Floats) -> Local | None:
        x, values, merit = self.iterate.x, self.iterate.outputs[1:], self.merit
        gradient, hessian = model.objective(self.gain < p.SLOW_GAIN)
        if not math.isfinite(gradient.sum() + hessian.sum()):
            return None
        walls = self.space.walls(x, self.scaling).join(barriers)
        rows, curved, hessians = model.gradients[1:], model.curved[1:] - 1, model.hessians[1:]
        if values.size:
            self._use_a_priori(model)
            if np.count_nonzero(self.precision.is_flat):
                rows[self.precision.is_flat], hessians[self.precision.is_flat[curved]] = 0.0, 0.0
                values = np.where(self.precision.is_flat, -math.inf, values)
            units = merit.measure(row_norms(rows), self.iterate, self.radius)
            # Rounding is relative to the terms of a constraint, which cancel where it is active.
            terms = self.scaling.terms(rows, x)
            merit.floors = 4 * EPSILON * terms + 0.5 * self.precision.spacings
            needs_margin = ~merit.equal & (merit.floors > 0.1 * self._tolerance.allowed)
            values = np.maximum((values + needs_margin * merit.floors) / units, -1e100)
            rows, hessians = rows / units[:, None], hessians / units[curved, None, None]
        linear = Polyhedron(rows, -values, merit.equal)
        return Local(gradient, hessian, walls, barriers, linear, curved, hessians, steps)

    def _use_a_priori(self, model: Model) -> None:
        """Replace what was fitted to the a priori constraints by their true derivatives."""
        given = self.space.a_priori
        if not given:
            return
        outputs = 1 + np.flatnonzero(~self._is_fitted)
        around = self.iterate.x, self.iterate.outputs[outputs], self.scaling, self.alpha
        model.gradients[outputs] = given.jacobian(*around)
        curved = np.isin(model.curved, outputs)
        rows = np.searchsorted(outputs, model.curved[curved])
        model.hessians[curved] = given.hessians(*around, rows)
        # A difference across the jump of a constraint that only passes or fails is no slope.
        is_flat = self.precision.is_flat[outputs - 1] & (around[1] <= 0)
        self.precision.is_flat[outputs - 1] = is_flat | ~model.gradients[outputs].any(axis=1)
        self.precision.spacings[outputs - 1] = given.spacings
