"""The jobs that follow aggregation. Each imports only its own libraries."""

import gc
import importlib
from pathlib import Path

_PACKAGES = {"tables": "tables", "figures": "figures", "report": "page"}


def run(stage: str, folder: Path, *settings: str) -> None:
    """Run one of them on a study's folder. `tables` takes the `report` section, as JSON."""
    job = importlib.import_module(f"{__package__}.{_PACKAGES[stage]}.job")
    gc.freeze()  # Spare the collector the libraries' objects.
    job.write(folder, *settings)


def handover(folder: Path) -> Path:
    """Return where `tables` leaves what it worked out, for the other two."""
    return folder / "cache" / "analysis"
