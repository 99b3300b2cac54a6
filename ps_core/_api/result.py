"""A run so far, in the form of SciPy's results."""

import copy
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from .._driver import outcome
from .._driver.arrays import Floats, Mask
from .._driver.evaluation import largest_violation
from .._driver.run import Run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def intermediate(run: Run) -> "OptimizeResult":
    """Return what a callback is given."""
    from scipy.optimize import OptimizeResult  # noqa: PLC0415 - doubles the import time

    best, ledger, standing = outcome.best(run), outcome.ledger(run), run.keeper.standing
    return OptimizeResult(
        x=best.x.copy(),
        fun=best.value,
        fun_error=standing.estimate.error if standing.estimate else 0.0,
        maxcv=largest_violation(best.evaluation),
        nfev=ledger.nfev,
        nfail=ledger.nfail,
        nit=standing.nit,
        alpha=float(standing.alpha),
        simplex_gradient=copy.copy(standing.simplex_gradient),
    )


def final(run: Run) -> "OptimizeResult":
    """Return what `minimize` does."""
    found, verdict, best = intermediate(run), outcome.verdict(run), outcome.best(run)
    evaluation, constraints = None, run.problem.constraints
    if best.value < math.inf:
        evaluation = constraints.split(best.evaluation)[0] if constraints else best.evaluation
    found.update(
        success=verdict.success,
        status=verdict.status.value,
        message=verdict.message,
        poised_fraction=run.keeper.standing.poised_fraction,
        evaluation=copy.deepcopy(evaluation),
        multipliers=None,
        covariance=None,
    )
    ending = run.keeper.standing.ending
    if ending and (verdict.success or verdict.status == ending.status):
        found.update(
            multipliers=_in_order(run, ending.multipliers), covariance=copy.copy(ending.covariance)
        )
    if found["covariance"] is not None and evaluation:
        _warn_of_doubts(run, found, evaluation.residuals.size)
    if run.ledger.recorder:
        found["history"] = outcome.ledger(run, with_history=True).history()
    return found


def _in_order(run: Run, multipliers: Floats | None) -> Floats | None:
    """Return them with the outputs' constraints first, and then the a priori ones.

    That of an a priori equality is unknown, since f is never evaluated beside it.
    """
    given = run.problem.constraints
    if multipliers is None or not given:
        return copy.copy(multipliers)
    before, own, after = np.split(
        multipliers, [given.inequalities, multipliers.size - given.equalities]
    )
    return np.concatenate([own, before, np.full(after.size, np.nan)])


def _warn_of_doubts(run: Run, result: "OptimizeResult", residuals: int) -> None:
    """Name the parameters of a fit whose standard errors do not mean what they seem to."""
    from scipy.optimize import OptimizeWarning  # noqa: PLC0415 - doubles the import time

    lower, upper, variances = run.problem.lower, run.problem.upper, result.covariance.diagonal()
    is_fitted = variances > 0
    if residuals <= np.count_nonzero(is_fitted):  # That is a system of equations, and no fit.
        return
    doubts = []
    if names := _names(np.isinf(variances)):
        given = run.problem.constraints
        doubts.append(
            f"The errors of {names} are unknown, since no step leaves an equality in constraints."
            if given and given.equalities
            else f"The data do not determine {names}, to the residuals' precision."
        )
    if names := _names(is_fitted & ((result.x == lower) | (result.x == upper))):
        doubts.append(f"The fit has {names} on a bound, which the covariance ignores.")
    if result.multipliers is not None and result.multipliers.any():
        doubts.append("A constraint binds the fit, which the covariance ignores.")
    if doubts:
        warnings.warn(" ".join(doubts), OptimizeWarning, stacklevel=4)


def _names(marked: Mask) -> str:
    return ", ".join(f"x[{i}]" for i in np.flatnonzero(marked))
