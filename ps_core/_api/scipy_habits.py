"""SciPy's habits: its names for options, and its two kinds of callback."""

import contextlib
import dataclasses
import inspect
import warnings
from collections.abc import Callable
from typing import Any

from .._driver.checks import flag, suggestion
from .strategy import Strategy

_OURS = {"maxfev": "max_evals", "maxiter": "max_iter", "xatol": "tol"}
# What `scipy.optimize.minimize` takes for its own methods, and wrappers pass to any.
_FOREIGN = """
    accuracy adaptive barrier_tol c1 c2 catol direc eps eta f_target factorization_method fatol
    feasibility_tol final_tr_radius finite_diff_rel_step gtol hess hess_inv0 hessp inexact
    initial_barrier_parameter initial_barrier_tolerance initial_constr_penalty initial_simplex
    initial_tr_radius initial_trust_radius iprint jac maxCGit max_trust_radius maxcor maxfun maxls
    mesg_num minfev norm offset rescale rhobeg sparse_jacobian stepmx subproblem_maxiter verbose
    xrtol xtol
""".split()  # noqa: SIM905


def read_options(
    options: dict[str, Any], known: list[str], **limits: Any
) -> tuple[dict[str, Any], bool]:
    """Return `limits` with SciPy's spellings of them applied, and `return_all`."""
    return_all, ignored = False, []
    for name, value in options.items():
        if value is None or (name == "jac" and value is False):
            continue
        if name in _OURS:
            # SciPy passes its `tol` beside a method's own tolerance, which then has the last word.
            if limits[_OURS[name]] is not None and name != "xatol":
                raise TypeError(f"give {name} or {_OURS[name]}, not both")
            limits[_OURS[name]] = value
        elif name == "return_all":
            return_all = flag(name, value)
        elif name in _FOREIGN:
            ignored.append(name)
        elif name in {field.name for field in dataclasses.fields(Strategy)}:
            raise TypeError(f"unknown option {name!r}: pass strategy=Strategy({name}={value!r})")
        else:
            raise TypeError(f"unknown option {name!r}. {suggestion(name, known)}")
    if ignored:
        warn_ignored(", ".join(ignored))
    return limits, return_all


def warn_ignored(what: str) -> None:
    """Give the warning that SciPy's methods give for an option of another."""
    from scipy.optimize import OptimizeWarning  # noqa: PLC0415 - doubles the import time

    warnings.warn(f"ps_core.minimize ignores {what}", OptimizeWarning, stacklevel=4)


def read_callback(callback: Any) -> Callable[[Any], Any]:
    """Return a callback as a function of the result so far.

    SciPy's two kinds are told apart as SciPy does it: by the name of the parameter.
    """
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    with contextlib.suppress(ValueError):  # Some built-ins have no signature.
        if set(inspect.signature(callback).parameters) == {"intermediate_result"}:
            return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)


def collecting(points: list[Any], callback: Any) -> Callable[..., None]:
    """Return a callback that adds each iteration's best point to `points`, and calls `callback`."""
    notify = None if callback is None else read_callback(callback)

    def collect(intermediate_result: Any) -> None:
        points.append(intermediate_result.x.copy())
        if notify:
            notify(intermediate_result)

    return collect
