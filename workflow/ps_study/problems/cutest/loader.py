"""CUTEst, through pycutest.

pycutest's own cache takes a half-built problem for a whole one, and ignores edits to a SIF file.
So each problem is built in a scratch folder, and then renamed to one that is named after all that
determines it.
"""

import functools
import importlib
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import StudyError
from ...common.files import PARTIAL
from ...common.fingerprint import digest
from ..base import Context, Problem
from ..importing import import_file
from ..sif.decoding import Decoded, as_problem

INSTRUCTIONS = "https://jfowkes.github.io/pycutest/_build/html/install.html"

_BUILD = (
    "import sys, pycutest; "
    "pycutest.import_problem(sys.argv[1], destination='built', sifOptions=sys.argv[2:])"
)
_LONGEST_OUTPUT = 2000


@functools.cache
def import_pycutest() -> Any:
    """Return pycutest, or say how to get CUTEst."""
    # It demands a cache folder, which is never used here, and puts it on the import path.
    path, before = sys.path.copy(), os.environ.get("PYCUTEST_CACHE")
    os.environ["PYCUTEST_CACHE"] = str(Path(__file__).parent)
    try:
        return importlib.import_module("pycutest")
    except (ImportError, RuntimeError, OSError, subprocess.SubprocessError, KeyError) as error:
        raise StudyError(
            f"the suite cutest needs CUTEst, and pycutest says: {error}\n"
            f"Install CUTEst, SIFDecode and the SIF files as {INSTRUCTIONS} describes, and set "
            "CUTEST, SIFDECODE and MASTSIF. Or use the suite s2mpj, which needs no compiler."
        ) from None
    finally:
        sys.path[:] = path
        del os.environ["PYCUTEST_CACHE"]
        os.environ.update({} if before is None else {"PYCUTEST_CACHE": before})


def load(
    context: Context,
    name: str,
    values: dict[str, float],
    n: int | None,
    least_squares: bool,
    residuals: bool = False,
) -> Problem:
    """Load a problem with these values of its SIF parameters, and build it if need be."""
    interface = sysconfig.get_config_var("EXT_SUFFIX"), np.__version__
    folder = (
        context.cache.absolute() / "cutest" / f"{context.spec.base_key}-{digest(interface)[:8]}"
    )
    if not folder.exists():
        _build(name, values, folder)
    native = _open(folder)
    decoded = Decoded(
        objective=native.obj,
        constraints=native.cons,
        x0=native.x0,
        bounds=np.column_stack([native.bl, native.bu]),
        ranges=np.column_stack([native.cl, native.cu]) if native.m else np.empty((0, 2)),
    )
    return as_problem(decoded, n, least_squares, residuals)


def _build(name: str, values: dict[str, float], folder: Path) -> None:
    """Build in another process, since pycutest changes the working folder as it goes."""
    listed = ",".join(f"{key}={value}" for key, value in values.items())
    # Without -force, only the values that the SIF file suggests are taken.
    options = ["-param", listed, "-force"] if values else []
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The workflow clears such folders from the cache, if a kill leaves one behind.
    with tempfile.TemporaryDirectory(PARTIAL, ".", folder.parents[1]) as scratch:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _BUILD, name, *options],
            env=os.environ | {"PYCUTEST_CACHE": scratch},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            check=False,
        )
        if done.returncode:
            raise StudyError(f"CUTEst could not build it:\n{done.stdout[-_LONGEST_OUTPUT:]}")
        try:
            next(Path(scratch).glob("*/built")).rename(folder)
        except OSError:
            if not folder.exists():  # If it does, another job was quicker.
                raise


@functools.cache
def _open(folder: Path) -> Any:
    """Set a problem up. CUTEst allows that once in a process."""
    pycutest, name = import_pycutest(), f"cutest_{digest(str(folder))}"
    module = import_file(name, folder / "__init__.py")
    return pycutest.CUTEstProblem(module, name, drop_fixed_variables=False)
