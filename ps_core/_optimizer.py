"""The ask/tell interface to the engine."""

import copy
import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checkpoint, _checks, _engine, _running
from ._compile import entry_point, type_of
from ._history import History, Recorder
from ._inputs import read_start, read_value
from ._lanes import Floats, zeros
from ._model_state import new_model
from ._state import NO_LIMIT, Phase, Status, new_state
from ._strategy import Strategy

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_PAPER_MAX_ITER = 100_000
_PAPER_TOL = 1e-5
# At a kink the error in f is of the order of α, and each digit costs only a few polls.
_ADAPTIVE_TOL = 1e-9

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


class Optimizer:
    """A run that hands out points and takes their values. It pickles at any evaluation.

    The arguments are those of `minimize`.

    Example:
        >>> optimizer = Optimizer([1.0, 2.0], max_evals=200)
        >>> while not optimizer.done:
        ...     x = optimizer.ask()
        ...     optimizer.tell(x, x @ x)
        >>> optimizer.fun < 1e-8
        True
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        strategy: Strategy | None = None,
        bounds: Any = None,
        max_evals: int | None = None,
        max_iter: int | None = None,
        tol: float | None = None,
        target: float | None = None,
        seed: int | None = 0,
        history: bool | Literal["best"] = False,
    ) -> None:
        strategy = Strategy.recommended() if strategy is None else strategy
        if not isinstance(strategy, Strategy):
            raise TypeError(f"strategy must be a ps_core.Strategy, not {strategy!r}")
        if history not in (True, False, "best"):
            raise ValueError(f"history must be True, False or 'best', not {history!r}")
        if max_evals is None and max_iter is None:
            max_iter = _PAPER_MAX_ITER
        if tol is None:
            tol = _ADAPTIVE_TOL if strategy.poll == "adaptive" else _PAPER_TOL
        if seed is None:
            seed = int(np.random.default_rng().integers(NO_LIMIT))

        self._strategy = strategy
        self._x0, self._lower, self._upper = read_start(x0, bounds)
        self._seed = _checks.integer("seed", seed, 0)
        self._free = np.flatnonzero(self._lower < self._upper)
        self._state = new_state(
            strategy,
            self._x0,
            self._lower,
            self._upper,
            max_evals=_read_limit("max_evals", max_evals, 1),
            max_iter=_read_limit("max_iter", max_iter, 0),
            tol=_checks.number("tol", tol, 0),
            target=-math.inf if target is None else _checks.number("target", target),
        )
        basis = None if strategy.poll == "adaptive" else int(self._state.settings.basis_size)
        self._model = new_model(strategy, self._state, self._seed)
        self._parts = self._state, basis, self._model  # As the engine takes them.
        self._recorder = Recorder(self._x0.size, everything=history != "best") if history else None
        self._progress: Any = self._state.progress  # Read by key, which is faster than by name.
        self._resume: Callable[..., float] | None = None

    def ask(self) -> Floats:
        """Return the point to evaluate next. It stays the same until `tell` is called."""
        if self.done:
            raise RuntimeError(f"there is no point to evaluate. {self.message}")
        return self._full(self._state.trial)

    def tell(self, x: ArrayLike, value: float) -> None:
        """Give the value at the point that `ask` returned. NaN or ±∞ marks a failed evaluation."""
        if not np.array_equal(x, self.ask()):
            raise ValueError("tell needs the point that ask returned, unchanged")
        self._take(value)

    def run(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        *,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        workers: int | Callable[..., Any] = 1,
        disp: bool = False,
    ) -> None:
        """Evaluate `fun` until the run is done. The arguments are those of `minimize`."""
        _running.run(self, fun, args, constraints, callback, workers, _checks.flag("disp", disp))

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return int(self._progress["status"]) != _RUNNING

    @property
    def x(self) -> Floats:
        """The best point so far."""
        return self._full(self._state.x_best)

    @property
    def fun(self) -> float:
        """The best value so far; +∞ until there is a finite one."""
        return float(self._progress["f_best"])

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return int(self._progress["nfev"])

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return int(self._progress["nit"])

    @property
    def alpha(self) -> float:
        """The mesh size."""
        return float(self._progress["alpha"])

    @property
    def status(self) -> int:
        """Why the run stopped, as `minimize` lists it; −1 while it has not."""
        if self.done and self.fun == math.inf and self._progress["status"] != Status.CALLBACK:
            return Status.NO_FINITE_VALUE.value
        return int(self._progress["status"])

    @property
    def message(self) -> str:
        """The status, in words."""
        if self.status == Status.CONVERGED and self._free.size == 0:
            return "The bounds fix every variable."
        return _MESSAGES[Status(self.status)]

    @property
    def poised_fraction(self) -> float | None:
        """The share of iterations that found a poised sample set; None if none was sought."""
        if not self._state.settings.uses_derivatives or self.nit == 0:
            return None
        return int(self._progress["poised_iterations"]) / self.nit

    @property
    def history(self) -> History | None:
        """The evaluations so far, if a history was asked for."""
        return self._recorder.history() if self._recorder else None

    def result(self) -> "OptimizeResult":
        """Return the run so far, as `minimize` does."""
        result = self._snapshot()
        result.update(
            success=self.status == Status.CONVERGED,
            status=self.status,
            message=self.message,
            poised_fraction=self.poised_fraction,
        )
        if self._recorder:
            result["history"] = self.history
        return result

    def __getstate__(self) -> dict[str, Any]:
        """Return the run as plain values and arrays, under a format number."""
        recorder = self._recorder
        return {
            "format": _checkpoint.FORMAT,
            "strategy": dataclasses.asdict(self._strategy),
            "x0": self._x0,
            "bounds": np.column_stack([self._lower, self._upper]),
            "seed": self._seed,
            "state": _checkpoint.dump(self._state),
            "model": _checkpoint.dump(self._model),
            "history": recorder is not None and (recorder.everything or "best"),
            "recorded": recorder and tuple(recorder.history()),
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Rebuild the run from what `__getstate__` returned."""
        if saved["format"] > _checkpoint.FORMAT:
            raise ValueError(
                f"this checkpoint has format {saved['format']}, and this ps_core reads up to "
                f"{_checkpoint.FORMAT}: upgrade to open it"
            )
        Optimizer.__init__(
            self,
            saved["x0"],
            strategy=Strategy(**saved["strategy"]),
            bounds=saved["bounds"],
            seed=saved["seed"],
            history=saved["history"],
        )
        _checkpoint.restore(self._state, saved["state"])
        _checkpoint.restore(self._model, saved["model"])
        if self._recorder:
            self._recorder.extend(History(*saved["recorded"]))

    def _snapshot(self) -> "OptimizeResult":
        """Return what a callback is given."""
        from scipy.optimize import OptimizeResult  # noqa: PLC0415 - doubles the import time

        gradient = None
        if self._progress["has_derivatives"]:
            gradient = np.zeros_like(self._x0)
            gradient[self._free] = self._state.gradient[: self._free.size]
        return OptimizeResult(
            x=self.x,
            fun=self.fun,
            nfev=self.nfev,
            nit=self.nit,
            alpha=self.alpha,
            simplex_gradient=gradient,
        )

    def _full(self, point: Floats) -> Floats:
        """Return a point of the engine as a new array, with the fixed variables put back."""
        if self._free.size == self._x0.size:
            return point[: self._x0.size].copy()
        full = self._x0.copy()
        full[self._free] = point[: self._free.size]
        return full

    def _take(self, value: Any, elsewhere: Floats | None = None, *, evaluated: bool = True) -> None:
        """Pass on the value at the trial point, or at a point `elsewhere` that was not awaited."""
        value, point = read_value(value), self._state.trial
        if elsewhere is not None:
            point = zeros(self._free.size)
            point[: self._free.size] = elsewhere[self._free]
        if self._resume is None:
            types = tuple(map(type_of, (*self._parts, point, value, True, True)))
            self._resume = entry_point(_engine.resume, types)
        x = self._full(point) if self._recorder else point
        value = self._resume(*self._parts, point, value, evaluated, elsewhere is None)
        if self._recorder and evaluated:
            self._recorder.add(self.nfev, value, x)

    def _upcoming(self) -> Iterator[Floats]:
        """Yield the trial point, and the rest of the poll that would follow if all of it failed."""
        yield self.ask()
        if self._progress["phase"] != Phase.POLL:
            return
        recorder, self._recorder = self._recorder, None
        try:
            ahead = copy.copy(self)
        finally:
            self._recorder = recorder
        while True:
            ahead._take(math.inf, evaluated=False)
            if ahead.done or ahead.nit != self.nit:
                return
            yield ahead.ask()


def _read_limit(name: str, value: int | None, low: int) -> int:
    unlimited = value is None or value == math.inf
    return NO_LIMIT if unlimited else min(_checks.integer(name, value, low), NO_LIMIT)
