"""What every run is made of, as arrays and records that compiled code changes in place.

Vectors are padded with zeros to whole lanes, so their true length is `settings.n`.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .._driver.status import Status
from .._native.arrays import Floats, new_record, padded

NO_LIMIT = np.iinfo(np.int64).max


class Phase(IntEnum):
    """The step of the iteration that the trial point belongs to."""

    START = 0
    SEARCH = 1
    POLL = 2


class Role(IntEnum):
    """What a method wants the trial point for. The paper's versions need no such reminder."""

    NONE = 0  # The start, or a point that was not asked for.
    DIFFERENCE = 1
    LINE = 2
    SURVEY = 3
    STEP = 4
    POLL = 5
    PROBE = 6


# The fields of `Progress` that belong to the trial point, and wait with it in a batch.
TICKET = ("role", "axis", "length")


class Settings:
    """What stays fixed during a run."""

    n: int
    bounded: bool
    tol: float
    target: float
    max_evals: int
    max_iter: int


class Progress:
    """The scalars that change during a run."""

    status: int
    phase: int
    nfev: int
    nit: int
    alpha: float
    f: float
    f_best: float
    violation_best: float  # 0 if the best point is feasible
    nfail: int
    barren: int  # points in a row that failed or were rejected
    role: int
    axis: int  # the variable that the trial point moves, if it moves only one
    length: float  # of its step, in the terms of its role


class State(NamedTuple):
    """A run, stopped where it needs the value of `trial`."""

    settings: Settings
    progress: Progress
    x: Floats
    trial: Floats
    x_best: Floats
    lower: Floats
    upper: Floats


def new_state(x0: Floats, lower: Floats, upper: Floats, alpha0: float, **limits: Any) -> State:
    """Return a run that waits for f(x0). None of the variables may be fixed."""
    bounded = bool(np.isfinite(lower).any() or np.isfinite(upper).any())
    return State(
        settings=new_record(Settings, n=x0.size, bounded=bounded, **limits),
        progress=new_record(
            Progress,
            status=Status.RUNNING,
            alpha=alpha0,
            f=np.inf,
            f_best=np.inf,
            violation_best=np.inf,
        ),
        x=padded(x0),
        trial=padded(x0),
        x_best=padded(x0),
        lower=padded(lower),
        upper=padded(upper),
    )
