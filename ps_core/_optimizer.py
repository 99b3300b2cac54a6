"""The ask/tell interface to the engine."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checkpoint, _checks, _loops, _result, _starts
from ._arguments import read_evaluated, read_point, read_scales, read_start
from ._driver.constraints import read_constraints
from ._engine.state import NO_LIMIT
from ._driver.evaluation import Evaluation
from ._history import History
from ._native.arrays import Floats
from ._rounds import Rounds
from ._run import Run, Setup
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
        constraints: Any = (),
        constraint_tol: float | None = None,
        batch: int = 1,
        evaluated: Any = (),
        multistart: bool = False,
        max_time: float | None = None,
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
        setup = Setup(
            strategy=strategy,
            x0=start,
            lower=lower,
            upper=upper,
            seed=_checks.integer("seed", seed, 0),
            history=history,
            scales=None if scales is None else read_scales(scales, lower, upper),
            batch=_checks.integer("batch", batch, 1),
            multistart=_checks.flag("multistart", multistart),
            max_time=_read_optional("max_time", None if max_time == math.inf else max_time),
            constraint_tol=_read_optional("constraint_tol", constraint_tol),
        )
        if strategy.poll != "adaptive" and (scales is not None or setup.batch > 1):
            raise ValueError(
                f"{'batch' if setup.batch > 1 else 'scales'} needs poll='adaptive', as in the "
                "recommended strategy. The paper's polls step in x itself, one point after another."
            )
        run = Run(
            setup,
            max_evals=_read_limit("max_evals", max_evals, 1),
            max_iter=_read_limit("max_iter", max_iter, 0),
            tol=_checks.number("tol", tol, 0),
            target=-math.inf if target is None else _checks.number("target", target),
        )
        self._rounds = Rounds(run)
        self._constrain(constraints)
        self._rounds.learn(read_evaluated(() if evaluated is None else evaluated, lower, upper))

    def ask(self) -> Floats:
        """Return the first point that is waiting. It stays the same until it has been told."""
        return np.asarray(self.ask_batch()[0])

    def ask_batch(self) -> Floats:
        """Return the points that are waiting, one to a row: at most `batch` of them."""
        self._check_running()
        return np.array(self._rounds.waiting())

    def tell(self, x: ArrayLike, value: float | Evaluation) -> None:
        """Give the value at a point, asked for or not. NaN or ±∞ marks a failed evaluation."""
        self._check_running()
        setup = self._run.setup
        point = read_point("tell", x, setup.x0.size)
        if not np.all((setup.lower <= point) & (point <= setup.upper)):
            raise ValueError(f"tell needs a point within the bounds, not {x!r:.80}")
        self._rounds.tell(point, value)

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
        """Evaluate `fun` until the run is done. The arguments are those of `minimize`.

        The run keeps its constraints, so they need not be given again.
        """
        self._constrain(constraints)
        if not self.done:
            self._check_running()
        _loops.run_to_end(self._rounds, fun, args, callback, workers, _checks.flag("disp", disp))

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._run.done

    @property
    def x(self) -> Floats:
        """The best point so far: the lowest feasible one, or else the least infeasible."""
        return _result.best(self._rounds).x

    @property
    def fun(self) -> float:
        """The best value so far; +∞ until there is a finite one."""
        return _result.best(self._rounds).fun

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return _result.nfev(self._rounds)

    @property
    def nfail(self) -> int:
        """The number of evaluations that failed."""
        return _result.nfail(self._rounds)

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return self._run.nit

    @property
    def alpha(self) -> float:
        """The mesh size."""
        return float(self._run.progress["alpha"])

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
        return _result.poised_fraction(self._rounds)

    @property
    def history(self) -> History | None:
        """The evaluations so far, if a history was asked for."""
        return self._run.recorder.history() if self._run.recorder else None

    def result(self) -> "OptimizeResult":
        """Return the run so far, as `minimize` does."""
        return _result.result(self._rounds)

    def __getstate__(self) -> dict[str, Any]:
        """Return the run as plain values and arrays, under a format number."""
        return _checkpoint.save(self._rounds)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Rebuild the run from what `__getstate__` returned, in this release or an earlier one."""
        self._rounds = _checkpoint.load(saved)

    @property
    def _run(self) -> Run:
        return self._rounds.run

    def _check_running(self) -> None:
        if self.done:
            raise RuntimeError(f"there is no point to evaluate. {self.message}")
        if isinstance(self._run.constraints, _checkpoint.AbsentConstraints):
            self._run.constraints(self._run.x0)  # It says what to do.

    def _constrain(self, constraints: Any) -> None:
        run = self._run
        given = read_constraints(constraints, run.x0)
        if given is None:
            return
        if _starts.are_the_same(run, given):
            run.constraints = given
        elif not run.done:
            _starts.constrain(run, given)
            self._rounds.forget_round()


def _read_limit(name: str, value: int | None, low: int) -> int:
    unlimited = value is None or value == math.inf
    return NO_LIMIT if unlimited else min(_checks.integer(name, value, low), NO_LIMIT)


def _read_optional(name: str, value: float | None) -> float | None:
    return None if value is None else _checks.number(name, value, 0)
