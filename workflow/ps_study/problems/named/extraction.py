"""Finding one named output in a file: after a label, by a pattern, in a table or in JSON.

A value is taken only if it is the one place that fits, or if `take` says what to do with several.
A place that fits but has no number, such as an overflowed field, is never passed over.
"""

import contextlib
import dataclasses
import functools
import json
import math
import mmap
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import StudyError
from ...common.fingerprint import digest
from ..program.reading import UnreadableError
from ..user.numerals import NOT_FINITE, NUMERAL, STARS, read_number
from ..user.sheets import read_sheet
from ..user.tables import find_column

TAKES = ("first", "last", "min", "max", "max_abs", "mean", "sum")

_AROUND = 100  # The characters that are shown, and searched, on each side of a value.
_NUMERAL = re.compile(NUMERAL)
_VALUE = re.compile(rf"({NUMERAL})(?![.,]?\d|[-+*])")
# It is no unit if it is the next label.
_UNIT = re.compile(r"[ \t]?(?:[^\W\d_]|[%°])[\w/^·²³°%]{0,7}(?=\.?(?:[\s,;)\]]|$))(?![ \t]*[=:])")
_DAMAGED = f"(?:{STARS}|{NOT_FINITE}(?![a-zA-Z]))"


class Found(NamedTuple):
    """A value, what follows it or its heading if that may be a unit, and where it stands."""

    value: float
    unit: str
    place: str


@dataclasses.dataclass(frozen=True, kw_only=True)
class Source:
    """Where an output is. The fields are the config's keys, of which one says how to find it."""

    file: str | None = None
    label: str | None = None
    pattern: str | None = None
    column: str | None = None
    json: str | None = None
    take: str | None = None

    @functools.cached_property
    def key(self) -> str:
        """What its values are stored under. The output's name and unit may change for free."""
        return digest({key: value for key, value in dataclasses.asdict(self).items() if value})[:12]

    def extract(self, folder: Path, stdout: Path) -> Found:
        """Return the output, or raise `UnreadableError`."""
        path = folder / self.file if self.file else stdout
        where = self.file or "the standard output"
        if not path.is_file():
            raise UnreadableError(f"there is no file {where}")
        try:
            with contextlib.closing(self._places(path)) as places:
                found = _taken(places, self.take)
        except StudyError as error:
            raise UnreadableError(str(error).replace(str(path), where)) from None
        if found is None:
            raise UnreadableError(f"{where} has {self._nothing(path)}")
        return found

    def _places(self, path: Path) -> Any:
        if self.column:
            return _in_column(path, self.column)
        if self.json:
            return _in_json(path, self.json)
        return (
            _after_label(path, self.label) if self.label else _by_pattern(path, str(self.pattern))
        )

    def _nothing(self, path: Path) -> str:
        if not self.label:
            return f"nothing for {self.pattern or self.column or self.json}"
        with _mapped(path) as text:
            near = re.search(re.escape(self.label.encode()), text, re.IGNORECASE)
            hint = f". The nearest is {_line(text, near.start())!r}" if near else ""
        return f"no number after the label {self.label!r}{hint}"


def compile_pattern(pattern: str) -> re.Pattern[bytes]:
    """Return a pattern that has one group, or raise `ValueError`."""
    try:
        compiled = re.compile(pattern.encode(), re.MULTILINE)
    except re.error as error:
        raise ValueError(f"{pattern!r} is no regular expression: {error}") from None
    if compiled.groups != 1:
        raise ValueError(
            r"it needs one group, such as (\S+), around the number. Write others (?:…)"
        )
    return compiled


def _taken(places: Iterable[Found], take: str | None) -> Found | None:
    """Go through the places once, since there may be millions."""
    kept, total, count = None, 0.0, 0
    for count, found in enumerate(places, 1):
        if take is None and kept:
            raise UnreadableError(
                f"both {kept.place!r} and {found.place!r} fit. Set `take` to one of "
                f"{', '.join(TAKES)}"
            )
        if take == "last":
            kept = found
            continue
        _check(found)
        if kept and found.unit != kept.unit:
            raise UnreadableError(f"{kept.place!r} and {found.place!r} differ in their units")
        total += found.value
        found = found._replace(value=abs(found.value)) if take == "max_abs" else found
        if kept is None or (
            found.value < kept.value if take == "min" else found.value > kept.value
        ):
            kept = found
        if take == "first" and count:
            break
    if kept and take in ("mean", "sum"):
        return Found(total / count if take == "mean" else total, kept.unit, f"{count} values")
    return kept and _check(kept)


def _check(found: Found) -> Found:
    if not math.isfinite(found.value):
        raise UnreadableError(f"{found.place!r} does not have exactly one finite number for it")
    return found


def _after_label(path: Path, label: str) -> Iterator[Found]:
    """A label must stand by itself: `stress` is not found in `max stress = 3` or `a/stress`."""
    word = re.escape(label.encode())
    after = rf"""(?!\w)["']?[ \t]*+(?:[=:][ \t]*+|(?=[-+]?\.?\d|{_DAMAGED}))""".encode()
    with _mapped(path) as text:
        for match in re.finditer(word + after, text):
            before = text[max(0, match.start() - 2) : match.start()]
            if re.search(rb"(?:[\w./\x80-\xff-]|[A-Za-z] )\Z", before):
                continue
            rest = _decoded(text[match.end() : match.end() + _AROUND]).partition("\n")[0]
            yield Found(*_leading_value(rest), _line(text, match.start()))


def _leading_value(rest: str) -> tuple[float, str]:
    found = _VALUE.match(rest)
    if not found or found[1] != _NUMERAL.match(rest)[0]:  # type: ignore[index]
        return math.nan, ""
    rest = re.sub(r"^[ \t]+", " ", rest[found.end() :])
    unit = _UNIT.match(rest)
    is_in_a_row = re.match(rf"[,;]? (?:[-+]?\.?\d|{_DAMAGED})", rest)
    if is_in_a_row or not (unit or re.match(r"""[\s,;)\]}"']|\.?$|\. """, rest)):
        return math.nan, ""
    return float(read_number(found[1]) or 0), unit[0] if unit else ""


def _by_pattern(path: Path, pattern: str) -> Iterator[Found]:
    with _mapped(path) as text:
        for match in _with_damage(pattern).finditer(text):
            start, end = match.span(1)
            value = read_number(_decoded(match[1] or b"").strip())
            if value is None or _is_cut(text, start, end, value):
                value = math.nan
            yield Found(value, "", _line(text, max(start, match.start())))


@functools.cache
def _with_damage(pattern: str) -> re.Pattern[bytes]:
    r"""Let a group such as ([\d.]+) also fit NaN and stars, even if they fill the gap before it."""
    depth, start = 0, None
    for token in re.finditer(r"\\.|\[\^?\]?(?:\\.|[^\]])*\]|\(\?P<\w+>|\(\??|\)", pattern):
        if start is None and token[0].startswith("(") and token[0] != "(?":
            start, depth = token, 0
        depth += token[0].startswith("(") - (token[0] == ")")
        if start is not None and depth == 0:
            before, own = pattern[: start.start()], pattern[start.end() : token.start()]
            gap = re.search(r"(?<!\\)(?: |\\s|\[ \\t\])\+$", before)
            if gap:
                before = rf"{before[: gap.start()]}(?:{gap[0]}|(?=\*\*))"
            return compile_pattern(f"{before}({own}|{_DAMAGED}){pattern[token.end() :]}")
    return compile_pattern(pattern)


def _is_cut(text: Any, start: int, end: int, value: float) -> bool:
    """Say whether a group has only a part of a number, without its sign or exponent, say."""
    offset = max(0, start - _AROUND)
    around = text[offset : end + _AROUND].decode("latin-1")
    for whole in _NUMERAL.finditer(around):
        if whole.start() <= start - offset and end - offset <= whole.end():
            is_alone = not re.match(r"\.\d", around[whole.end() :])  # Or else fields run together.
            return is_alone and read_number(whole[0]) != value
    return False


def _in_column(path: Path, name: str) -> Iterator[Found]:
    sheet = read_sheet(path)
    if not sheet.rows:
        return
    column, unit = find_column(sheet, name)
    for row in sheet.rows:
        try:
            value = sheet.number(row, column)
        except StudyError:
            value = math.nan
        yield Found(value, unit and f" {unit}", f"line {row.line}: {row.cells[column]}")


def _in_json(path: Path, address: str) -> Iterator[Found]:
    """An address such as `cases[0].mass` goes through every item of a list that has no index."""
    try:
        items = [json.loads(path.read_bytes())]
    except (ValueError, RecursionError) as error:
        raise StudyError(f"{path} is not JSON: {error}") from None
    for step in re.findall(r"[^.\[\]]+", address):
        is_index = bool(re.fullmatch(r"-?\d+", step))
        items = [_step(item, step) for item in (items if is_index else _flat(items))]
    for item in _flat(items):
        value = read_number(item) if isinstance(item, str) else item
        place = f"{address}: {'missing' if item is None else json.dumps(item):.{_AROUND}}"
        yield Found(float(value) if isinstance(value, int | float) else math.nan, "", place)


def _step(item: Any, step: str) -> Any:
    with contextlib.suppress(LookupError, TypeError):
        return (
            item[int(step) if isinstance(item, list) else step]
            if not isinstance(item, str)
            else None
        )
    return None


def _flat(items: list[Any]) -> list[Any]:
    return [one for item in items for one in (_flat(item) if isinstance(item, list) else [item])]


@contextlib.contextmanager
def _mapped(path: Path) -> Iterator[Any]:
    """Yield a file's bytes without loading them. Every line ends with a line feed."""
    if not path.stat().st_size:
        yield b""
        return
    with path.open("rb") as file:
        text = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    if text.find(b"\r") >= 0:
        with (
            path.open(encoding="latin-1") as source,
            tempfile.TemporaryFile("w+", encoding="latin-1", dir=path.parent) as copy,
        ):
            shutil.copyfileobj(source, copy)
            copy.flush()
            text = mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)
    yield text  # It closes with its last match, which may outlive this block.


def _line(text: Any, at: int) -> str:
    before = text[max(0, at - _AROUND) : at].rpartition(b"\n")[2]
    return " ".join(_decoded(before + text[at : at + _AROUND].partition(b"\n")[0]).split())


def _decoded(content: bytes) -> str:
    return content.decode(errors="replace").replace("−", "-")
