"""`minimize`, on its own or as a method of `scipy.optimize.minimize`."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from ._checks import suggestion
from ._optimizer import Optimizer
from ._strategy import Strategy

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_SCIPY_NAMES = {"maxfev": "max_evals", "maxiter": "max_iter"}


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
    workers: int | Callable[..., Any] = 1,
    history: bool | Literal["best"] = False,
    disp: bool = False,
    scales: ArrayLike | None = None,
    **options: Any,
) -> "OptimizeResult":
    """Minimise `fun` by direct search, without derivatives.

    Args:
        fun: `fun(x, *args)` returns one number; NaN or ±∞ marks a failed evaluation. A Numba
            function runs without returning to Python.
        x0: The start, of shape (n,).
        args: Further arguments of `fun`.
        strategy: The version of the method; `Strategy.recommended()` by default.
        bounds: n pairs (lower, upper), with None for no bound, or a `scipy.optimize.Bounds`.
            `fun` is never called outside them.
        constraints: Inequalities, in any of SciPy's forms. `x0` must satisfy them, and `fun` is
            never called where they fail.
        max_evals: The most calls of `fun`.
        max_iter: The most iterations. It is 100,000 if neither limit is given.
        tol: The run has converged when the mesh size α is below this. By default 1e-9 for the
            recommended strategy, whose α is relative to the start, and 1e-5 for the paper's.
        target: Stop at the first value at or below this.
        seed: For strategies that draw random numbers. None takes a fresh one.
        callback: Called after each iteration, as `callback(x)` or `callback(intermediate_result)`.
            It may raise `StopIteration`.
        workers: The number of processes that evaluate poll points (−1 for one to a core), or a
            function like `map`.
        history: True keeps every evaluation, and "best" the values that improved on all before.
        disp: Print the progress.
        scales: The size of a meaningful change in each variable, or in all. By default it is
            taken from `x0` and the bounds.
        **options: SciPy's spellings `maxfev` and `maxiter`. Anything else is refused.

    Returns:
        A `scipy.optimize.OptimizeResult` with the best point `x`, its value `fun`, `nfev`, `nit`,
        `alpha`, `simplex_gradient`, `poised_fraction`, `history` if it was asked for, `message`,
        `success` (true only for status 0) and `status`:

        ==  ========================================
        0   α fell below `tol`
        1   `max_evals` was reached
        2   `max_iter` was reached
        3   `target` was reached
        4   no finite value was found
        5   the steps grew without limit
        99  the callback raised `StopIteration`
        ==  ========================================

    An exception from `fun` or the callback, or Ctrl-C, reaches the caller with the run attached
    as `error.optimizer`.
    """
    limits = {"max_evals": max_evals, "max_iter": max_iter}
    _apply_scipy_options(options, limits)
    optimizer = Optimizer(
        x0,
        strategy=strategy,
        bounds=bounds,
        tol=tol,
        target=target,
        seed=seed,
        history=history,
        scales=scales,
        max_evals=limits["max_evals"],
        max_iter=limits["max_iter"],
    )
    try:
        optimizer.run(
            fun, args, constraints=constraints, callback=callback, workers=workers, disp=disp
        )
    except BaseException as error:
        vars(error)["optimizer"] = optimizer
        if optimizer.nfev:
            error.add_note(
                f"ps_core: the {optimizer.nfev} evaluations so far are in this exception's "
                "`.optimizer`; call its `result()`, or `run(fun)` to go on."
            )
        raise
    return optimizer.result()


def _apply_scipy_options(options: dict[str, Any], limits: dict[str, int | None]) -> None:
    for name, value in options.items():
        if name in ("jac", "hess", "hessp"):  # SciPy always passes these.
            if value is not None and value is not False:
                raise ValueError(f"{name} is not supported: this method uses no derivatives")
        elif name in _SCIPY_NAMES:
            if limits[_SCIPY_NAMES[name]] is not None:
                raise TypeError(f"give {name} or {_SCIPY_NAMES[name]}, not both")
            limits[_SCIPY_NAMES[name]] = value
        elif name in {field.name for field in dataclasses.fields(Strategy)}:
            raise TypeError(f"unknown option {name!r}: pass strategy=Strategy({name}={value!r})")
        else:
            known = list(inspect.signature(minimize).parameters)[2:-1]
            raise TypeError(f"unknown option {name!r}. {suggestion(name, known)}")
