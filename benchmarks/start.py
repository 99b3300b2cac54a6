"""How long a new process takes to give a first answer, and to compile."""

import tempfile

from .measuring import print_table, python

_IMPORTS = "import numba, scipy.optimize"
_README = """import ps_core
ps_core.minimize(lambda x: abs(x[0] - 1) + (x[1] - x[0] ** 2) ** 2, [-1, 2], max_evals=500)"""
_COMPILE = "import ps_core._support as s; from ps_core import Strategy; s.compile_for({}, 1)"


def run() -> None:
    """Time the README's call with no compiled code and with it, and the compilation between."""
    imports = min(python("-c", _IMPORTS).seconds for _ in range(5))
    seconds = {f"`{_IMPORTS}`": imports}
    with tempfile.TemporaryDirectory() as cache:

        def least(code: str, repeats: int) -> float:
            return min(python("-c", code, NUMBA_CACHE_DIR=cache).seconds for _ in range(repeats))

        seconds["The README's call, with no compiled code"] = least(_README, 3)
        for strategy in "Strategy()", "Strategy.recommended()":
            seconds[f"Compiling `{strategy}`"] = least(_COMPILE.format(strategy), 1)
        seconds["The README's call, with compiled code"] = least(_README, 3)
    print_table(["", "Seconds", "× the imports"], [[k, s, s / imports] for k, s in seconds.items()])
