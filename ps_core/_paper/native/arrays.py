"""Arrays and records in the form that compiled code takes them."""

from typing import Any, TypeVar, cast

import numpy as np

from ..._driver.arrays import Floats

LANES = 8

R = TypeVar("R")


def zeros(*shape: int) -> Floats:
    """Return an array whose rows are padded to whole vectors and start on a cache line."""
    shape = (*shape[:-1], -(-max(shape[-1], 1) // LANES) * LANES)
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES)
    start = -(memory.ctypes.data // 8) % LANES
    return memory[start : start + size].reshape(shape)


def padded(values: Floats, spare_rows: int = 0) -> Floats:
    """Return a copy of `values` in an array from `zeros`."""
    result = zeros(*(size + spare_rows for size in values.shape[:-1]), values.shape[-1])
    result[tuple(map(slice, values.shape))] = values
    return result


class _Record(np.void):  # type: ignore[misc]
    """Like `np.record`, whose Python code for every attribute slows each call into the engine."""

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.fields or ()):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def new_record(layout: type[R], **values: Any) -> R:
    """Return a NumPy record with the fields that the class `layout` declares, zero by default."""
    fields = np.dtype(list(layout.__annotations__.items()), align=True)
    record = np.zeros(1, (_Record, fields))[0]
    for name, value in values.items():
        record[name] = value
    return cast(R, record)
