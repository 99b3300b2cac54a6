"""Importing a user's file so that each run gets it fresh, as it is on disk now."""

import contextlib
import functools
import glob
import importlib
import importlib.util
import os
import random
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import StudyError
from ..importing import import_file

# What earlier imports added to this process.
_modules: set[str] = set()


def import_function(path: str, name: str, files: Sequence[str], seed: int) -> Callable[..., Any]:
    """Run the file as `python` would, and return one of its functions.

    A process serves many runs. So that none depends on those before it, the user's modules are
    imported anew and the global random generators are seeded. `files` are all that it depends on.
    """
    file = Path(path)
    drop_stale_caches(files)
    _forget_earlier_imports()
    local = (Path(other) for other in files if Path(other).is_relative_to(file.parent))
    names = {_module_name(other.relative_to(file.parent)) for other in local}
    _modules.update(names - sys.modules.keys())
    sys.path[:] = [str(file.parent), *(entry for entry in sys.path if entry != str(file.parent))]
    # Python would take the bytecode for fresh after an edit that keeps the size, within a second.
    sys.dont_write_bytecode = True
    seed_generators(seed)

    function = getattr(_execute(file), name, None)
    _seed_numba(seed)  # The file may have imported it only now.
    if not callable(function):
        raise StudyError(f"{path} has no function {name!r}")
    return function  # type: ignore[no-any-return]


def seed_generators(seed: int) -> None:
    """Seed the global generators that the user's code may draw from."""
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    _seed_numba(seed)


def call_seeded(fun: Callable[[Any], Any], x: Any, seed: int) -> Any:
    """Return `fun(x)`, with random numbers that depend neither on earlier calls nor on the solver.

    A solver may draw from the same global generators, so those are put back afterwards.
    """
    of_python, of_numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    seed_generators(seed)
    try:
        return fun(x)
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)  # noqa: NPY002


def _seed_numba(seed: int) -> None:
    """Compiled code has generators of its own, which only compiled code can seed."""
    if "numba" in sys.modules:
        _numba_seeder()(seed % 2**32)


@functools.cache
def _numba_seeder() -> Callable[[int], None]:
    from numba import int64, void  # noqa: PLC0415 - only some users' code needs Numba

    from ps_core._support import compile_cached  # noqa: PLC0415

    return compile_cached(_seed_both, void(int64), "")  # type: ignore[no-any-return]


def _seed_both(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def forget_modules(watched: Collection[str]) -> None:
    """Have the next run import anew whatever this one imported from these files."""
    for name, module in list(sys.modules.items()) if watched else ():
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and os.path.abspath(file) in watched:  # noqa: PTH100
            del sys.modules[name]


def drop_stale_caches(files: Sequence[str]) -> None:
    """Delete bytecode and Numba caches of `files` that are older than the last edit to any.

    Python misses an edit that keeps a file's size within one second. Numba's `cache=True` misses
    every edit outside the function's own file.
    """
    paths = [path for file in files for path in (Path(file), *Path(file).rglob("*"))]
    paths = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    edited = max((path.stat().st_ctime_ns for path in paths), default=0)
    for source in (path for path in paths if path.suffix == ".py"):
        for cached in _caches(source):
            with contextlib.suppress(OSError):  # Another job may be doing the same.
                if cached.stat().st_mtime_ns <= edited:
                    cached.unlink()


def _caches(source: Path) -> Iterator[Path]:
    folders = {source.parent / "__pycache__", Path(importlib.util.cache_from_source(source)).parent}
    if elsewhere := os.environ.get("NUMBA_CACHE_DIR"):
        folders.update(Path(elsewhere).glob(f"{glob.escape(source.parent.name)}_*"))
    for folder in folders:
        for suffix in "pyc", "nbi":
            yield from folder.glob(f"{glob.escape(source.stem)}.*.{suffix}")


def _module_name(relative: Path) -> str:
    return relative.parts[0].partition(".")[0] if relative.parts else ""


def _forget_earlier_imports() -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] in _modules]:
        del sys.modules[name]
    _modules.clear()
    importlib.invalidate_caches()


def _execute(file: Path) -> Any:
    # A file called `random.py` must not take the place of the module that is in use.
    name = file.stem if file.stem in _modules else f"user_{file.stem.replace('.', '_')}"
    return import_file(name, file)
