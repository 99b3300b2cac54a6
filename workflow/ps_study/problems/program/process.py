"""Running a program so that nothing it starts outlives it."""

import contextlib
import dataclasses
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import psutil

from .reading import candidates

_LONGEST_OUTPUT = 2000


@dataclasses.dataclass(frozen=True)
class Finished:
    """How a program ended. Of a long output, only the end is kept.

    Attributes:
        lines: Those of all its standard output that could hold a value.
    """

    code: int
    timed_out: bool
    lines: list[str]
    stdout: str
    stderr: str


def run(command: Sequence[str], folder: Path, timeout: float) -> Finished:
    """Run `command` in `folder`, without a shell."""
    timed_out = threading.Event()
    # Files and not pipes, which a child in the background would hold open.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err, _group() as group:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            process_group=group,
        )

        def expire() -> None:
            timed_out.set()
            _kill_tree(process.pid)

        # `wait(timeout)` polls, which would add up to 50 ms to each evaluation.
        timer = threading.Timer(timeout, expire)
        timer.start()
        try:
            code = process.wait()
        finally:
            timer.cancel()
            timer.join()
        out.seek(0)
        lines = candidates(line.decode(errors="replace") for line in out)
        return Finished(code, timed_out.is_set(), lines, _tail(out), _tail(err))


@contextlib.contextmanager
def _group() -> Iterator[int]:
    """Yield a process group that ends with the block, or with this process however that dies.

    Its leader waits for the end of a pipe that only this process holds, and then kills the group.
    """
    watch = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    with subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0) as leader:
        try:
            yield leader.pid
        finally:
            with contextlib.suppress(OSError):
                os.killpg(leader.pid, signal.SIGKILL)


def _kill_tree(pid: int) -> None:
    """End a process and its descendants, which may have left its group."""
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


def _tail(file: IO[bytes]) -> str:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - _LONGEST_OUTPUT))
    text = file.read(_LONGEST_OUTPUT).decode(errors="replace").strip()
    return f"… {text}" if size > _LONGEST_OUTPUT else text
