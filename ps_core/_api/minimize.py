"""`minimize`, on its own or as a method of `scipy.optimize.minimize`."""

from __future__ import annotations  # So that `help` shows ArrayLike by its name.

import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from .optimizer import Optimizer
from .scipy_habits import collecting, read_options
from .strategy import Strategy

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    *,
    strategy: Strategy | None = None,
    bounds: Any = None,
    constraints: Any = (),
    max_evals: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    target: float | None = None,
    seed: int | None = 0,
    callback: Callable[..., Any] | None = None,
    workers: int | Executor | Callable[..., Any] = 1,
    history: bool | Literal["best"] = False,
    disp: bool = False,
    scales: ArrayLike | None = None,
    constraint_tol: float | None = None,
    batch: int = 1,
    evaluated: Any = (),
    multistart: bool = False,
    max_time: float | None = None,
    ftol: float | None = None,
    integrality: ArrayLike | None = None,
    noisy: bool | None = None,
    asynchronous: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Minimise `fun` by direct search, without derivatives.

    Args:
        fun: `fun(x, *args)` returns one number, or an `Evaluation` with constraints or residuals.
            NaN or ±∞ marks a failed evaluation. The paper's strategies call a Numba function that
            returns a number without returning to Python.
        x0: The start, of shape (n,). One outside the bounds is moved onto them, with a warning.
        args: Further arguments of `fun`.
        strategy: The version of the method; `Strategy.recommended()` by default.
        bounds: n pairs (lower, upper), with None for no bound, or a `scipy.optimize.Bounds`.
            `fun` is never called outside them. A `Variable` in place of a pair gives a variable
            steps, listed values, categories or a log scale, which need the recommended strategy.
        constraints: Cheap constraints, in any of SciPy's forms. They are called freely, and `fun`
            is never called where an inequality fails. The paper's strategies take only
            inequalities, and `x0` must satisfy them.
        max_evals: The most calls of `fun`.
        max_iter: The most iterations. It is 100,000 if neither limit is given.
        tol: The run has converged when the step size α is below this. By default that is 1e-5 for
            the paper's strategies, and the recommended one judges for itself when to stop. Its
            last test also ignores falls below this share of the fall so far. A coarse `tol` can end
            a run in a curved valley, far from the minimiser, so save evaluations by `ftol` instead.
        target: Stop at the first feasible value at or below this. Under random noise, fresh
            repeats must put it two standard errors below.
        seed: For strategies that draw random numbers. None takes a fresh one.
        callback: Called after each iteration, as `callback(x)` or `callback(intermediate_result)`.
            The latter has the result's fields from `x` to `simplex_gradient`. It may raise
            `StopIteration`.
        workers: The number of processes that evaluate points (−1 for one to a core), a
            `concurrent.futures.Executor`, or a function like `map`. A worker that dies costs one
            failed evaluation, unless that breaks the executor.
        history: True keeps every evaluation, and "best" the values that improved on all before.
        disp: Print the progress.
        scales: The size of a meaningful change in each variable, or in all. By default it is
            taken from `x0` and the bounds. It needs the recommended strategy.
        constraint_tol: The violation that still counts as feasible. By default 1e-8, adapted to
            each constraint's unit.
        batch: How many points the recommended strategy proposes at once. In an asynchronous run it
            is how many are kept in flight, by default one for each worker.
        evaluated: Known points and their values, which cost no budget: pairs (x, value), or
            (points, values), or an earlier result's `history`.
        multistart: After converging, start again elsewhere until a limit ends the run.
            It succeeds if its best start converged.
        max_time: The seconds after which no further evaluation is begun.
        ftol: Stop once the fall that is left is judged to be below this share of the fall so far.
            The paper's strategies ignore it, with an `OptimizeWarning`.
        integrality: Whether each variable, or all, may take only the integers within its bounds.
            A start that is off the values of a discrete variable is rounded, with a warning.
        noisy: Whether repeated calls at one point differ. None finds out, by at most two repeats
            once the values suggest it. The paper's strategies take every value as exact, and
            refuse True.
        asynchronous: Use each value as it arrives, and give its worker a new point at once. The
            run then depends on the order of arrival, and it does not wait for the calls that are
            under way when it ends. It needs the recommended strategy.
        **options: SciPy's `maxfev`, `maxiter`, `xatol` and `return_all`. An option of another
            of its methods gives an `OptimizeWarning`, and any other is refused unless it is None.

    Returns:
        A `scipy.optimize.OptimizeResult` with these fields.

        - `x`, of shape (n,): the lowest feasible point, or else the least infeasible. Under random
          noise it is the point that the run recommends.
        - `fun`: its value, with the squares of any residuals; +∞ if every evaluation failed. Under
          random noise it is an estimate.
        - `fun_error`: the standard error of that estimate; 0 without noise, ∞ without a repeat.
        - `maxcv`: the largest violation of a constraint at x.
        - `nfev`, `nfail`, `nit`: the evaluations, those of them that failed, and the iterations.
        - `alpha`: the last step size.
        - `simplex_gradient`: always None under the recommended strategy. One of the paper's that
          uses simplex derivatives gives that of its last iteration, of shape (n,), if it had one.
        - `success`: whether it converged, or for a multistart whether its best start did.
        - `status`, `message`: why the run ended, as the number of a `Status` and in words.
        - `poised_fraction`: the share of iterations with a poised sample set. It is None unless
          the strategy is one of the paper's that uses simplex derivatives.
        - `evaluation`: all that `fun` returned at x, as an `Evaluation`; None if it failed.
        - `multipliers`, of shape (m,) for m constraints: relaxing one by δ lowers f by about its
          multiplier times δ. The `Evaluation`'s inequalities and equalities come first. Then come
          the upper limits, lower limits and equalities of `constraints`, the last of them NaN.
          Discrete variables are held. It is None without constraints or continuous variables,
          under the paper's strategies, and unless the run succeeded.
        - `covariance`, of shape (n, n): that of `curve_fit`, if `fun` returns only residuals. An
          undetermined variable has ∞, and a fixed or discrete one 0. It is None under the paper's
          strategies or random noise, and unless the run succeeded or ended as `FLAT`.
        - `history`, if it was asked for: see `Optimizer.history`.
        - `allvecs`, with `return_all`: a list of the start and each iteration's best point.

    Raises:
        ValueError: An argument is out of range, or does not go with the strategy.
        TypeError: An argument has the wrong type, or an option is unknown.

    From the first call of `fun` on, an exception from it, a constraint or the callback, or Ctrl-C,
    reaches the caller with the run attached as `error.optimizer`.
    """
    limits, return_all = read_options(
        options,
        list(inspect.signature(minimize).parameters)[2:-1] if options else [],
        max_evals=max_evals,
        max_iter=max_iter,
        tol=tol,
    )
    optimizer = Optimizer(
        x0,
        strategy=strategy,
        bounds=bounds,
        target=target,
        seed=seed,
        history=history,
        scales=scales,
        constraints=constraints,
        constraint_tol=constraint_tol,
        batch=batch,
        evaluated=evaluated,
        multistart=multistart,
        max_time=max_time,
        ftol=ftol,
        integrality=integrality,
        noisy=noisy,
        asynchronous=asynchronous,
        **limits,
    )
    iterates = [optimizer.x]
    if return_all:
        callback = collecting(iterates, callback)
    try:
        optimizer.run(fun, args, callback=callback, workers=workers, disp=disp)
    except BaseException as error:
        vars(error)["optimizer"] = optimizer
        if optimizer.nfev:
            error.add_note(
                f"ps_core: the {optimizer.nfev} evaluations so far are in this exception's "
                "`.optimizer`; call its `result()`, or `run(fun)` to go on."
            )
        raise
    result = optimizer.result()
    if return_all:
        result["allvecs"] = iterates
    return result
