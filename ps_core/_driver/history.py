"""The record of a run's evaluations."""

import math
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from .arrays import Floats, Ints
from .evaluation import Evaluation, sizes


class _Columns(NamedTuple):
    nfev: Ints
    fun: Floats
    x: Floats | None


class History(_Columns):
    """Evaluations, in the order in which they were counted. It unpacks as `nfev, fun, x`.

    Attributes:
        nfev: The number of each, from 1. Shape (k,).
        fun: Its value, +∞ if it failed. Shape (k,).
        x: Its point, with shape (k, n); None under `history="best"`.
        evaluations: All that each call returned, if the objective gives constraints or residuals
            and the points are kept. One that an old checkpoint did not hold is None.
    """

    evaluations: Sequence[Evaluation | None] | None = None

    def _replace(self, /, **columns: Any) -> Self:
        """Return a copy with other columns. It keeps the evaluations while they fit."""
        other = super()._replace(**columns)
        if other.x is self.x and other.fun is self.fun:
            other.evaluations = self.evaluations
        return other

    __replace__ = _replace


class Recorder:
    """Collects a `History`: of every evaluation, or only of those that set a new best value."""

    def __init__(self, n: int, *, everything: bool) -> None:
        self._n = n
        self.everything = everything
        self._nfev, self._fun, self._x = array("q"), array("d"), array("d")
        self._outputs: dict[int, Evaluation] = {}  # By row. A plain number is in `_fun` already.

    @classmethod
    def continuing(cls, history: History, n: int) -> Self:
        """Return a recorder that adds to a copy of this history."""
        recorder = cls(n, everything=history.x is not None)
        recorder.extend(history)
        return recorder

    @property
    def last(self) -> float:
        """The value that was recorded last; +∞ at first."""
        return self._fun[-1] if self._fun else math.inf

    def add(self, nfev: int, value: float, x: Floats, evaluation: Evaluation) -> None:
        """Record one evaluation, if it is of the kind that is kept."""
        if self.everything:
            self._x.frombytes(x.tobytes())
            if any(sizes(evaluation)):
                self._outputs[len(self._fun)] = evaluation
        elif value >= self.last:
            return
        self._nfev.append(nfev)
        self._fun.append(value)

    def extend(self, history: History) -> None:
        """Record evaluations that are known to be of the kind that is kept."""
        rows = enumerate(history.evaluations or (), len(self._fun))
        self._outputs |= {row: evaluation for row, evaluation in rows if evaluation}
        self._nfev.frombytes(history.nfev.tobytes())
        self._fun.frombytes(history.fun.tobytes())
        if history.x is not None:
            self._x.frombytes(history.x.tobytes())

    def history(self, *, has_outputs: bool) -> History:
        """Return a copy of what was recorded."""
        x = np.array(self._x).reshape(-1, self._n) if self.everything else None
        history = History(np.array(self._nfev, dtype=np.int64), np.array(self._fun), x)
        if has_outputs and self.everything:
            history.evaluations = [
                self._outputs.get(row, Evaluation(value) if value == math.inf else None)
                for row, value in enumerate(self._fun)
            ]
        return history
