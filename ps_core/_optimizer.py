"""The ask/tell interface to the engine."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checkpoint, _checks, _loops
from ._arguments import read_scales, read_start
from ._engine.state import NO_LIMIT, Status
from ._history import History
from ._native.arrays import Floats
from ._run import Run
from ._strategy import Strategy

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_PAPER_MAX_ITER = 100_000
_PAPER_TOL = 1e-5
# At a kink the error in f is of the order of α, and each digit costs only a few polls.
_ADAPTIVE_TOL = 1e-9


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
        scales: ArrayLike | None = None,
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

        start, lower, upper = read_start(x0, bounds)
        if scales is not None and strategy.poll != "adaptive":
            raise ValueError("scales needs poll='adaptive': the paper's polls step in x itself")

        self._run = Run(
            strategy,
            start,
            lower,
            upper,
            scales=None if scales is None else read_scales(scales, lower, upper),
            seed=_checks.integer("seed", seed, 0),
            history=history,
            max_evals=_read_limit("max_evals", max_evals, 1),
            max_iter=_read_limit("max_iter", max_iter, 0),
            tol=_checks.number("tol", tol, 0),
            target=-math.inf if target is None else _checks.number("target", target),
        )

    def ask(self) -> Floats:
        """Return the point to evaluate next. It stays the same until `tell` is called."""
        if self.done:
            raise RuntimeError(f"there is no point to evaluate. {self.message}")
        return self._run.trial()

    def tell(self, x: ArrayLike, value: float) -> None:
        """Give the value at the point that `ask` returned. NaN or ±∞ marks a failed evaluation."""
        if not np.array_equal(x, self.ask()):
            raise ValueError("tell needs the point that ask returned, unchanged")
        self._run.take(value)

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
        _loops.run_to_end(
            self._run, fun, args, constraints, callback, workers, _checks.flag("disp", disp)
        )

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._run.done

    @property
    def x(self) -> Floats:
        """The best point so far."""
        return self._run.x

    @property
    def fun(self) -> float:
        """The best value so far; +∞ until there is a finite one."""
        return self._run.fun

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return self._run.nfev

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return self._run.nit

    @property
    def alpha(self) -> float:
        """The mesh size."""
        return self._run.alpha

    @property
    def status(self) -> int:
        """Why the run stopped, as `minimize` lists it; −1 while it has not."""
        return self._run.status.value

    @property
    def message(self) -> str:
        """The status, in words."""
        return self._run.message

    @property
    def poised_fraction(self) -> float | None:
        """The share of iterations that found a poised sample set; None if none was sought."""
        return self._run.poised_fraction

    @property
    def history(self) -> History | None:
        """The evaluations so far, if a history was asked for."""
        return self._run.recorder.history() if self._run.recorder else None

    def result(self) -> "OptimizeResult":
        """Return the run so far, as `minimize` does."""
        result = self._run.snapshot()
        result.update(
            success=self.status == Status.CONVERGED,
            status=self.status,
            message=self.message,
            poised_fraction=self.poised_fraction,
        )
        if self._run.recorder:
            result["history"] = self.history
        return result

    def __getstate__(self) -> dict[str, Any]:
        """Return the run as plain values and arrays, under a format number."""
        return _checkpoint.save(self._run)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Rebuild the run from what `__getstate__` returned, in this release or an earlier one."""
        self._run = _checkpoint.load(saved)


def _read_limit(name: str, value: int | None, low: int) -> int:
    unlimited = value is None or value == math.inf
    return NO_LIMIT if unlimited else min(_checks.integer(name, value, low), NO_LIMIT)
