"""How long a new process takes to give a first answer."""

import tempfile

from .measuring import print_table, python

_IMPORTS = "import numba, scipy.optimize"
_SOLVE = "import ps_core; ps_core.minimize(lambda x: x @ x, [1.0, 2.0], strategy=ps_core.{})"


def run() -> None:
    """Time a small solve with an empty cache, and then the least of five with a full one."""
    imports = min(python("-c", _IMPORTS).seconds for _ in range(5))
    rows: list[list[object]] = [[f"`{_IMPORTS}`", "", imports, 1.0]]
    for strategy in "Strategy()", "Strategy.recommended()":
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (
                python("-c", _SOLVE.format(strategy), NUMBA_CACHE_DIR=cache).seconds
                for _ in range(6)
            )
        rows.append([f"`{strategy}`", first, min(later), min(later) / imports])
    print_table(["", "First, s", "Later, s", "× the imports"], rows)
