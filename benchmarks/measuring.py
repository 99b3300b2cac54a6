"""Timing processes and printing tables."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

# ru_maxrss is in bytes on macOS, and in kilobytes elsewhere.
_RSS_PER_MB = 1e6 if sys.platform == "darwin" else 1e3

# A child inherits the peak memory of the process that forks it, so a small one stands between.
_LAUNCHER = """
import os, resource, sys
code = os.spawnv(os.P_WAIT, sys.argv[2], sys.argv[2:])
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(code)
"""


class Usage(NamedTuple):
    """The wall time of a command, and the peak memory of the largest process in it."""

    seconds: float
    megabytes: float


def python(*arguments: str | Path, folder: Path | None = None, **environment: str) -> Usage:
    """Run Python with these arguments."""
    with tempfile.NamedTemporaryFile("r") as peak:
        command = [sys.executable, "-S", "-c", _LAUNCHER, peak.name, sys.executable, *arguments]
        started = time.perf_counter()
        done = subprocess.run(
            command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
        )
        seconds = time.perf_counter() - started
        if done.returncode:
            raise RuntimeError(f"{arguments} failed:\n{done.stderr}")
        return Usage(seconds, int(peak.read()) / _RSS_PER_MB)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, with floats to three significant digits."""
    print()
    for row in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(map(_cell, row)) + " |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
