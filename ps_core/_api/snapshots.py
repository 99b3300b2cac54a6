"""Snapshots of the recommended method. Only the very code that made one goes on from it.

The method's fields can thus change with no migration.
"""

import hashlib
import io
import pickle
from pathlib import Path
from typing import Any

from .._driver.method import Problem
from .version import __version__


def freeze(part: Any, problem: Problem) -> dict[str, Any]:
    """Return a copy of the method or of its search step, without what it shares with the driver."""
    names = {id(shared): name for name, shared in _shared(problem).items() if shared is not None}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return names.get(id(value))

    file = io.BytesIO()
    Pickler(file, protocol=5).dump(part)
    return {"code": _CODE, "pickle": file.getvalue()}


def thaw(snapshot: dict[str, Any], problem: Problem) -> Any:
    """Undo `freeze`. Return None if other code made the snapshot."""
    if snapshot["code"] != _CODE:
        return None

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return _shared(problem)[name]

    try:
        return Unpickler(io.BytesIO(snapshot["pickle"])).load()
    except Exception:  # noqa: BLE001 - under another NumPy or SciPy it may raise anything
        return None


def _shared(problem: Problem) -> dict[str, Any]:
    return {"problem": problem, "constraints": problem.constraints, "tolerance": problem.tolerance}


def _digest_code() -> str:
    """Digest the method's source, and the driver's, whose objects it holds."""
    package = Path(__file__).parents[1]
    files = [f for name in ("_recommended", "_driver") for f in (package / name).rglob("[!.]*.py")]
    source = b"".join(file.read_bytes() for file in sorted(files))
    return f"{__version__} {hashlib.sha256(source).hexdigest()[:24]}"


# Taken at import: a later edit must not label the code that this process has loaded.
_CODE = _digest_code()
