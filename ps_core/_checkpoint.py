"""The engine's state as plain named values, which is what a pickled `Optimizer` holds.

Stored checkpoints must open in every later release. A change to the fields of `State` therefore
needs a new `FORMAT` and a migration here, unless the new field is right with its initial value.
"""

from typing import Any

import numpy as np

FORMAT = 1


def dump(part: Any) -> Any:
    """Return a copy of the state, or of a part of it, without the scratch space."""
    if isinstance(part, tuple):
        fields = zip(part._fields, part, strict=True)  # type: ignore[attr-defined]
        return {name: dump(value) for name, value in fields if name not in ("work", "shared")}
    if isinstance(part, np.void):
        return {name: part[name].item() for name in part.dtype.names or ()}
    return None if part is None else part.copy()


def restore(part: Any, saved: Any) -> None:
    """Copy what `dump` returned into a new state of the same run."""
    if isinstance(part, tuple):
        for name, value in saved.items():
            restore(getattr(part, name), value)
    elif isinstance(part, np.void):
        for name, value in saved.items():
            part[name] = value
    elif part is not None:
        part[...] = saved
