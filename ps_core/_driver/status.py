"""Why a run stopped."""

from enum import IntEnum


class Status(IntEnum):
    """Why a run stopped. The numbers are public."""

    RUNNING = -1
    CONVERGED = 0
    MAX_EVALS = 1
    MAX_ITER = 2
    TARGET = 3
    NO_FINITE_VALUE = 4
    DIVERGED = 5
    FLAT = 6
    SURROUNDED = 7
    INFEASIBLE = 8
    UNCONFIRMED = 9
    MAX_TIME = 10
    CALLBACK = 99  # SciPy's number for it.
