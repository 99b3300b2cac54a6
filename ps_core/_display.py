"""The progress of a run, for `disp=True`."""

import time

from ._run import Run


class Display:
    """Prints a line when the evaluations have doubled, when a second has passed, and at the end."""

    def __init__(self) -> None:
        print(f"{'evaluations':>12} {'iterations':>11} {'best value':>16} {'mesh size':>10}")
        self._nfev, self._time = 0, 0.0

    def update(self, run: Run) -> None:
        """Print a line if one is due."""
        if run.done or run.nfev >= 2 * self._nfev or time.monotonic() > self._time + 1:
            violation, value = run.rank
            line = f"{run.nfev:12,} {run.nit:11,} {value:16.8e} {run.progress['alpha']:10.2e}"
            note = f"  infeasible by {violation:.2e}" if 0 < violation < float("inf") else ""
            print(line + note, flush=True)
            self._nfev, self._time = run.nfev, time.monotonic()
