"""The aggregate job."""

from pathlib import Path
from typing import Any

from ...common.files import read_json
from ...runs.aggregate import aggregate
from ..paths import Paths


def write(folder: Path) -> None:
    """Write runs.parquet and histories.parquet, with the failures that the solve jobs reported."""
    paths = Paths(folder)
    failures: dict[str, Any] = {}
    for receipt in paths.jobs.glob("*/solve-*.done"):
        failures |= read_json(receipt)
    aggregate(read_json(paths.manifest), failures, folder)
