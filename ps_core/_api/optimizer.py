"""The ask/tell interface to a run."""

from __future__ import annotations  # So that `help` shows ArrayLike by its name.

import dataclasses
import math
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._driver import checkpoint, checks, outcome
from .._driver.arrays import Floats
from .._driver.asynchronous import AsynchronousRun
from .._driver.constraining import constrain
from .._driver.constraints import AbsentConstraints, read_constraints
from .._driver.evaluation import Evaluation
from .._driver.feasibility import Tolerance
from .._driver.history import History
from .._driver.loops import run_to_end
from .._driver.method import Problem
from .._driver.pending import Point, unrounded
from .._driver.run import Limits, Run
from . import result
from .arguments import read_evaluated, read_point, read_scales, read_start
from .makers import maker_for
from .old_formats import from_format_1, from_format_2
from .scipy_habits import read_callback, warn_ignored
from .strategy import Strategy

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_PAPER_MAX_ITER = 100_000


class Optimizer:
    """A run that hands out points and takes their values. It pickles at any evaluation.

    The arguments are those of `minimize`, without its names for SciPy's options. `fun`, `args`,
    `callback`, `workers` and `disp` go to `run`.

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
        ftol: float | None = None,
        integrality: ArrayLike | None = None,
        noisy: bool | None = None,
        asynchronous: bool = False,
    ) -> None:
        strategy = Strategy.recommended() if strategy is None else strategy
        if not isinstance(strategy, Strategy):
            raise TypeError(f"strategy must be a ps_core.Strategy, not {strategy!r}")
        if history not in (True, False, "best"):
            raise ValueError(f"history must be True, False or 'best', not {history!r}")
        if max_evals is None and max_iter is None:
            max_iter = _PAPER_MAX_ITER
        if seed is None:
            seed = int(np.random.default_rng().integers(2**63 - 1))
        batch = checks.integer("batch", batch, 1)
        asynchronous = checks.flag("asynchronous", asynchronous)
        if strategy.poll != "adaptive" and asynchronous:
            raise ValueError(
                "asynchronous=True needs poll='adaptive', as in the recommended strategy. The "
                "paper's polls take each value before they choose the next point."
            )
        if strategy.poll != "adaptive" and (scales is not None or batch > 1):
            raise ValueError(
                f"{'batch' if batch > 1 else 'scales'} needs poll='adaptive', as in the "
                "recommended strategy. The paper's polls step in x itself, one point after another."
            )
        if strategy.poll != "adaptive" and ftol is not None:
            warn_ignored("ftol under the paper's strategies")
            ftol = None
        noisy = None if noisy is None else checks.flag("noisy", noisy)
        if strategy.poll != "adaptive" and noisy:
            raise ValueError(
                "noisy=True needs poll='adaptive', as in the recommended strategy. The paper's "
                "polls take every value as exact, and return the lowest."
            )

        start, lower, upper, variables = domain = read_start(x0, bounds, integrality)
        if strategy.poll != "adaptive" and variables:
            raise ValueError(
                "discrete and logarithmic variables need poll='adaptive', as in the recommended "
                "strategy. The paper's polls step in x itself, on a mesh that grows ever finer."
            )
        limits = Limits(
            max_evals=_read_limit(checks.integer, "max_evals", max_evals, 1),
            max_iter=_read_limit(checks.integer, "max_iter", max_iter, 0),
            max_time=_read_limit(checks.number, "max_time", max_time, 0),
        )
        # The tolerance learns the units from about as many points as a first poll has.
        first_points = 2 * int(np.sum(lower < upper)) + 2
        problem = Problem(
            x0=start,
            lower=lower,
            upper=upper,
            scales=None if scales is None else read_scales(scales, lower, upper),
            tolerance=Tolerance(_read_optional("constraint_tol", constraint_tol), first_points),
            seed=checks.integer("seed", seed, 0),
            batch=batch,
            multistart=checks.flag("multistart", multistart),
            tol=_read_optional("tol", tol),
            ftol=_read_optional("ftol", ftol),
            constraints=read_constraints(constraints, start),
            variables=variables,
            noisy=noisy,
            asynchronous=asynchronous,
            target=-math.inf if target is None else checks.number("target", target),
        )
        maker = maker_for(strategy, limits.max_iter)
        if problem.constraints and maker.has_barrier:
            problem.constraints.check_barrier(start)
        kind = AsynchronousRun if asynchronous else Run
        self._strategy, self._run = strategy, kind(maker, problem, limits, history)
        self._run.begin(read_evaluated(() if evaluated is None else evaluated, domain))

    def ask(self) -> Floats:
        """Return the first point that is waiting, of shape (n,). It stays until it has been told.

        In an asynchronous run each call gives a new point, which is then in flight.

        Raises:
            RuntimeError: The run is done. Or all that is left of its budget, or of a small
                lattice, is in flight: `ask_batch` then gives no rows, and does not raise.
        """
        run = self._going_on()
        if not isinstance(run, AsynchronousRun):
            return run.waiting()[0].x.copy()
        if points := run.hand_out(1):
            return points[0].x.copy()
        self._going_on()
        raise RuntimeError(
            f"there is no point to evaluate until one of the {len(run.in_flight())} in flight is "
            "told or cancelled: they are all that the budget, or the space, has left."
        )

    def ask_batch(self) -> Floats:
        """Return the points that are waiting, with shape (k, n): at most `batch` of them.

        In an asynchronous run they are new: as many as bring those in flight up to `batch`, as far
        as the budget allows. That may be none.

        Raises:
            RuntimeError: The run is done.
        """
        run = self._going_on()
        if not isinstance(run, AsynchronousRun):
            return self.pending
        return self._rows(run.fill(run.problem.batch))

    def tell(self, x: ArrayLike, value: float | Evaluation) -> None:
        """Give the value at a point, asked for or not. NaN or ±∞ marks a failed evaluation.

        A point that has gone through text or single precision counts as the one that was asked
        for. A value is counted even after the end, and even if a constraint raises in this call.
        One at a point that the discrete variables do not allow is counted and goes in the history,
        with a warning, but it never becomes the best.

        Args:
            x: The point, of shape (n,).
            value: One number, or an `Evaluation`.

        Raises:
            ValueError: The point is outside the bounds, or the value is malformed.
        """
        run = self._run
        point = unrounded(read_point("tell", x, run.problem.x0.size), run.lattices)
        run.tell(point, value)
        if off := run.lattices.off(point):
            warnings.warn(
                f"x[{off[0]}] = {point[off[0]].item()!r} is no value of "
                f"{run.problem.variables[off[0]]!r:.200}. The evaluation is counted, but it "
                "answers no point that was asked for, and cannot become the best.",
                stacklevel=2,
            )

    def cancel(self, x: ArrayLike) -> None:
        """Give up one of the `pending` points. It costs no budget, and is not in the history.

        An asynchronous run that still needs its value asks for a point a hair away. Any other run
        goes on as if it had failed.

        Raises:
            ValueError: The point is not pending.
        """
        run = self._run
        run.cancel(unrounded(read_point("cancel", x, run.problem.x0.size), run.lattices))

    def run(
        self,
        fun: Callable[..., Any],
        args: Any = (),
        *,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        workers: int | Executor | Callable[..., Any] = 1,
        disp: bool = False,
    ) -> None:
        """Evaluate `fun` until the run is done. The arguments are those of `minimize`.

        The run keeps its constraints, so they need not be given again.
        """
        if not callable(fun):
            raise TypeError(f"fun must be callable, not {fun!r}")
        run, disp = self._run, checks.flag("disp", disp)
        report = None if callback is None else read_callback(callback)
        notify = None if report is None else lambda: report(result.intermediate(run))
        if given := read_constraints(constraints, run.problem.x0):
            constrain(run, given)
        self._resume()
        run_to_end(run, fun, args if isinstance(args, tuple) else (args,), notify, workers, disp)

    @property
    def done(self) -> bool:
        """Whether the run has stopped."""
        return self._run.stop is not None

    @property
    def pending(self) -> Floats:
        """The points that wait for a value or are in flight, with shape (k, n)."""
        run = self._run
        return self._rows(run.in_flight() if isinstance(run, AsynchronousRun) else run.waiting())

    @property
    def x(self) -> Floats:
        """The best point so far, of shape (n,), as the result of `minimize` has it."""
        return outcome.best(self._run).x.copy()

    @property
    def fun(self) -> float:
        """The best value so far, or under noise the estimate at x; +∞ until there is one."""
        return outcome.best(self._run).value

    @property
    def nfev(self) -> int:
        """The number of evaluations."""
        return outcome.ledger(self._run).nfev

    @property
    def nfail(self) -> int:
        """The number of evaluations that failed."""
        return outcome.ledger(self._run).nfail

    @property
    def nit(self) -> int:
        """The number of finished iterations."""
        return self._run.keeper.standing.nit

    @property
    def alpha(self) -> float:
        """The step size, which for the paper's strategies is the mesh size."""
        return float(self._run.keeper.standing.alpha)

    @property
    def status(self) -> int:
        """Why the run stopped, as the number of a `Status`; −1 while it has not."""
        return outcome.verdict(self._run).status.value

    @property
    def message(self) -> str:
        """The status, in words."""
        return outcome.verdict(self._run).message

    @property
    def poised_fraction(self) -> float | None:
        """The share of iterations that found a poised sample set; None if none was sought."""
        return self._run.keeper.standing.poised_fraction

    @property
    def history(self) -> History | None:
        """The evaluations so far, in the order in which they were counted; None unless asked for.

        It unpacks as `nfev, fun, x`, and also has `evaluations`.

        - `nfev`, of shape (k,): the number of each, from 1.
        - `fun`, of shape (k,): its value; +∞ if it failed.
        - `x`, of shape (k, n): its point; None under `history="best"`.
        - `evaluations`: a list with the `Evaluation` of each. It is None unless the objective gives
          constraints or residuals and the points are kept.
        """
        return outcome.ledger(self._run, with_history=True).history()

    def result(self) -> OptimizeResult:
        """Return the run so far, as `minimize` does."""
        return result.final(self._run)

    def __getstate__(self) -> dict[str, Any]:
        """Return the run as plain values and arrays, under a format number."""
        return checkpoint.save(self._run) | {"strategy": dataclasses.asdict(self._strategy)}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Rebuild the run from what `__getstate__` returned, in this release or an earlier one."""
        if saved["format"] > checkpoint.FORMAT:
            raise ValueError(
                f"this checkpoint has format {saved['format']}, and this ps_core reads up to "
                f"{checkpoint.FORMAT}: upgrade to open it"
            )
        for migrate in (from_format_1, from_format_2)[saved["format"] - 1 :]:
            saved = migrate(saved)
        self._strategy = Strategy(**saved["strategy"])
        self._run = checkpoint.load(saved, maker_for(self._strategy, saved["limits"]["max_iter"]))

    def _rows(self, points: list[Point]) -> Floats:
        return np.array([point.x for point in points]).reshape(-1, self._run.problem.x0.size)

    def _going_on(self) -> Run:
        """Return the run, unless it is over. A round's points need no constraints to be shown."""
        run = self._run
        is_absent = isinstance(run.problem.constraints, AbsentConstraints)
        if run.problem.asynchronous or not (is_absent and run.waiting()):
            self._resume()
        if self.done:
            raise RuntimeError(f"there is no point to evaluate. {self.message}")
        return run

    def _resume(self) -> None:
        run = self._run
        if not isinstance(run.problem.constraints, AbsentConstraints):
            run.resume()
        elif not self.done:
            run.problem.constraints(run.problem.x0)  # It says what to do.


def compile_for(strategy: Strategy, fun: Any = None, args: tuple[Any, ...] = ()) -> None:
    """Compile now what a run will need, without calling `fun`, so that other processes find it."""
    if strategy.poll != "adaptive":
        # One build serves all the paper's versions. Under a model's search Python makes the calls.
        method: Any = Optimizer([0.0], strategy=Strategy())._run.keeper.method  # noqa: SLF001
        method.compile(strategy.search != "model" and fun, args)


def _read_limit(check: Callable[..., float], name: str, value: float | None, low: int) -> float:
    return math.inf if value is None or value == math.inf else check(name, value, low)


def _read_optional(name: str, value: float | None) -> float | None:
    return None if value is None else checks.number(name, value, 0)
