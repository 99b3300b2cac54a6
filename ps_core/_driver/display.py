"""The progress of a run, for `disp=True`."""

import math
import time

from . import outcome
from .run import Run


class Display:
    """Prints a line when the evaluations have doubled, when a second has passed, and at the end."""

    def __init__(self) -> None:
        print(f"{'evaluations':>12} {'iterations':>11} {'best value':>16} {'mesh size':>10}")
        self._nfev, self._time = 0, 0.0

    def update(self, run: Run) -> None:
        """Print a line if one is due."""
        nfev, standing = run.ledger.nfev, run.keeper.standing
        if run.stop is not None or nfev >= 2 * self._nfev or time.monotonic() > self._time + 1:
            violation, value, *_ = outcome.best(run)
            line = f"{nfev:12,} {standing.nit:11,} {value:16.8e} {standing.alpha:10.2e}"
            note = f"  infeasible by {violation:.2e}" if 0 < violation < math.inf else ""
            print(line + note, flush=True)
            self._nfev, self._time = nfev, time.monotonic()
