"""Names in sentences."""

from collections.abc import Iterable

from .numbers import count


def quoted(name: object) -> str:
    """Set a strategy's name apart, since it may have colons and commas of its own."""
    return f"“{name}”"


def listed(names: Iterable[str], most: int = 3) -> str:
    """Return `a, b and c`, or `a, b and 5 others`."""
    *first, last = every = list(names)
    if len(every) > most:
        first, last = every[: most - 1], count(len(every) - most + 1, "other")
    return f"{', '.join(first)} and {last}" if first else last
