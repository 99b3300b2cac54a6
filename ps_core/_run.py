"""One run: the engine's state, seen from Python in the user's variables."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._engine import gate
from ._engine.state import Status, new_state
from ._engine.steps import Method
from ._evaluation import read_value
from ._history import Recorder
from ._model.method import PatternWithModel, new_model
from ._native.arrays import Floats, padded
from ._native.compile import entry_point, type_of
from ._pattern.method import new_pattern
from ._scales import first_scales
from ._strategy import Strategy, applying

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_RUNNING = Status.RUNNING.value  # An enum is slow to look up at every evaluation.

_MESSAGES = {
    Status.RUNNING: "The run has not finished.",
    Status.CONVERGED: "The mesh size fell below tol.",
    Status.MAX_EVALS: "The budget of max_evals evaluations is spent.",
    Status.MAX_ITER: "The limit of max_iter iterations was reached.",
    Status.TARGET: "The target value was reached.",
    Status.NO_FINITE_VALUE: "No finite value was found: the objective was NaN or infinite.",
    Status.DIVERGED: "The steps grew without limit: the objective seems unbounded below.",
    Status.CALLBACK: "The callback raised StopIteration.",
}


class Run:
    """The parts that a strategy calls for, built from arguments that have been checked.

    The engine sees only the variables that the bounds leave free.
    """

    def __init__(
        self,
        strategy: Strategy,
        x0: Floats,
        lower: Floats,
        upper: Floats,
        *,
        seed: int,
        history: bool | Literal["best"],
        scales: Floats | None = None,
        **limits: Any,
    ) -> None:
        self.strategy, self.seed = strategy, seed
        self.x0, self.lower, self.upper = x0, lower, upper
        free, fields = lower < upper, applying(strategy)
        self.free = np.flatnonzero(free)
        self.state = state = new_state(
            x0[free], lower[free], upper[free], strategy.alpha0, **limits
        )
        self.pattern = new_pattern(state, fields, free) if strategy.poll != "adaptive" else None
        if scales is None:
            scales = first_scales(x0, lower, upper, relative=strategy.scaling)
        has_model = strategy.search == "model"
        self.model = new_model(state, fields, seed, scales[free]) if has_model else None
        self.recorder = Recorder(x0.size, everything=history != "best") if history else None
        self.progress: Any = state.progress  # Read by key, which is faster than by name.
        self._resume: Callable[..., float] | None = None

        parts: list[Any] = [part for part in (self.pattern, self.model) if part]
        self.method: Method = parts[0] if len(parts) == 1 else PatternWithModel(state, *parts)

    def trial(self) -> Floats:
        """Return the point that the iteration is waiting for."""
        return self.full(self.state.trial)

    def take(self, value: Any, elsewhere: Floats | None = None, *, evaluated: bool = True) -> None:
        """Pass on the value at the trial point, or at a point `elsewhere` that was not awaited."""
        value = read_value(value)
        point = self.state.trial if elsewhere is None else padded(elsewhere[self.free])
        if self._resume is None:
            types = tuple(map(type_of, (self.method, point, value, True, True)))
            self._resume = entry_point(gate.resume, types)
        x = self.full(point) if self.recorder else point
        value = self._resume(self.method, point, value, evaluated, elsewhere is None)
        if self.recorder and evaluated:
            self.recorder.add(self.nfev, value, x)

    def full(self, point: Floats) -> Floats:
        """Return a point of the engine as a new array, with the fixed variables put back."""
        if self.free.size == self.x0.size:
            return point[: self.x0.size].copy()
        full = self.x0.copy()
        full[self.free] = point[: self.free.size]
        return full

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return int(self.progress["status"]) != _RUNNING

    @property
    def x(self) -> Floats:
        """The best point so far."""
        return self.full(self.state.x_best)

    @property
    def fun(self) -> float:
        """The best value so far."""
        return float(self.progress["f_best"])

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return int(self.progress["nfev"])

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return int(self.progress["nit"])

    @property
    def alpha(self) -> float:
        """The mesh size."""
        return float(self.progress["alpha"])

    @property
    def status(self) -> Status:
        """Why the run stopped."""
        if self.done and self.fun == math.inf and self.progress["status"] != Status.CALLBACK:
            return Status.NO_FINITE_VALUE
        return Status(self.progress["status"])

    @property
    def message(self) -> str:
        """The status, in words."""
        if self.status == Status.CONVERGED and self.free.size == 0:
            return "The bounds fix every variable."
        return _MESSAGES[self.status]

    @property
    def poised_fraction(self) -> float | None:
        """The share of iterations that found a poised sample set; None if none was sought."""
        if not self.pattern or not self.pattern.settings.uses_derivatives or self.nit == 0:
            return None
        return int(self.pattern.progress.poised_iterations) / self.nit

    def snapshot(self) -> "OptimizeResult":
        """Return what a callback is given."""
        from scipy.optimize import OptimizeResult  # noqa: PLC0415 - doubles the import time

        gradient = None
        if self.pattern and self.pattern.progress.has_derivatives:
            gradient = np.zeros_like(self.x0)
            gradient[self.free] = self.pattern.gradient[: self.free.size]
        return OptimizeResult(
            x=self.x,
            fun=self.fun,
            nfev=self.nfev,
            nit=self.nit,
            alpha=self.alpha,
            simplex_gradient=gradient,
        )
