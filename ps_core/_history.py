"""The record of a run's evaluations."""

from array import array
from typing import NamedTuple

import numpy as np

from ._native.arrays import Floats, Ints


class History(NamedTuple):
    """Evaluations, in the order in which they were counted.

    Attributes:
        nfev: The number of each, from 1. Shape (k,).
        fun: Its value, +∞ if it failed. Shape (k,).
        x: Its point, with shape (k, n); None under `history="best"`.
    """

    nfev: Ints
    fun: Floats
    x: Floats | None


class Recorder:
    """Collects a `History`: of every evaluation, or only of those that set a new best value."""

    def __init__(self, n: int, *, everything: bool) -> None:
        self.n = n
        self.everything = everything
        self._nfev, self._fun, self._x = array("q"), array("d"), array("d")

    def add(self, nfev: int, value: float, x: Floats) -> None:
        """Record one evaluation, if it is of the kind that is kept."""
        if self.everything:
            self._x.frombytes(x.tobytes())
        elif value >= (self._fun[-1] if self._fun else np.inf):
            return
        self._nfev.append(nfev)
        self._fun.append(value)

    def extend(self, history: History) -> None:
        """Record evaluations that are known to be of the kind that is kept."""
        self._nfev.frombytes(history.nfev.tobytes())
        self._fun.frombytes(history.fun.tobytes())
        if history.x is not None:
            self._x.frombytes(history.x.tobytes())

    def history(self) -> History:
        """Return a copy of what was recorded."""
        x = np.array(self._x).reshape(-1, self.n) if self.everything else None
        return History(np.array(self._nfev, dtype=np.int64), np.array(self._fun), x)
