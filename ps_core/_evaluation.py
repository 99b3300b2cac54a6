"""What an objective returns."""

from typing import Any

import numpy as np


def read_value(value: Any) -> float:
    """Return what the objective returned as a float."""
    if isinstance(value, float):
        return float(value)
    try:
        array = np.asarray(value)
        if array.size == 1 and array.dtype.kind in "fiubO":
            return float(array.item())
    except (TypeError, ValueError):
        pass
    raise ValueError(f"the objective must return one real number, but returned {value!r:.200}")
