"""What `search="model"` and `poll="adaptive"` add to a run.

They work in the coordinates of a *frame*: the step s stands for the point x + frame · s. The frame
starts as the scales of the variables and then learns the shape of the objective.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .._engine.state import State, Status
from .._native.arrays import Floats, Ints, new_record, padded, zeros
from .probe import Probe, new_probe

# The prime of Park and Miller's generator, whose products fit in 64 bits.
RANDOM_MODULUS = 2**31 - 1


class Stage(IntEnum):
    """Where the opening is."""

    OVER = 0
    GRADIENT = 1
    LINE = 2


class Settings:
    """What stays fixed during a run."""

    n: int
    metric: bool
    roughness: float
    alpha0: float
    tau: float
    sample_size: int
    memory_size: int


class Progress:
    """The scalars that change during a run."""

    random: int
    remembered: int  # points since the last restart; the memory holds the latest of them
    since_metric: int  # points since the frame last changed
    unit: float  # of the model's values
    radius: float  # of the trust region
    tries: int  # model steps in this iteration
    rung: int  # model steps in this batch, after the first
    settled: bool  # whether the last model had its minimiser close to the iterate
    survey_position: int
    poll_size: int
    polled: int  # points evaluated in this poll
    restarts_left: int
    reference_alpha: float  # of the last failed poll whose values had contracted
    reference_rise: float
    streak: int  # failed polls in a row that the model agreed with
    f_start: float  # the first finite value
    has_rival: bool  # whether the best point may be an earlier start's
    ending: int  # a `Status`
    may_widen: bool  # whether noise may still be hiding a variable's effect


class OpeningProgress:
    """The scalars of the opening."""

    is_open: bool  # until the model has taken over
    stage: int
    batch: int
    first_step: float
    position: int  # in the simplex
    checked: float  # the change over the shorter of the two checks
    inverse_curvature: float  # γ
    lines: int
    f_origin: float
    slope: float
    tried: int  # points of this line
    planned: float  # the length of the round's first point
    best_length: float
    is_capped: bool  # whether the checks are being repeated with scales of 1 at most


class Opening(NamedTuple):
    """The quasi-Newton opening. Its vectors and matrices are in units of the scales."""

    state: State
    progress: OpeningProgress
    scales: Floats
    uncapped: Floats
    origin: Floats  # of the line, as a point
    direction: Floats
    gradient: Floats
    last_gradient: Floats
    steepest: Floats  # the largest slope seen along each variable
    weights: Floats  # the diagonal that `unknown` began as
    unknown: Floats
    learnt: Floats
    lengths: Floats  # of the latest points of the line
    values: Floats
    vector: Floats  # scratch


class Workspace(NamedTuple):
    """Scratch space."""

    step: Floats
    vector: Floats
    residual: Floats
    direction: Floats
    square: Floats  # [variable, variable]
    at_bound: Ints
    distances: Floats  # [slot], squared
    unsorted: Floats  # [slot]
    sample: Floats  # [variable, sample point]
    lengths: Floats  # [sample point], like the next three
    rises: Floats
    weights: Floats
    column: Floats
    kernel: Floats  # [sample point, sample point]


class Model(NamedTuple):
    """The frame, the points remembered, the quadratic fitted to them, and the poll set."""

    state: State
    settings: Settings
    progress: Progress
    scales: Floats
    effects: Floats  # the largest change of f that the survey saw along each variable
    first_sizes: Floats
    frame: Floats  # upper triangular
    offsets: Floats  # [variable, slot]: the steps from the iterate to the points remembered
    values: Floats  # [slot]
    gradient: Floats
    hessian: Floats
    directions: Floats  # [direction, variable]
    forecasts: Floats  # [direction]: the model's value, or +∞ once it has been polled
    opening: Opening
    probe: Probe
    work: Workspace


def new_model(
    state: State, fields: Mapping[str, Any], seed: int, first_scales: Floats, batch: int
) -> Model:
    """Return the model at the start of a run. `fields` are those of the strategy that apply."""
    n, adaptive = int(state.settings.n), fields["poll"] == "adaptive"
    # A few more points than a quadratic has coefficients, while that stays cheap to solve for.
    sample_size = min(n * (n + 3) // 2 + 4 * n, 250 + 2 * n)
    memory_size = 3 * sample_size + 2 * n + 1
    scales, frame = zeros(n), zeros(n, n)
    scales[:n] = first_scales if adaptive else 1
    frame[:, :n] = np.diag(scales[:n])
    return Model(
        state=state,
        settings=new_record(
            Settings,
            **{name: fields[name] for name in ("metric", "roughness", "alpha0", "tau")},
            n=n,
            sample_size=sample_size,
            memory_size=memory_size,
        ),
        progress=new_record(
            Progress,
            random=np.random.SeedSequence(seed).generate_state(1)[0] % (RANDOM_MODULUS - 1) + 1,
            radius=fields["alpha0"],
            survey_position=0 if adaptive else 3 * n,
            f_start=np.inf,
            ending=Status.RUNNING,
            may_widen=True,
            restarts_left=min(fields.get("restarts", 0), RANDOM_MODULUS),
        ),
        scales=scales,
        effects=zeros(n),
        first_sizes=np.maximum(np.maximum(scales, np.abs(state.x)), 1),
        frame=frame,
        offsets=zeros(n, memory_size),
        values=zeros(memory_size),
        gradient=zeros(n),
        hessian=zeros(n, n),
        directions=zeros(2 * n, n),
        forecasts=zeros(2 * n),
        opening=_new_opening(state, fields, scales, batch),
        probe=new_probe(state),
        work=_new_workspace(n, sample_size, memory_size),
    )


def _new_opening(state: State, fields: Mapping[str, Any], scales: Floats, batch: int) -> Opening:
    n = int(state.settings.n)
    return Opening(
        state=state,
        progress=new_record(
            OpeningProgress,
            stage=Stage.GRADIENT if fields.get("opening") else Stage.OVER,
            is_open=bool(fields.get("opening")),
            batch=batch,
            first_step=fields["alpha0"],
            position=-2,
        ),
        scales=scales,
        uncapped=zeros(n),
        origin=zeros(n),
        direction=zeros(n),
        gradient=zeros(n),
        last_gradient=zeros(n),
        steepest=zeros(n),
        weights=padded(np.ones(n)),
        unknown=padded(np.eye(n)),
        learnt=zeros(n, n),
        lengths=zeros(16 * batch),
        values=zeros(16 * batch),
        vector=zeros(n),
    )


def _new_workspace(n: int, sample_size: int, memory_size: int) -> Workspace:
    return Workspace(
        step=zeros(n),
        vector=zeros(n),
        residual=zeros(n),
        direction=zeros(n),
        square=zeros(n, n),
        at_bound=np.zeros(n, dtype=np.int64),
        distances=zeros(memory_size),
        unsorted=zeros(memory_size),
        sample=zeros(n, sample_size),
        lengths=zeros(sample_size),
        rises=zeros(sample_size),
        weights=zeros(sample_size),
        column=zeros(sample_size),
        kernel=zeros(sample_size, sample_size),
    )
