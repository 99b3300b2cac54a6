"""The accuracies τ at which a problem can count as solved (Moré and Wild, 2009)."""

from typing import Any

TOLERANCES = tuple(float(f"{digit}e-{power}") for power in range(1, 17) for digit in range(1, 10))
# COCO's targets for f − f*, five to a decade.
TARGETS = tuple(10 ** (2 - k / 5) for k in range(51))


def threshold(f0: Any, f_reference: Any, tau: Any) -> Any:
    """Return the value at or below which a problem counts as solved."""
    return f_reference + tau * (f0 - f_reference)


def spelt(tau: float) -> str:
    """Return a tolerance as a config spells it."""
    return f"{tau:.0e}".replace("e-0", "e-")
