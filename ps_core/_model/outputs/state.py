"""What a run with constraints or residuals remembers.

Points are kept as they are. Models are in units of the scales, around the iterate. Steps are in
the coordinates of a frame, as for the unconstrained model.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._engine.state import State, Status
from ..._native.arrays import Floats
from ..probe import new_probe
from .digits import Digits

# The trust region starts at this multiple of α₀, since the first models come from short steps.
_FIRST_RADIUS = 3.0
_TRIFLE = 1e-3  # times `tol`


class Cheap(NamedTuple):
    """Constraints that are free to call. `fun(x)` gives the inequalities, then the equalities."""

    fun: Callable[[Floats], Floats]
    inequalities: int
    equalities: int
    is_linear: bool


class Sample(NamedTuple):
    """What one evaluation gave.

    Attributes:
        x: The point.
        f: The objective, with the squares of the residuals; +∞ if the evaluation failed.
        outputs: The objective without them, the inequalities, and the equalities.
        residuals: They may be many.
    """

    x: Floats
    f: float
    outputs: Floats
    residuals: Floats


@dataclasses.dataclass
class Quadratics:
    """A quadratic for each of several outputs."""

    values: Floats
    gradients: Floats  # [output, variable]
    hessians: Floats  # [output, variable, variable]

    def at(self, step: Floats) -> Floats:
        """Return their values after `step`."""
        return self.values + (self.gradients + 0.5 * self.hessians @ step) @ step

    def through(self, matrix: Floats) -> "Quadratics":
        """Return them as functions of s, where the step is `matrix · s`."""
        return Quadratics(self.values, self.gradients @ matrix, matrix.T @ self.hessians @ matrix)


@dataclasses.dataclass
class Progress:
    """What changes during a run, apart from the probe."""

    scales: Floats
    frame: Floats
    first_sizes: Floats
    random: np.random.Generator
    radius: float
    restarts_left: int
    inequalities: int = 0  # among the outputs
    memory: list[Sample] = dataclasses.field(default_factory=list)
    iterate: Sample | None = None
    gradients: Floats | None = None  # of the last fit, which the next one changes least
    hessians: Floats | None = None
    centre: Floats | None = None
    cheap_hessians: Floats | None = None
    since_cheap: int = 0  # points since those were found
    since_metric: int = 0
    units: Floats | None = None  # of the constraints: the lengths of their gradients
    multipliers: Floats | None = None
    penalty: float = 0.0
    proposed: list[Floats] = dataclasses.field(default_factory=list)  # in this round
    survey_position: int = 0
    effects: Floats | None = None  # [variable, output]
    tries: int = 0
    repairs: int = 0  # points spent on the sample's geometry in this iteration
    leaps: int = 0
    recent_leaps: int = 0  # in this iteration
    ceilings: dict[int, float] = dataclasses.field(default_factory=dict)  # of some inequalities
    last_passed: dict[int, Floats] = dataclasses.field(default_factory=dict)  # x, for each
    reach: float = 0.0  # of the last poll that had no lead
    retreats: int = 0  # in this iteration
    doubtful: bool = False  # whether the last model step fell short
    rung: int = 0
    poll_points: list[Floats] = dataclasses.field(default_factory=list)
    poll_rises: list[float] = dataclasses.field(default_factory=list)
    blocked: int = 0  # how many more failed polls an unforeseen obstacle counts against
    digits: Digits = dataclasses.field(default_factory=Digits)
    streak: int = 0
    has_polled: bool = False  # in vain, since the last step of some length
    trifles: int = 0  # successful model steps in a row that gained next to nothing
    may_widen: bool = True  # whether noise may still be hiding a variable's effect
    reference_alpha: float = 0.0
    reference_rise: float = 0.0
    reference_top: float = 0.0
    highest: float = -np.inf  # of the iterates' values
    last_length: float = 0.0
    last_gain: float = 1.0  # the share of f that the last good model step removed
    is_accurate: bool = False  # whether the last model step gave about what was predicted
    ending: int = Status.RUNNING.value


class Outputs:
    """A run with constraints or residuals.

    Attributes:
        pending: What the trial point gave. The run sets it before it passes on the value.
        local: The models at the iterate, from the last fit, if nothing has changed since.
    """

    def __init__(
        self,
        state: State,
        fields: Mapping[str, Any],
        seed: int,
        scales: Floats,
        batch: int,
        cheap: Cheap | None,
        excess: Callable[[Floats, int], float],
    ) -> None:
        self.state, self.fields, self.batch = state, fields, batch
        self.cheap, self._excess = cheap, excess
        self.n = n = int(state.settings.n)
        self.lower, self.upper = state.lower[:n], state.upper[:n]
        self.pending: Sample
        self.local: Any = None
        self.probe = new_probe(state)
        self.progress = Progress(
            scales=scales.copy(),
            frame=np.eye(n),
            first_sizes=np.maximum(np.maximum(scales, np.abs(state.x[:n])), 1),
            random=np.random.default_rng(seed),
            radius=fields["alpha0"] * _FIRST_RADIUS,
            restarts_left=fields["restarts"],
        )

    @property
    def iterate(self) -> Sample:
        """What is known of the iterate."""
        assert self.progress.iterate is not None
        return self.progress.iterate

    @property
    def alpha(self) -> float:
        """The length of a poll step."""
        return self.state.progress.alpha

    @property
    def trifle(self) -> float:
        """A fall that is nothing beside the whole run's."""
        return _TRIFLE * self.state.settings.tol * (self.progress.highest - self.iterate.f)

    @property
    def resolution(self) -> float:
        """The change of f that its rounding can hide."""
        return self.progress.digits.resolution(float(self.iterate.outputs[0]))

    def is_feasible(self, sample: Sample, only: int | None = None) -> bool:
        """Say whether a sample is within the tolerance of every constraint, or of `only` one."""
        values = sample.outputs[1:]
        if only is not None:
            values = np.where(np.arange(values.size) == only, values, 0)
        return self._excess(values, self.progress.inequalities) == 0

    def steps_to(self, points: Floats) -> Floats:
        """Return the steps from the iterate to some points, in the frame."""
        own = self.progress
        moves = (points - self.iterate.x) / own.scales
        return np.asarray(np.linalg.solve(own.frame, moves.T).T, dtype=float)

    def point_after(self, step: Floats) -> Floats:
        """Return where a step leads, within the bounds. One that nearly meets a bound does."""
        own = self.progress
        x = self.iterate.x + own.scales * (own.frame @ step)
        slack = 1e-9 * np.linalg.norm(step) * own.scales * np.linalg.norm(own.frame, axis=1)
        x = np.where(x < self.lower + slack, self.lower, x)
        return np.where(x > self.upper - slack, self.upper, x)
