"""Checks of single arguments, with errors that name the argument and the value."""

import difflib
import math
import numbers
from collections.abc import Collection
from typing import Any


def suggestion(word: object, known: Collection[str]) -> str:
    """Return the end of an error message: the nearest valid spelling, and the valid ones."""
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(known)}."


def choice(name: str, value: Any, known: Collection[str]) -> str:
    """Return `value` if it is one of `known`."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name}={value!r} is not valid. {suggestion(value, known)}")
    return str(value)


def number(name: str, value: Any, low: float = -math.inf, *, above: bool = False) -> float:
    """Return `value` as a finite float of at least `low`, or more than `low` if `above`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    result = float(value)
    if not math.isfinite(result) or result < low or (above and result == low):
        limit = "" if low == -math.inf else f" and {'above' if above else 'at least'} {low:g}"
        raise ValueError(f"{name} must be finite{limit}, not {value!r}")
    return result


def integer(name: str, value: Any, low: int) -> int:
    """Return `value` as an int of at least `low`. A whole float such as 1e4 will do."""
    if not number(name, value, low).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Text is refused, since "false" is true."""
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
