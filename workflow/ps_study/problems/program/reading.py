"""Finding a program's values among all that it prints. Nothing is ever guessed.

A *reading* is a line of as many numbers as there are outputs, alone or after a label such as
`f =`; or else all the lines of bare numbers together. The value is taken only if there is exactly
one reading, and if it has the form of the first one, so an error code is never taken for f.
"""

import re
from collections.abc import Iterable

import numpy as np

from ..base import Vector

_MOST_LINES = 2000
_LONGEST_LABEL = 80


class UnreadableError(ValueError):
    """The output has no reading, or several. The text goes on from "the program"."""


def candidates(lines: Iterable[str]) -> list[str]:
    """Return the lines that could be read: the first and the last of them, if there are many."""
    kept: list[str] = []
    for line in lines:
        if _parse(line):
            kept.append(line.strip())
            if len(kept) > 2 * _MOST_LINES:
                del kept[_MOST_LINES // 2 : -_MOST_LINES]
    return kept


class Reader:
    """Reads one program's outputs, by the config's `label` and `line`."""

    def __init__(self, size: int, label: str | None, line: str | None) -> None:
        self._size, self._line = size, line
        self._label = None if label is None else label.strip().rstrip("=:").strip()

    def __call__(self, lines: list[str]) -> Vector:
        """Return the numbers, or raise `UnreadableError`."""
        parsed = [found for found in map(_parse, lines) if found]
        fitting = [(label, row) for label, row in parsed if self._label in (None, label)]
        readings = [(label, row) for label, row in fitting if len(row) == self._size]
        bare = [number for label, row in fitting if not label for number in row]
        if len(bare) == self._size and all(label for label, _ in readings):
            readings.append(("", bare))
        if self._line and readings:
            readings = [readings[0 if self._line == "first" else -1]]
        if len(readings) != 1:
            raise UnreadableError(self._explain(readings, bool(fitting)))
        self._label = readings[0][0]
        return np.array(readings[0][1])

    def _explain(self, readings: list[tuple[str, list[float]]], has_numbers: bool) -> str:
        wanted = "one finite number" if self._size == 1 else f"{self._size} finite numbers"
        if not readings:
            after = f" after the label {self._label!r}" if self._label else ""
            return (
                f"did not print {wanted}{after}"
                + ". Set `outputs` to say what each number is" * has_numbers
            )
        labels = sorted({label for label, _ in readings})
        settle = f"`label`, to one of {labels}," if len(labels) > 1 else "`line`, to first or last,"
        return f"printed {len(readings)} lines that could hold the value. Set {settle} to choose"


def _parse(line: str) -> tuple[str, list[float]] | None:
    """Return a line's label, which may be empty, and the numbers after it."""
    label, rest = ("", *re.split("[=:](?=[^=:]*$)", line))[-2:]
    try:  # Fortran may write the exponent with D.
        row = [float(word.upper().replace("D", "E")) for word in rest.split() if "_" not in word]
    except ValueError:
        return None
    is_whole = len(row) == len(rest.split()) and len(label) <= _LONGEST_LABEL
    return (label.strip(), row) if row and is_whole else None
