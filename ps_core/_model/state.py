"""What `search="model"` and `poll="adaptive"` add to a run.

They work in the coordinates of a *frame*: the step s stands for the point x + frame · s. The frame
starts as the scales of the variables and then learns the shape of the objective.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._engine.state import State
from .._native.arrays import Floats, Ints, new_record, zeros

# The prime of Park and Miller's generator, whose products fit in 64 bits.
RANDOM_MODULUS = 2**31 - 1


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
    predicted: float  # the decrease at the trial point, if that is a model step; else 0
    settled: bool  # whether the last model had its minimiser close to the iterate
    survey_position: int
    survey_axis: int  # of the trial point, if that belongs to the survey; else −1
    poll_size: int
    polled: int  # points evaluated in this poll
    restarts_left: int
    reference_alpha: float  # of the last failed poll whose values had contracted
    reference_rise: float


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
    frame: Floats  # upper triangular
    offsets: Floats  # [variable, slot]: the steps from the iterate to the points remembered
    values: Floats  # [slot]
    gradient: Floats
    hessian: Floats
    directions: Floats  # [direction, variable]
    forecasts: Floats  # [direction]: the model's value, or +∞ once it has been polled
    work: Workspace


def new_model(state: State, fields: Mapping[str, Any], seed: int, first_scales: Floats) -> Model:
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
            survey_axis=-1,
            restarts_left=min(fields.get("restarts", 0), RANDOM_MODULUS),
        ),
        scales=scales,
        effects=zeros(n),
        frame=frame,
        offsets=zeros(n, memory_size),
        values=zeros(memory_size),
        gradient=zeros(n),
        hessian=zeros(n, n),
        directions=zeros(2 * n, n),
        forecasts=zeros(2 * n),
        work=_new_workspace(n, sample_size, memory_size),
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
