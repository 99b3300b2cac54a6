"""Configs: from a file to a validated `Study`.

`reading` turns YAML into text values, and `loading` validates those as a `study.Study`, whose
sections are `report` and the entries of `problems` and `strategies`. Each entry's model lives with
its loader or runner, and `registry` lists them.
"""

from .loading import load_study
from .study import Study

__all__ = ["Study", "load_study"]
