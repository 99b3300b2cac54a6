"""The user's own program as a problem. As for NOMAD, it gets a file that holds x, and prints f."""

import math
import shlex
import signal
import tempfile
from pathlib import Path
from typing import Any

from ...common.errors import StudyError
from ...common.files import remove
from ..base import Context, EvaluationError, Problem, Vector
from ..user.code import drop_stale_caches
from ..user.start import as_problem
from . import process
from .journal import Journalled, journal_path

_FAILURES_LOGGED = 5


def load(
    context: Context,
    arguments: list[str | None],
    timeout: float,
    start: dict[str, Any],
    command: list[str],
    files: list[str],
) -> Problem:
    """Load a problem of the suite `program`. `arguments` is `command` without its paths."""
    del arguments  # They are there for the run's identity.
    drop_stale_caches(files)
    name = context.run_name or context.spec.key
    scratch = context.cache.absolute() / "scratch" / name
    remove(scratch)
    fun = Journalled(_Program(command, timeout, scratch), journal_path(context.cache, name))
    return as_problem(fun, **start)


class _Program:
    def __init__(self, command: list[str], timeout: float, scratch: Path) -> None:
        self._command = command
        self._timeout = timeout
        self._scratch = scratch
        self._failures = 0

    def __call__(self, x: Vector) -> float:
        point = " ".join(map(repr, x.tolist()))
        self._scratch.mkdir(parents=True, exist_ok=True)
        try:
            # A new folder each time, so that an output left by another point cannot be read.
            file = Path(tempfile.mkdtemp(dir=self._scratch), "x.txt")
            file.write_text(point + "\n", encoding="ascii")
            return _evaluate([*self._command, str(file)], file.parent, self._timeout)
        except EvaluationError as error:
            explained = f"{error}\n  x.txt, now deleted: {point}"
            self._failures += 1
            if self._failures <= _FAILURES_LOGGED:
                print(f"No value: {explained}", flush=True)
            raise EvaluationError(explained) from None
        finally:
            remove(self._scratch)


def _evaluate(command: list[str], folder: Path, timeout: float) -> float:
    try:
        done = process.run(command, folder, timeout)
    except OSError as error:
        raise StudyError(f"cannot run {shlex.join(command)}: {error.strerror}") from None
    value = _number(done.stdout)
    if done.timed_out:
        fault = f"was ended at its timeout of {timeout:g} s"
    elif done.code:
        fault = "failed"
    elif not math.isfinite(value):
        fault = "did not print one finite number"
    else:
        return value
    code = f"{done.code} ({signal.strsignal(-done.code)})" if done.code < 0 else done.code
    raise EvaluationError(
        f"the program {fault}.\n  command: {shlex.join(command)}\n  exit code: {code}\n"
        f"  standard output: {done.stdout or '(none)'}\n  standard error: {done.stderr or '(none)'}"
    )


def _number(text: str) -> float:
    """Read one number, which may have Fortran's exponent D. Anything else gives NaN."""
    try:
        return float(text.upper().replace("D", "E"))
    except ValueError:
        return math.nan
