"""Compilation with Numba, and a disk cache that cannot serve stale or foreign code."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numba.experimental.function_type  # Types functions as arguments; `_load` would skip it.
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import overload, register_jitable

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_PACKAGE = Path(__file__).parents[1]
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def jit(function: F) -> F:
    """Let compiled code call `function`. From Python it stays a plain function.

    `_nrt=False` turns off reference counting, which would cost more than a cheap objective
    does. It also makes any allocation a compile error. The function is inlined, because a real
    call would copy the few hundred words of a run's state onto the stack.
    """
    return cast(F, register_jitable(**_OPTIONS, forceinline=True)(function))


def jit_apart(function: F) -> F:
    """Like `jit`, for a long routine with few arguments. Not inlining it saves compile time."""
    # Left unsaid, `forceinline` would be inherited from the caller.
    return cast(F, register_jitable(**_OPTIONS, forceinline=False)(function))


def generic(default: Callable[..., T]) -> "functools._SingleDispatchCallable[T]":
    """Like `functools.singledispatch` on a named tuple, and also for compiled code.

    There the choice is made when compiling, so a build holds only the code for its own tuple.
    """
    function = functools.singledispatch(default)

    @overload(function, jit_options=_OPTIONS | {"forceinline": True}, strict=False)  # type: ignore[untyped-decorator]
    def choose(first: Any, *_: Any) -> Any:
        return function.dispatch(first.instance_class)

    return function


def compile_cached(
    function: Callable[..., Any],
    signature: Any,
    source_digest: str,
    notice: str = "",
    **options: Any,
) -> Any:
    """Return a dispatcher of `function` for one signature, from the disk cache if it is there.

    Numba's cache has two gaps. It ignores edits to the files of the functions that are called.
    And all builds of a function share one index, so processes on different CPUs that compile at
    the same moment can be given each other's machine code. Numba names its files after the
    function, so a name that holds a digest of the source, CPU and signature closes both gaps.
    """
    if numba.config.DISABLE_JIT:
        return function
    cpu = cpu_target.target_context.codegen().magic_tuple()
    build = repr((source_digest, cpu, str(signature), options, numba.config.BOUNDSCHECK))
    clone = FunctionType(function.__code__, function.__globals__, function.__name__)
    clone.__qualname__ = f"{function.__name__}_{hashlib.sha256(build.encode()).hexdigest()[:16]}"
    try:
        dispatcher = numba.njit(cache=True, error_model="numpy", **options)(clone)
    except RuntimeError:  # No folder is writable.
        dispatcher = numba.njit(error_model="numpy", **options)(clone)
    with event.install_listener("numba:compile", _Notice(notice)):
        try:
            if not _load(dispatcher, signature):
                dispatcher.compile(signature)
        except OSError:  # On a full disk the code is compiled but not saved.
            if not dispatcher.signatures:
                raise
    dispatcher.disable_compile()
    return dispatcher


def _load(dispatcher: Any, signature: Any) -> bool:
    """Take a build from the disk cache, if it is there.

    `compile` would do that too, but first imports the whole compiler and SciPy, which is a third
    of the start of a job. This way is private to Numba, so it gives up if that has changed.
    """
    context = dispatcher.targetctx
    try:
        with global_compiler_lock:
            rtsys.initialize(context)
            build = dispatcher._cache._load_overload(signature, context)  # noqa: SLF001
            if build is not None:
                context.insert_user_function(build.entry_point, build.fndesc, [build.library])
                dispatcher.add_overload(build)
    except (AttributeError, TypeError):
        return False
    return build is not None


_TYPES: dict[type, Any] = {}


def type_of(value: Any) -> Any:
    """Return Numba's type of a value. Our named tuples have one each, which is slow to work out."""
    kind = type(value)
    if not kind.__module__.startswith(f"{_PACKAGE.name}."):
        return numba.typeof(value)
    if kind not in _TYPES:
        _TYPES[kind] = numba.typeof(value)
    return _TYPES[kind]


@functools.cache
def entry_point(function: Callable[..., Any], signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Compile a function of the engine for calls from Python.

    The result skips Numba's type dispatch, which takes longer than a step of the engine, so the
    caller must pass exactly the types in `signature`.
    """
    notice = "ps_core: compiling the solver. This takes under a minute and is cached afterwards."
    built = compile_cached(function, signature, _ENGINE_DIGEST, notice, _nrt=False)
    return cast(Callable[..., Any], built if built is function else built.get_overload(signature))


def _digest_engine() -> str:
    source = b"".join(file.read_bytes() for file in sorted(_PACKAGE.rglob("[!.]*.py")))
    return hashlib.sha256(source).hexdigest()


# Taken at import: a later edit must not label the code that this process has loaded.
_ENGINE_DIGEST = _digest_engine()


class _Notice(event.Listener):
    """Says once that a compilation has begun. A load from the cache sends no event."""

    def __init__(self, text: str) -> None:
        self._text = text

    def on_start(self, _: Any) -> None:
        if self._text:
            print(self._text, file=sys.stderr, flush=True)
            self._text = ""

    def on_end(self, _: Any) -> None:
        """Numba requires this method of every listener."""
