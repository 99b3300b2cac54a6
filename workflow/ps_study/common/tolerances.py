"""The accuracies τ at which a problem can count as solved (Moré and Wild, 2009)."""

from typing import Any

import numpy as np

TOLERANCES = tuple(float(f"{digit}e-{power}") for power in range(1, 17) for digit in range(1, 10))
# COCO's targets for f − f*, five to a decade.
TARGETS = tuple(10 ** (2 - k / 5) for k in range(51))


def threshold(f0: Any, f_reference: Any, tau: Any) -> Any:
    """Return the value at or below which a problem counts as solved."""
    return f_reference + tau * (f0 - f_reference)


def start_value(f0: Any, f_reference: Any, is_constrained: Any) -> Any:
    """Return the value that accuracy is measured from.

    An infeasible start may lie below f_L, and then its distance counts. If it is level with f_L,
    but for rounding or what a tolerated violation gains, 1 does.
    """
    distance = np.abs(f0 - f_reference)
    is_level = distance <= 1e-6 * np.abs(f_reference) + 1e-14
    above = np.where(f0 > f_reference, f0, f_reference + distance)
    return np.where(is_constrained, np.where(is_level, f_reference + 1, above), f0)


def spelt(tau: float) -> str:
    """Return a tolerance as a config spells it."""
    return f"{tau:.0e}".replace("e-0", "e-")
