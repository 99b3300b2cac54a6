"""What the evaluations around a minimiser say besides: multipliers, and a fit's covariance.

Neither costs an evaluation, since the criticality test has stepped along every variable.
"""

from collections.abc import Iterable

import numpy as np

from .._driver.arrays import Floats, Mask
from . import parameters as p
from .lattice.space import LatticeSpace
from .samples import Sample
from .state import State
from .subproblem import norm, row_norms


def multipliers(state: State, samples: Iterable[Sample]) -> Floats | None:
    """Return the constraints' at the iterate, with NaN where the samples do not tell one.

    At a minimiser f follows the active constraints and bounds alone, to first order, so its changes
    are fitted to theirs. The models would not do: their slope across a constraint that no step
    leaves may be an old one. Discrete variables are held.
    """
    centre, space, equal = state.iterate, state.space, state.merit.equal
    near = _continuous_moves(state, samples)
    if not (equal.size and near):
        return None
    steps = (np.array([one.x for one in near]) - centre.x) / state.sizes
    values = centre.outputs[1:]
    changes = np.array([np.append(one.f - centre.f, one.outputs[1:] - values) for one in near])
    if not np.isfinite(changes).all():
        return None
    lengths, floors = row_norms(steps), state.merit.floors
    ratios = (np.abs(changes) / lengths[:, None])[lengths <= np.quantile(lengths, 0.75)]
    slope, slopes = float(ratios[:, 0].max()), ratios[:, 1:].max(axis=0)
    is_active = equal | (values >= -p.ACTIVE * slopes - 4 * floors)
    # No step leaves an a priori equality, and a constraint that is flat has no slope to go by.
    is_fitted = is_active & ~(equal & state.is_a_priori) & (slopes > 0)
    found, units = np.where(is_active, np.nan, 0.0), slopes[is_fitted]
    if not (units.size and 0 < slope < np.inf):
        return np.where(is_fitted & (slope == 0), 0.0, found)
    to_bound = np.minimum(centre.x - space.lower, space.upper - centre.x) / state.sizes
    terms = np.hstack([changes[:, 1:][:, is_fitted] / units, steps[:, to_bound < p.ACTIVE]])
    rounding = state.precision.error(centre.f) / slope + norm(floors[is_fitted] / units)
    errors = rounding + p.RESIDUAL_ERROR + lengths**2
    scaled = _where_known(terms / errors[:, None], -changes[:, 0] / slope / errors)[: units.size]
    found[is_fitted] = np.where(equal[is_fitted], scaled, np.maximum(scaled, 0.0)) * slope / units
    return found


def _are_continuous(state: State) -> Mask:
    space = state.space
    return space.axes.is_continuous if isinstance(space, LatticeSpace) else np.ones(state.n, bool)


def _continuous_moves(state: State, samples: Iterable[Sample]) -> list[Sample]:
    """Return the samples with values that differ from the iterate, but in no discrete variable."""
    x, is_continuous = state.iterate.x, _are_continuous(state)
    return [
        one
        for one in samples
        if not one.has_failed and (moved := one.x != x).any() and is_continuous[moved].all()
    ]


def _where_known(terms: Floats, values: Floats) -> Floats:
    """Return the least-squares coefficients, with NaN for any that is not unique or not precise.

    A value's error is taken to be 1, or its standardised residual if that is more.
    """
    inverse = np.linalg.pinv(terms, p.DEPENDENT)
    found, leverages = inverse @ values, np.vecdot(terms, inverse.T)
    misses = np.abs(values - terms @ found) / np.maximum(1 - leverages, 1e-9) ** 0.5
    errors = row_norms(inverse * np.maximum(misses, 1.0))
    is_precise = p.CLEAR_SLOPE * errors < np.maximum(np.abs(found), p.SMALL_MULTIPLIER)
    is_unique = np.vecdot(inverse, terms.T) > 1 - p.HIDDEN_SHARE
    return np.where(is_precise & is_unique, found, np.nan)


def covariance(state: State, samples: Iterable[Sample]) -> Floats | None:
    """Return s²(JᵀJ)⁻¹ for all the user's variables; None unless the iterate ends a pure fit.

    A variable that the residuals do not determine has ∞ in its row and column. One that is fixed or
    discrete is taken as known, and has 0.
    """
    centre, space = state.iterate, state.space
    residuals, is_fitted = centre.residuals, _are_continuous(state)
    if not residuals.size or centre.evaluation.fun:
        return None
    near = _continuous_moves(state, samples)
    x, places = space.full(centre.x), space.free[is_fitted]
    if len(near) < max(places.size, 1):
        return None
    # The steps are in the user's variables, even where the method has taken logarithms.
    moves = (np.array([space.full(one.x) for one in near]) - x)[:, places]
    scales = np.abs(space.full(centre.x + p.HAIR * state.sizes * is_fitted) - x)[places] / p.HAIR
    scales = np.where(scales > 0, scales, np.abs(x[places]))  # A logarithm at its upper bound.
    changes = np.array([one.residuals for one in near]) - residuals
    rounding = state.precision.rounding / (norm(residuals) or np.inf)
    found = _inverse_gram(moves / scales, changes, rounding)
    if found is None:
        return None
    freedom, result = residuals.size - places.size, np.zeros((x.size, x.size))
    variance = residuals @ residuals / freedom if freedom > 0 else np.inf
    is_known = np.isfinite(found) & (freedom > 0)
    result[np.ix_(places, places)] = np.where(
        is_known, variance * found * np.outer(scales, scales), np.inf
    )
    return result


def _inverse_gram(steps: Floats, changes: Floats, rounding: float) -> Floats | None:
    """Return (JᵀJ)⁻¹ for the simplex Jacobian J of some steps; None if they do not span.

    Each step is weighed by its error, from rounding if it is short and from curvature if it is
    long. J counts as singular in the directions where it is no larger than its own error.
    """
    lengths, sizes = row_norms(steps), row_norms(changes)
    slope = float(np.quantile((sizes / lengths)[lengths <= np.median(lengths)], 0.9))
    if not 0 < slope < np.inf:
        return np.full((steps.shape[1],) * 2, np.inf)
    known = rounding * changes.shape[1] ** 0.5 + p.STEEP_ERROR * sizes * lengths
    errors = known + slope * (p.RESIDUAL_ERROR + lengths**2)
    for refit in range(p.JACOBIAN_FITS):
        left, spans, right = np.linalg.svd(steps / errors[:, None], full_matrices=False)
        if not spans[-1] > 1e-13 * spans[0]:
            return None
        # In the coordinates `spans · right`, J's error is about the same in every direction.
        jacobian = left.T @ (weighted := changes / errors[:, None])
        misfits = row_norms(weighted - left @ jacobian)
        if refit:  # A step that misses by more than its error has a larger one.
            errors = errors * np.maximum(misfits, 1)
        else:  # Most steps may lie along a valley, and so understate the slope.
            slope = float(np.linalg.norm(jacobian / spans[:, None], 2))
            errors = known + slope * (p.RESIDUAL_ERROR + lengths**2)
    misfit = norm(misfits) / max(len(steps) - len(spans), 1) ** 0.5
    return _inverse_where_seen(jacobian, right.T * spans, p.CLEAR_SLOPE * max(misfit, 1e-3))


def _inverse_where_seen(jacobian: Floats, basis: Floats, least: float) -> Floats:
    """Return (JᵀJ)⁻¹, given J's changes along a basis. One below `least` counts as none."""
    n, m = jacobian.shape
    axes, gains, _ = np.linalg.svd(jacobian, full_matrices=n > m)
    gains = np.append(gains, np.zeros(n - gains.size))
    directions, is_seen = basis @ axes, gains > least
    known = directions[:, is_seen] / gains[is_seen]
    # A variable is undetermined if it has a share in a direction that changes nothing.
    hidden = np.linalg.qr(directions[:, ~is_seen])[0]
    is_hidden = row_norms(hidden) > p.HIDDEN_SHARE
    return np.where(is_hidden | is_hidden[:, None], np.inf, known @ known.T)
