"""How far a run on the user's black box has come, for the terminal and in case it is killed."""

import json
import os
from pathlib import Path
from typing import Any


class Live:
    """One small file for a run, which is overwritten after each evaluation."""

    def __init__(self, cache: Path, run_name: str) -> None:
        self._path = cache / "live" / f"{run_name}.json"
        self._descriptor: int | None = None
        self._longest = 0

    def write(self, columns: dict[str, Any]) -> None:
        """Replace the contents, in one system call, which a kill does not cut short."""
        if self._descriptor is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        text = json.dumps(columns).ljust(self._longest)
        self._longest = len(text)
        os.pwrite(self._descriptor, text.encode(), 0)

    def read(self) -> dict[str, Any]:
        """Return the columns, or nothing if there are none yet."""
        try:
            return dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError):
            return {}

    def close(self) -> None:
        """Stop writing."""
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
