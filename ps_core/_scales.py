"""What a start says about the size of a meaningful change in each variable."""

import numpy as np

from ._native.arrays import Floats


def first_scales(x0: Floats, lower: Floats, upper: Floats, *, relative: bool = True) -> Floats:
    """Return |x0|, or 1 where that is zero or not `relative`, and at most the bounds' width."""
    sizes = np.abs(x0)
    telling = relative & (sizes >= np.finfo(float).tiny)
    with np.errstate(over="ignore"):
        return np.minimum(np.where(telling, sizes, 1.0), upper - lower)
