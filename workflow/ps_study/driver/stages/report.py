"""The report job."""

from ...report.page.writing import write

__all__ = ["write"]
