"""The engine's state as plain named values, which checkpoints hold.

A stored run of the paper goes on exactly in every later release. So these fields keep their names
and their meaning, and a new one must be right with its initial value.
"""

from typing import Any

import numpy as np

# The settings follow from the arguments, `work` is scratch space, and `state` is stored by itself.
_NOT_STORED = ("settings", "work", "state")


def dump(part: Any) -> Any:
    """Return a copy of a `State` or a `Pattern`, or of a part of one."""
    if isinstance(part, tuple):
        fields = zip(part._fields, part, strict=True)  # type: ignore[attr-defined]
        return {name: dump(value) for name, value in fields if name not in _NOT_STORED}
    if isinstance(part, np.void):
        return {name: part[name].item() for name in part.dtype.names or ()}
    return part.copy()


def fill(part: Any, stored: Any) -> None:
    """Copy into a part of a new run those stored fields that it has."""
    if isinstance(part, tuple):
        for name in (stored.keys() & part._fields).difference(_NOT_STORED):  # type: ignore[attr-defined]
            fill(getattr(part, name), stored[name])
    elif isinstance(part, np.void):
        for name in stored.keys() & part.dtype.names:
            part[name] = stored[name]
    else:
        part[...] = stored
