"""Arithmetic on eight doubles at once, for compiled code.

LLVM's own vectoriser gives up on loops as short as ours. Here the width is explicit, and each lane
is a separate sum with plain IEEE operations, so results are the same on every CPU: one with
narrower registers takes more instructions. Each function's Python body defines it, and the
lowering below the body is what compiled code runs.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from ..._driver.arrays import Floats
from .arrays import LANES
from .compile import F, jit

ALL_LANES = (1 << LANES) - 1


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.IntType(LANES)
_WORD = ir.IntType(64)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _primitive(result: Any, *arguments: Any, emit: Callable[..., Any]) -> Callable[[F], F]:
    """Give a function a lowering: `emit(context, builder, signature, values)`."""

    def register(function: F) -> F:
        class Template(AbstractTemplate):
            key = function

            def generic(self, given: tuple[Any, ...], _keywords: Any) -> Any:
                matches = len(given) == len(arguments) and all(map(isinstance, given, arguments))
                return result(*map(types.unliteral, given)) if matches else None

        infer_global(function, types.Function(Template))
        lower_builtin(function, *arguments)(emit)
        return function

    return register


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    is_tuple = isinstance(index_type, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, values[1]) if is_tuple else [values[1]]
    if context.enable_boundscheck:
        last = [*index[:-1], builder.add(index[-1], _WORD(LANES - 1))]
        cgutils.get_item_pointer(context, builder, array_type, array, last, boundscheck=True)
    start = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(start, _VECTOR.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _emit_put(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    single = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))


def _llvm(name: str, result: Any = _VECTOR) -> Callable[..., Any]:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        function_type = ir.FunctionType(result, [_VECTOR])
        symbol = f"llvm.{name}.v{LANES}f64"
        function = cgutils.get_or_insert_function(builder.module, function_type, symbol)
        return builder.call(function, values)

    return emit


def _emit_greater(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    mask = builder.fcmp_ordered(">", values[0], _broadcast(builder, values[1]))
    return builder.zext(builder.bitcast(mask, _BITS), _WORD)


def _emit_keep(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    mask = builder.bitcast(builder.trunc(values[1], _BITS), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(mask, values[0], _VECTOR(None))


def _window(index: int | tuple[int, int]) -> tuple[Any, ...]:
    *row, start = index if isinstance(index, tuple) else (index,)
    return (*row, slice(start, start + LANES))


@_primitive(_LANES, types.Array, types.Type, emit=_emit_load)
def load(array: Floats, index: int | tuple[int, int]) -> Floats:
    """Read the lanes that start at `index`."""
    return np.array(array[_window(index)])


@_primitive(types.none, types.Array, types.Type, _LanesType, emit=_emit_put)
def put(array: Floats, index: int | tuple[int, int], lanes: Floats) -> None:
    """Write `lanes` from `index` on."""
    array[_window(index)] = lanes


@_primitive(_LANES, types.Float, emit=lambda c, builder, s, values: _broadcast(builder, *values))
def splat(value: float) -> Floats:
    """Put `value` in every lane."""
    return np.full(LANES, value)


@_primitive(_LANES, _LanesType, emit=_llvm("sqrt"))
def root(lanes: Floats) -> Floats:
    """Take square roots."""
    return np.sqrt(lanes)


@_primitive(_LANES, _LanesType, emit=_llvm("rint"))
def nearest(lanes: Floats) -> Floats:
    """Round to integers, halves to even."""
    return np.rint(lanes)


@_primitive(_LANES, _LanesType, emit=_llvm("fabs"))
def magnitude(lanes: Floats) -> Floats:
    """Take absolute values."""
    return np.abs(lanes)


@_primitive(types.float64, _LanesType, emit=_llvm("vector.reduce.fmax", ir.DoubleType()))
def largest(lanes: Floats) -> float:
    """Return the largest value, passing over NaN."""
    return float(np.fmax.reduce(lanes))


@_primitive(types.int64, _LanesType, types.Float, emit=_emit_greater)
def greater(lanes: Floats, limit: float) -> int:
    """Return a mask: bit k is set if lane k exceeds `limit`."""
    return sum(1 << k for k in range(LANES) if lanes[k] > limit)


@_primitive(_LANES, _LanesType, types.Integer, emit=_emit_keep)
def keep(lanes: Floats, mask: int) -> Floats:
    """Zero the lanes that are not in `mask`."""
    return np.where([mask >> k & 1 for k in range(LANES)], lanes, 0.0)


@_primitive(types.int64, types.Integer, emit=lambda c, builder, s, values: builder.ctpop(*values))
def count(mask: int) -> int:
    """Count the lanes in `mask`."""
    return int(mask).bit_count()


@_primitive(types.int64, types.Integer, emit=lambda c, b, s, v: b.cttz(*v, cgutils.false_bit))
def first(mask: int) -> int:
    """Return the first lane of a mask that is not empty."""
    return int(mask & -mask).bit_length() - 1


@jit
def copy_point(source: Floats, target: Floats) -> None:
    """Copy one padded vector to another."""
    for i in range(0, source.size, LANES):
        put(target, i, load(source, i))


def _register_arithmetic(function: Callable[..., Any], instruction: str) -> None:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*(_broadcast(builder, value) for value in values))

    for operands in (_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType):
        _primitive(_LANES, *operands, emit=emit)(function)


for _name in "add", "sub", "mul", "truediv":
    for _prefix in "", "i":
        _register_arithmetic(getattr(operator, _prefix + _name), "f" + _name.removeprefix("true"))
_primitive(types.float64, _LanesType, types.Integer, emit=lambda c, b, s, v: b.extract_element(*v))(
    operator.getitem
)
