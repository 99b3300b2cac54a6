"""The progress of a study, as a line that a person can read."""

import sys
import threading
import time
from pathlib import Path

from ..runs.cache import RunCache
from ..runs.plan import Plan

_SECONDS_BETWEEN_LOOKS = 2.0
_SECONDS_BETWEEN_LINES = 15.0


def duration(seconds: float) -> str:
    """Return a time as `45 s`, `12 min` or `3.5 h`."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress(threading.Thread):
    """Watches the cache, which works the same whether jobs run here or on a cluster."""

    def __init__(self, plan: Plan, receipts: dict[str, Path]) -> None:
        super().__init__(daemon=True)
        self._plan = plan
        self._receipts = receipts
        self._cache = RunCache(plan.cache)
        self._left = {name: list(job.problems) for name, job in plan.jobs.items()}
        self._stop_asked = threading.Event()

    def run(self) -> None:
        """Print a line now and then, until every run is done."""
        total, work = len(self._plan.pending), self._work_left()
        printed = began = time.monotonic()
        while self._left and not self._stop_asked.wait(_SECONDS_BETWEEN_LOOKS):
            self._look()
            now, left = time.monotonic(), self._work_left()
            if left == work:  # The wait for compilation or the queue says nothing of the pace.
                began = now
            if self._left and now - printed < _SECONDS_BETWEEN_LINES:
                continue
            done = total - sum(map(len, self._left.values()))
            line = f"{done:,} of {total:,} runs done"
            if 0 < left < work:
                line += f", about {duration((now - began) * left / (work - left))} left"
            print(line, file=sys.stderr, flush=True)
            printed = now

    def stop(self) -> None:
        """Print no more."""
        self._stop_asked.set()

    def _look(self) -> None:
        for name, runs in list(self._left.items()):
            # A job goes through its runs in order. One that failed shows when the job has ended.
            while runs and self._cache.path(runs[0]).exists():
                del runs[0]
            if not runs or self._receipts[name].exists():
                del self._left[name]

    def _work_left(self) -> float:
        jobs = self._plan.jobs
        return sum(jobs[name].solver.cost * len(runs) for name, runs in self._left.items())
