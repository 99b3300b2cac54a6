"""Where the iteration is, as arrays and records that compiled code changes in place.

Vectors are padded with zeros to whole lanes, so their true length is `settings.n`.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..._driver.arrays import Floats
from ..._driver.status import Status
from ..native.arrays import new_record, padded


class Phase(IntEnum):
    """The step of the iteration that the trial point belongs to."""

    START = 0
    SEARCH = 1
    POLL = 2


class Settings:
    """What stays fixed during a run."""

    n: int
    bounded: bool
    tol: float
    max_iter: float  # Several iterations can pass between evaluations, so it is tested here too.


class Progress:
    """The scalars that change during a run."""

    status: int
    phase: int
    nit: int
    alpha: float
    f: float
    barren: int  # points in a row that failed or were infeasible


class State(NamedTuple):
    """A run, stopped where it needs the value of `trial`."""

    settings: Settings
    progress: Progress
    x: Floats
    trial: Floats
    lower: Floats
    upper: Floats


def new_state(
    x0: Floats, lower: Floats, upper: Floats, alpha0: float, tol: float, max_iter: float
) -> State:
    """Return a run that waits for f(x0). None of the variables may be fixed."""
    bounded = bool(np.isfinite(lower).any() or np.isfinite(upper).any())
    return State(
        settings=new_record(Settings, n=x0.size, bounded=bounded, tol=tol, max_iter=max_iter),
        progress=new_record(Progress, status=Status.RUNNING, alpha=alpha0, f=np.inf),
        x=padded(x0),
        trial=padded(x0),
        lower=padded(lower),
        upper=padded(upper),
    )
