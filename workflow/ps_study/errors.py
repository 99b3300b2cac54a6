"""The error that the public functions raise, under the name that programs know it by."""

from .common.errors import StudyError

__all__ = ["StudyError"]
