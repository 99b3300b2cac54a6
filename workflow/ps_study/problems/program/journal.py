"""A record of a run's evaluations, so that an interrupted run does not pay for them again."""

import collections
import math
import os
from collections.abc import Callable
from pathlib import Path

from ..base import EvaluationError, Vector


def journal_path(cache: Path, name: str) -> Path:
    """Return where a journal is kept in a study's cache."""
    return cache / "journals" / f"{name}.txt"


class Journalled:
    """An objective that replays its journal, and then adds to it.

    A line holds x and then f, with `nan` for a failure. A point that is asked for twice is
    evaluated twice, so that a noisy objective behaves as it would without a journal.
    """

    def __init__(self, fun: Callable[[Vector], float], path: Path) -> None:
        self._fun = fun
        self._path = path
        self._earlier = _read(path)
        self._unwritten_failure: str | None = None

    def __call__(self, x: Vector) -> float:
        """Return f(x), or raise `EvaluationError`."""
        # A failure is written only once the run has gone on from it. One that ends the run, at
        # the start point or in a shutdown, is then tried again next time.
        if self._unwritten_failure:
            self._write(self._unwritten_failure, math.nan)
            self._unwritten_failure = None
        point = " ".join(map(repr, x.tolist()))
        if values := self._earlier.get(point):
            value = values.popleft()
            if math.isnan(value):
                raise EvaluationError(f"it failed before, as {self._path} records")
            return value
        try:
            value = self._fun(x)
        except EvaluationError:
            self._unwritten_failure = point
            raise
        self._write(point, value)
        return value

    def _write(self, point: str, value: float) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="ascii") as file:
            file.write(f"{point} {value!r}\n")
            file.flush()
            os.fsync(file.fileno())


def _read(path: Path) -> dict[str, collections.deque[float]]:
    """Return the values at each point. A line that a kill cut short is removed from the file."""
    values: dict[str, collections.deque[float]] = collections.defaultdict(collections.deque)
    if not path.exists():
        return values
    content = path.read_bytes()
    whole = content[: content.rfind(b"\n") + 1]
    os.truncate(path, len(whole))
    for line in whole.decode("ascii", "replace").splitlines():
        point, _, value = line.rpartition(" ")
        try:
            values[point].append(float(value))
        except ValueError:  # It is damaged, and its point will be evaluated again.
            continue
    return values
