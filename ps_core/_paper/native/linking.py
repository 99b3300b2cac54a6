"""Letting compiled code call plain functions, at the price of one optimisation for them all.

Numba's own `register_jitable` optimises each function together with all that it calls, and makes
machine code of that. A function deep in the engine is so compiled once for every caller above it,
which takes most of the time. Here a function stays LLVM code until an entry point links it in.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Function = Callable[..., Any]


class _Unfinished(JITCodeLibrary):
    """The LLVM code of a function and of those that it calls."""

    def _optimize_final_module(self) -> None:
        """Leave that to the entry point."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def make_callable(function: Function, *, inline: bool) -> None:
    """Let compiled code call `function`."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, given: tuple[Any, ...], _keywords: Any) -> Any:
            return _translate(function, tuple(map(types.unliteral, given)), inline).signature

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        body = _translate(function, signature.args, inline)
        context.add_linking_libs([body.library])
        return context.call_internal(builder, body.fndesc, signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(emit)


@functools.cache
def _translate(function: Function, arguments: tuple[Any, ...], inline: bool) -> Any:
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
    library = _Unfinished(target.codegen(), function.__name__)
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, arguments, None, flags, {}, library
    )
