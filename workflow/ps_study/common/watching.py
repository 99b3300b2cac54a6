"""Which of the user's files a run really reads.

An audit hook sees every file that Python opens and every folder that it lists, imports included.
A finished run keeps their digests, and is stale once one differs. It cannot see what compiled
libraries or other processes read.
"""

import contextlib
import functools
import importlib.util
import os
import site
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .fingerprint import PACKAGE, digest, digest_file
from .imports import ENGINE

_SYSTEM = ("/usr/lib", "/usr/share", "/usr/local/lib", "/lib", "/etc", "/proc", "/sys", "/dev")
_CACHES = ("__pycache__", "site-packages", "dist-packages", ".cache", ".snakemake")
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT

_active: list["Watch"] = []
_own = threading.local()


class Watch:
    """The files of one run, by their paths from the config's folder."""

    def __init__(self, root: Path = Path(), *skipped: Path) -> None:
        self._root = root.absolute()
        self._skipped = (*_installed(), *(f"{path.absolute()}/" for path in skipped))
        self._read: dict[str, str] = {}
        self._written: set[str] = set()
        self._began = time.time_ns()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Note what is read in the block."""
        _install_hook()
        self._began = time.time_ns()
        _active.append(self)
        try:
            yield
        finally:
            _active.remove(self)

    def files(self) -> dict[str, str]:
        """Return the digest of each file as it was first read. Those the run wrote are no input."""
        return {
            name: found for name, found in self._read.copy().items() if name not in self._written
        }

    def paths(self) -> list[str]:
        """Return those files by their full paths."""
        return [os.path.normpath(self._root / name) for name in self.files()]

    def include(self, files: Mapping[str, str]) -> None:
        """Depend also on what another process has read."""
        self._read = dict(files) | self._read

    def adopt(self, files: Mapping[str, str]) -> bool:
        """Depend also on these files, if they are unchanged. Say whether they are."""
        if is_current := are_unchanged(files, self._root):
            self.include(files)
        return is_current

    def note(self, given: Any, *, is_written: bool) -> None:
        """Take one path that Python is about to open or list."""
        path = os.path.abspath(os.fsdecode(given))  # noqa: PTH100 - links must stay as they are
        if path.endswith(".pyc") and not is_written:
            with contextlib.suppress(ValueError):
                path = importlib.util.source_from_cache(path)
        if f"{path}/".startswith(self._skipped) or any(f"/{part}" in path for part in _CACHES):
            return
        name = os.path.relpath(path, self._root)
        if name not in self._read and name not in self._written:
            with contextlib.suppress(OSError):  # A file newer than the run is its own product.
                is_written |= Path(path).is_file() and Path(path).stat().st_ctime_ns > self._began
            self._read[name] = "" if is_written else state_of(Path(path))
        if is_written:
            self._written.add(name)


@functools.cache
def _installed() -> tuple[str, ...]:
    """Return the folders that hold nothing of the user's."""
    python = Path(os.__file__).parent, *site.getsitepackages(), os.environ.get("NUMBA_CACHE_DIR")
    return tuple(
        f"{Path(path).absolute()}/" for path in (PACKAGE, ENGINE, *python, *_SYSTEM) if path
    )


def are_unchanged(files: Mapping[str, str], root: Path) -> bool:
    """Say whether these files are as a run found them."""
    return all(state_of(Path(os.path.normpath(root / name))) == was for name, was in files.items())


def state_of(path: Path) -> str:
    """Return the digest of a file's contents, or of the names in a folder."""
    was_own, _own.is_reading = getattr(_own, "is_reading", False), True
    try:
        if path.is_dir():
            names = (child.name for child in path.iterdir())
            return digest(sorted(n for n in names if n not in (*_CACHES, "results")))
        return digest_file(path) if path.is_file() else "absent"
    except OSError:
        return "unreadable"
    finally:
        _own.is_reading = was_own


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if not _active or event not in ("open", "os.listdir", "os.scandir"):
        return
    path = "." if arguments[0] is None else arguments[0]
    if getattr(_own, "is_reading", False) or not isinstance(path, str | bytes | os.PathLike):
        return
    if event != "open" and not _is_users_listing():
        return
    _active[-1].note(path, is_written=event == "open" and bool(arguments[2] & _WRITING))


def _is_users_listing() -> bool:
    """The import system lists every folder on its path, and so does our own housekeeping."""
    frame: Any = sys._getframe(2)  # noqa: SLF001
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (
        "glob",
        "os",
        "pathlib",
    ):
        frame = frame.f_back
    name = frame.f_globals.get("__name__", "") if frame else ""
    return not name.startswith(("importlib", "_frozen_importlib", "ps_study", "pkgutil", "numba"))
