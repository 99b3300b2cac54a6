"""Where the tables job leaves what it worked out, for the figures and the page."""

from pathlib import Path


def handover(folder: Path) -> Path:
    """Return that place in a study's folder."""
    return folder / "cache" / "analysis"
