"""Where the workflow keeps its own files in a study's folder."""

import dataclasses
from pathlib import Path


@dataclasses.dataclass(frozen=True)
class Paths:
    """The paths under `folder`. An argument that is left out stays a wildcard of Snakemake's."""

    folder: Path

    @property
    def cache(self) -> Path:
        """All that can be made again, at a price."""
        return self.folder / "cache"

    @property
    def jobs(self) -> Path:
        """The descriptions and receipts of jobs, in a folder for each start."""
        return self.cache / "jobs"

    @property
    def manifest(self) -> Path:
        """The rows that aggregation is to write."""
        return self.cache / "manifest.json"

    def receipt(self, stage: str, name: str = "{name}", start: str = "{start}") -> Path:
        """Return the file that a job writes when it is done. Its description is beside it."""
        return self.jobs / start / f"{stage}-{name}.done"

    def log(self, stage: str) -> Path:
        """Return the log of a prepare or solve job."""
        return self.folder / "logs" / "{start}" / f"{stage}-{{name}}.log"
