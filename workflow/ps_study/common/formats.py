"""The versions of what a study stores."""

from pathlib import Path

from .errors import StudyError

RESULTS_FORMAT = 2  # The Parquet files.
RUN_FORMAT = 2  # A cached run.

# The numbers of a run that format 1 lacks. It is read as if they had not been measured.
ADDED_IN_2 = ("f_returned",)


def check_format(found: int, readable: int, path: Path) -> None:
    """Refuse what a later release wrote."""
    if found > readable:
        raise StudyError(
            f"{path} has format version {found}, and this release reads up to {readable}. "
            "Upgrade ps-study to open it."
        )
