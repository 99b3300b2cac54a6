"""What one start of the method knows."""

import dataclasses
import math

import numpy as np

from .._driver.arrays import Floats, Mask
from .._driver.feasibility import Tolerance
from . import parameters as p
from .local import Local
from .merit import Merit
from .model import Model
from .precision import Precision
from .samples import Sample, Samples, Trial
from .scaling import Scaling
from .space import Space
from .subproblem import norm, row_norms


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
    is_asynchronous: bool = False
    tol: float | None = None
    ftol: float | None = None


class State:
    """The iterate, the two step lengths, and the parts that every stage asks.

    Attributes:
        first: The first sample that had a value.
        first_scales: Those that the scaling matrix last began as.
        first_sizes: Of the variables: the largest of their start, their scale and 1.
        alpha: The length of a poll step.
        radius: That of the trust region.
        local: The problem as `modelling.look` last saw it.
        is_guessing: Whether the scales have yet to be tried.
        effects: The largest change of f per scale that each variable has been seen to make.
        gain: The share of the residuals' squares that the last good model step removed.
        is_accurate: Whether the last model step gave about what was predicted.
        is_doubtful: Whether it fell far short, and no geometry step has followed.
        is_confirming: Whether it has restarted to confirm a point where f is not smooth.
        streak: Failed polls in a row around which the model had its minimiser.
        since_adapting: Samples since the scaling matrix last changed.
        in_flight: The points of an asynchronous run that are pending, for whichever stage.
        era: A token that is replaced when the samples are forgotten, as their late values must be.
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
        self.tolerance, self.scaling = tolerance, Scaling(scales)
        self.first_scales = scales
        self.first_sizes = np.maximum(np.maximum(scales, np.abs(start.x)), 1.0)
        self.alpha, self.radius = settings.alpha0, p.FIRST_RADIUS * settings.alpha0
        self.is_guessing, self.effects, self.gain = settings.is_guessing, np.zeros(self.n), 1.0
        self.is_accurate, self.is_doubtful, self.is_confirming = True, False, False
        self.streak = self.since_adapting = 0
        self.era = object()
        self.in_flight: list[Trial] = []
        self.model: Model | None = None
        self.local: Local | None = None
        self._begin(start)

    def _begin(self, start: Sample) -> None:
        """Size the parts for the outputs, of which a failed start has told nothing."""
        self.first = self.iterate = start
        self._highest = start.f
        size = 0 if start.has_failed else start.outputs.size - 1
        inequalities = min(start.evaluation.inequalities.size, size)
        self.precision = Precision(start, inequalities, size)
        self.merit = Merit(np.arange(size) >= inequalities, self.tolerance, self.precision)
        self.is_a_priori = np.zeros(size, dtype=bool)
        if given := self.space.a_priori:
            self.is_a_priori[: given.inequalities] = True
            self.is_a_priori[size - given.equalities :] = True
        most = self.sample_size(is_rough=True)
        self.samples = Samples(self.n, p.MEMORY * most + 2 * self.n + 1)
        self.samples.add(start)

    def sample_size(self, *, is_rough: bool) -> int:
        """Return how many points a fit uses. Residuals alone need only a Jacobian."""
        if self.first.residuals.size and not self.merit.equal.size:
            return 2 * self.n + 2
        return p.sample_size(self.n, is_rough=is_rough)

    @property
    def fall(self) -> float:
        """How far f is from the highest iterate, which is the start unless that was infeasible.

        The iterates of a restart that confirms a point do not count, since it begins uphill.
        """
        return 0.0 if self.iterate.has_failed else abs(self._highest - self.iterate.f)

    @property
    def width(self) -> int:
        """How many points a stage should reckon to be evaluated together."""
        return self.settings.batch + min(len(self.in_flight), p.WIDEST - 1)

    @property
    def clear_fall(self) -> float:
        """By how much a point must be better than the iterate to show that it is no minimiser."""
        return max(p.LEFT_BEHIND * self.fall, 10 * self.precision.error(self.iterate.f))

    @property
    def noise(self) -> float:
        """The size of f's errors, if the latest polls have seen nothing else; otherwise 0."""
        return self.precision.noise

    @property
    def variety(self) -> float:
        """How much the models change f over the size of x; ∞ if there are none."""
        if self.local is None:
            return math.inf
        size = self.relative_size
        return size * (norm(self.local.gradient) + size * norm(self.local.hessian.ravel()))

    def local_fall(self, change: float = math.inf) -> float:
        """Return the fall, as far as it tells f's size here: a start may be far too high.

        If f's last `change` shows it to be levelling off clear of 0, its own digits count too.
        A value that is far above its own rounding is clear of 0, however long the fall.
        """
        fall, size = min(self.fall, 10 * self.variety), abs(self.iterate.f)
        is_large = size > p.LEAST_VALUE * fall or 0 < self.precision.rounding < p.LEVELLING * size
        is_clear = is_large and change < p.LEVELLING * size
        return min(fall, p.OWN_SIZE * size) if is_clear else fall

    @property
    def is_outside(self) -> bool:
        """Whether the feasible set is out of a step's reach."""
        return bool(self.local and self.local.violation > max(self.radius, self.alpha))

    @property
    def relative_size(self) -> float:
        """The size of x in scales, where it has become smaller than they are, and otherwise 1."""
        size = float(np.abs(self.iterate.x / self.scaling.scales).max())
        # x may be on its way to 0, unless the steps have become far shorter still.
        return min(size if size > p.CLEAR * self.alpha else max(size, p.LEAST_SIZE), 1.0)

    @property
    def sizes(self) -> Floats:
        """The size of each variable, here."""
        shares: Floats = p.SHARE_OF_SIZE * np.abs(self.iterate.x)
        return np.maximum(self.relative_size * self.scaling.scales, shares)

    @property
    def far_below(self) -> Mask:
        """Marks the variables that are far smaller beside their guessed scales than the others."""
        shares = np.abs(self.iterate.x / self.scaling.scales) / self.relative_size
        return (shares > p.TOL) & (shares < p.FAR_BELOW) & self.settings.is_guessing

    @property
    def growth(self) -> float:
        """The largest factor by which a variable has outgrown its first size."""
        return float((np.abs(self.iterate.x) / self.first_sizes).max())

    @property
    def has_run_away(self) -> bool:
        """Whether x or f has grown so far that only rounding could stop it."""
        return (
            self.growth > p.RUNAWAY
            or self.iterate.f < -1e300
            or self.space.is_remote(self.iterate.x, 0.5)
        )

    @property
    def is_fenced(self) -> bool:
        """Whether the plane of an extreme barrier is within reach."""
        if self.local is None or not self.local.planes.limits.size:
            return False
        return bool(self.local.planes.limits.min() < max(self.radius, self.alpha))

    @property
    def is_pressed(self) -> bool:
        """Whether the last model step pressed on a smooth constraint, or a barrier is near."""
        pressures = self.merit.multipliers[~self.precision.is_kinked]
        return bool(np.count_nonzero(pressures)) or self.is_fenced

    def trial(self, step: Floats, purpose: object = None) -> Trial | None:
        """Return the trial that a step from the iterate leads to, if the space has one."""
        x = self.space.admit(self.iterate.x, self.scaling.matrix @ step, self.scaling)
        return None if x is None else Trial(x, self.iterate, purpose)

    def step_to(self, x: Floats) -> Floats:
        """Return the step from the iterate to a point, or to each of several."""
        return self.scaling.steps(x - self.iterate.x)

    def remember(self, sample: Sample) -> None:
        """Keep a sample for the models."""
        self.samples.add(sample)
        self.since_adapting += 1

    def move_to(self, sample: Sample) -> None:
        """Make a sample the iterate."""
        if self.iterate.has_failed:
            self._begin(sample)
        self.iterate = sample
        if not self.is_confirming:
            self._highest = max(self._highest, sample.f)

    def offer(self, sample: Sample, origin: Sample | None = None, /) -> float:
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
        self.era = object()
        self.samples.clear()
        self.samples.add(self.iterate)
        self.precision.forget_polls()

    def rescale(self, scales: Floats) -> None:
        """Take new scales, and forget all that was measured in the old scaling."""
        self.scaling.reset(scales)
        self.first_scales = scales
        self.model = self.local = None
        self.merit.forget()

    def outgrown(self, way: Floats) -> Floats:
        """Return the scales, where guessed ones are at least a share of the way that x has come."""
        return np.maximum(self.scaling.scales, p.SHARE_OF_WAY * self.settings.is_guessing * way)

    def follow(self, step: Floats, fall: float) -> None:
        """Let the steps keep up with a long one that has lowered f by `fall`.

        All of them grow, as far as the model's curvature would not undo that fall. The scaling
        matrix is stretched along the step for the rest, which is how it comes to fit a ridge.
        """
        wanted = across = max(p.FOLLOW * norm(step), self.alpha)
        if self.model and (curvature := norm(self.model.hessians[0].ravel())):
            across = min(max(math.sqrt(max(fall, 0.0) / curvature), self.alpha), wanted)
        scales = self.outgrown(np.abs(self.iterate.x - self.first.x))
        change, divisor = self.scaling.stretch(step, wanted / across, scales)
        self.alpha, self.radius, self.local = divisor * across, divisor * self.radius, None
        self.precision.forget_polls()
        if self.model:
            self.model.transform(change)

    def find_rounding(self) -> None:
        """Let the precision look at the nearest samples, for f and the constraints in reach."""
        if self.local is None or self.iterate.has_failed:
            return
        lengths = row_norms(self.step_to(self.samples.points))
        usable = np.flatnonzero((lengths > 0) & (self.samples.values < math.inf))
        order = usable[lengths[usable].argsort()]
        nearest = order[: 2 * self.n + 8]
        in_reach = self.local.linear.limits < 10 * max(self.radius, self.alpha)
        # Multipliers that no sample's slope bears out are the fit's errors, and would make f blind.
        slopes = np.abs(self.samples.values[nearest] - self.iterate.f) / lengths[nearest]
        units = 1.0 if self.merit.units is None else self.merit.units
        most = p.WEAK_EFFECT * slopes.max(initial=0.0) / units
        self.precision.find_rounding(
            [self.iterate, *(self.samples.listed[k] for k in nearest)],
            self.samples.outputs[order[nearest.size :]],
            in_reach & ~self.is_a_priori,
        )
        multipliers = np.minimum(np.abs(self.merit.multipliers), most)
        self.precision.lend(multipliers, self.merit.floors, self.fall + abs(self.iterate.f))
