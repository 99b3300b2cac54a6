"""What the numbers of a black box mean, in NOMAD's words and two of our own."""

from collections.abc import Sequence

import numpy as np

from ps_core import Evaluation

from ..base import EQUALITIES, INEQUALITIES, RESIDUALS, Vector

KINDS = {
    "OBJ": None,
    **dict.fromkeys(("PB", "CSTR", "EB"), INEQUALITIES),
    "EQ": EQUALITIES,
    "RES": RESIDUALS,
    **dict.fromkeys(("NOTHING", "EXTRA_O"), "ignored"),
}


def kinds_of(outputs: Sequence[str]) -> list[str]:
    """Return what a black box with these outputs gives besides a number."""
    given = {KINDS[word] for word in outputs}
    return [kind for kind in (INEQUALITIES, EQUALITIES, RESIDUALS) if kind in given]


def interpret(numbers: Vector, outputs: Sequence[str]) -> float | Evaluation:
    """Return the numbers as a solver takes them."""
    kinds = np.array([KINDS[word] or "" for word in outputs])
    objective = float(numbers[kinds == ""][0]) if "OBJ" in outputs else None
    parts = {kind: numbers[kinds == kind] for kind in kinds_of(outputs)}
    return Evaluation(objective, **parts) if parts or objective is None else objective
