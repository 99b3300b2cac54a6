"""What a start says about the size of a meaningful change in each variable."""

import numpy as np

from .arrays import Floats


def first_scales(x0: Floats, lower: Floats, upper: Floats, *, relative: bool = True) -> Floats:
    """Return |x0|, or 1 where that is zero or not `relative`, and at most the bounds' width."""
    sizes = np.abs(x0)
    telling = relative & (sizes >= np.finfo(float).tiny)
    with np.errstate(over="ignore"):
        return np.minimum(np.where(telling, sizes, 1.0), upper - lower)


def random_start(
    random: np.random.Generator, x0: Floats, lower: Floats, upper: Floats, scales: Floats
) -> Floats:
    """Draw each variable between its bounds, or where one is missing, within a scale of x0."""
    with np.errstate(over="ignore"):
        is_boxed = upper - lower < 1e15 * np.maximum(scales, 1)
    low = np.where(is_boxed, lower, np.maximum(lower, x0 - scales))
    high = np.where(is_boxed, upper, np.minimum(upper, x0 + scales))
    return random.uniform(low, high)
