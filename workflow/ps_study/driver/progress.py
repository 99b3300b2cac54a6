"""The progress of a study: one live line on a terminal, and a line now and then in a log."""

import shutil
import sys
import threading
import time
from pathlib import Path

from ..report.numbers import count
from ..runs.cache import RunCache
from ..runs.identity import run_name
from ..runs.jobs import Run
from ..runs.live import Live
from ..runs.plan import Plan

_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_BETWEEN_LINES = 15.0
_BAR = 20
CLEAR_LINE = "\r\x1b[K"


def duration(seconds: float) -> str:
    """Return a time as `45 s`, `12 min` or `3.5 h`."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress(threading.Thread):
    """Watches the cache, which works the same whether jobs run here or on a cluster."""

    def __init__(self, plan: Plan, receipts: dict[str, Path]) -> None:
        super().__init__(daemon=True)
        self._plan, self._receipts = plan, receipts
        self._cache = RunCache(plan.cache)
        self._left = {name: job.runs[::-1] for name, job in plan.jobs.items()}
        self._stop_asked = threading.Event()

    def run(self) -> None:
        """Show the progress until every run is done."""
        total, work = len(self._plan.pending), self._work_left()
        printed = began = time.monotonic()
        last = ""
        while self._left and not self._stop_asked.wait(_SECONDS_BETWEEN_LOOKS):
            self._look()
            now, left = time.monotonic(), self._work_left()
            if left == work:  # The wait for compilation or the queue says nothing of the pace.
                began = now
            done = total - sum(map(len, self._left.values()))
            line = f"{done:,} of {total:,} runs done"
            if 0 < left < work and now - began > 2:
                line += f", about {duration((now - began) * left / (work - left))} left"
            line += self._black_box()
            if sys.stderr.isatty():
                filled = round(_BAR * (1 - left / work))
                line = f"[{'#' * filled:.<{_BAR}}] {line}"[: shutil.get_terminal_size().columns - 1]
                print(
                    CLEAR_LINE + line, end="" if self._left else "\n", file=sys.stderr, flush=True
                )
            elif not self._left or (now - printed >= _SECONDS_BETWEEN_LINES and line != last):
                print(line, file=sys.stderr, flush=True)
                printed, last = now, line

    def stop(self) -> None:
        """Print no more."""
        self._stop_asked.set()
        self.join()

    def _look(self) -> None:
        for name, runs in list(self._left.items()):
            # A job goes through its runs in order. One that failed shows when the job has ended.
            while runs and self._cache.path(runs[-1].identity).exists():
                runs.pop()
            if not runs or self._receipts[name].exists():
                del self._left[name]

    def _work_left(self) -> float:
        return sum(run.cost for runs in self._left.values() for run in runs)

    def _black_box(self) -> str:
        """Return the state of the first run on the user's black box that is under way."""
        for runs in self._left.values():
            if runs[-1].problem.store and (text := self._describe(runs[-1])):
                return text
        return ""

    def _describe(self, run: Run) -> str:
        name = run_name(run.problem, run.solver, self._plan.study.limits)
        live = Live(self._plan.cache, name).read()
        if not live:
            return ""
        sign = -1 if run.problem.parameters["start"].get("maximize") else 1
        best = f"best {sign * live['f_best']:.6g}"
        if live["f_best"] == float("inf"):
            best = f"least violation {live['maxcv']:.3g}" if live.get("maxcv") else "no value yet"
        counts = f"{count(live['nfev'], 'evaluation')}, {live['nfail']:,} failed"
        return f"; {run.problem.name}: {counts}, {best}"
