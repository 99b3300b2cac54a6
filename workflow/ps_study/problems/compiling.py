"""Compiling a built-in objective."""

import functools
from collections.abc import Callable
from typing import Any

from ..common.fingerprint import digest_sources


@functools.cache
def compiled(function: Callable[..., float], *arg_types: Any) -> Any:
    """Compile an objective of x and `arg_types`, with a disk cache that cluster nodes can share.

    Any function that it calls must be in its own file, marked with `register_jitable`.
    """
    from numba import float64  # noqa: PLC0415 - only some problems need Numba

    from ps_core._support import compile_cached  # noqa: PLC0415

    source = digest_sources([f"{function.__code__.co_filename}::{function.__name__}"])
    return compile_cached(function, float64(float64[::1], *arg_types), source)
