"""The versions of each rule, and the sizes of the list that go with them."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any


class Poll(IntEnum):
    """How the poll directions are ordered."""

    STORED = 0
    DYNAMIC = 1
    ORDER = 2
    MOVE_TO_FRONT = 3
    ADAPTIVE = 4


class Search(IntEnum):
    """What is tried before the poll."""

    NONE = 0
    GRADIENT = 1
    MODEL = 2


class Mesh(IntEnum):
    """When a success expands the mesh."""

    KEEP = 0
    HKT = 1
    SD = 2


class Store(IntEnum):
    """Which points enter the list."""

    ALL = 0
    SUCC = 1


class Derivatives(IntEnum):
    """Which simplex derivatives give the descent indicator."""

    SGRADIENT = 0
    SHESSIAN = 1


class Prune(IntEnum):
    """Which poll directions are left when there is a descent indicator."""

    NONE = 0
    SINGLE = 1
    ACUTE = 2
    EPSILON = 3


# For each field that takes a word, the code that the engine knows the word by.
WORDS: dict[str, dict[str, int]] = {
    kind.__name__.lower(): {member.name.lower().replace("_", "-"): member for member in kind}
    for kind in (Poll, Search, Mesh, Store, Derivatives, Prune)
}

LIST_SIZES = ("p_max", "s_min", "s_max")


def list_sizes(fields: Mapping[str, Any], n: int) -> tuple[int, int, int]:
    """Return (p_max, s_min, s_max) in dimension n: Table 8.2, unless `fields` has its own."""
    usual = {
        ("sgradient", "succ"): (2 * (n + 1), max((n + 1) // 2, 2), n + 1),
        ("sgradient", "all"): (4 * (n + 1), n + 1, n + 1),
        ("shessian", "succ"): (4 * (n + 1), max(n, 2), 2 * n + 1),
        ("shessian", "all"): (8 * (n + 1), 2 * n + 1, 2 * n + 1),
    }[fields["derivatives"], fields["store"]]
    p_max, s_min, s_max = map(fields.get, LIST_SIZES, usual)
    check_list_sizes(p_max, s_min, s_max)
    return p_max, s_min, s_max


def check_list_sizes(p_max: int | None, s_min: int | None, s_max: int | None) -> None:
    """Refuse sizes that contradict each other."""
    given = [size for size in (s_min, s_max, p_max) if size is not None]
    if given != sorted(given):
        raise ValueError(f"s_min ≤ s_max ≤ p_max must hold, but {s_min=}, {s_max=}, {p_max=}")
