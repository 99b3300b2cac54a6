"""The versions of what a study stores."""

from pathlib import Path

from .errors import StudyError

RESULTS_FORMAT = 1  # The Parquet files.
RUN_FORMAT = 1  # A cached run.


def check_format(found: int, readable: int, path: Path) -> None:
    """Refuse what a later release wrote."""
    if found > readable:
        raise StudyError(
            f"{path} has format version {found}, and this release reads up to {readable}. "
            "Upgrade ps-study to open it."
        )
