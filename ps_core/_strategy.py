"""The choices that make one version of pattern search."""

import dataclasses
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, Self

from . import _checks
from ._bases import NAMED_BASES, checked_directions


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

_LIST_SIZES = ("p_max", "s_min", "s_max")
_FIXED_BASIS_ONLY = ("basis", "mesh", "prune")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Strategy:
    """One version of pattern search. `Strategy()` is the paper's `basic`.

    Attributes:
        basis: `coordinate` [I −I], `minimal` [−e I], `coordinate-negated` [−I I],
            `minimal-negated` [e −I], `minimal-last` [I −e], `minimal-last-negated` [−I e],
            `uniform` (n + 1 directions at equal angles), or directions of your own, one to a row.
        poll: `stored`, `dynamic`, `order`, `move-to-front`, or `adaptive`, which needs
            `search="model"` and has its own directions and mesh rule.
        search: `none`, `gradient`, or `model` for a step to the minimiser of a quadratic model.
        mesh: `keep`, `hkt` or `sd`.
        store: `all` or `succ`.
        derivatives: `sgradient` or `shessian`.
        project: Whether the gradient search rounds its point to the mesh.
        prune: `none`, `single`, `acute` or `epsilon`.
        epsilon: The ε of `prune="epsilon"`, as a share of the indicator's largest component.
        alpha0: The first mesh size, α₀.
        poisedness: The bound Λ on the poisedness of a sample set.
        xi: The share ξ of the predicted decrease above which `mesh="sd"` expands.
        tau: The factor τ by which the mesh expands and contracts.
        p_max: The length of the list. This and the next two count the iterate, and default to
            Table 8.2 of the paper.
        s_min: The fewest points of a sample set.
        s_max: The most points of a sample set.
        metric: Whether the model's curvature shapes its trust region and the adaptive poll.
        roughness: How much of the data the model puts down to kinks and noise.
        scaling: Whether the adaptive poll measures each variable against its start.
        restarts: How often the adaptive poll may go back to longer steps when it sees only
            noise, or no finite value.
    """

    basis: str | Sequence[Sequence[float]] = "coordinate"
    poll: str = "stored"
    search: str = "none"
    mesh: str = "keep"
    store: str = "all"
    derivatives: str = "sgradient"
    project: bool = False
    prune: str = "none"
    epsilon: float = 0.5
    alpha0: float = 1.0
    poisedness: float = 100.0
    xi: float = 0.75
    tau: float = 2.0
    p_max: int | None = None
    s_min: int | None = None
    s_max: int | None = None
    metric: bool = True
    roughness: float = 0.004
    scaling: bool = True
    restarts: int = 20

    def __post_init__(self) -> None:
        """Check every field and give it its plain type, so that equal strategies compare equal."""
        checked: dict[str, Any] = {
            "basis": _checks.choice("basis", self.basis, NAMED_BASES)
            if isinstance(self.basis, str)
            else checked_directions(self.basis),
            "epsilon": _checks.number("epsilon", self.epsilon, 0),
            "roughness": _checks.number("roughness", self.roughness, 0),
            "restarts": _checks.integer("restarts", self.restarts, 0),
        }
        for name in "project", "metric", "scaling":
            checked[name] = _checks.flag(name, getattr(self, name))
        for name, words in WORDS.items():
            checked[name] = _checks.choice(name, getattr(self, name), words)
        for name, low in ("alpha0", 0), ("poisedness", 0), ("xi", 0), ("tau", 1):
            checked[name] = _checks.number(name, getattr(self, name), low, above=True)
        for name in _LIST_SIZES:
            if getattr(self, name) is not None:
                checked[name] = _checks.integer(name, getattr(self, name), 2)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        _check_list_sizes(self.p_max, self.s_min, self.s_max)
        if self.poll == "adaptive":
            _check_adaptive(self)

    @classmethod
    def recommended(cls) -> Self:
        """Return the strategy that `minimize` uses by default."""
        return cls(poll="adaptive", search="model", alpha0=0.3, tau=1.6)

    def effective(self) -> dict[str, Any]:
        """Return the fields by name, with None for those that cannot affect a run."""
        applies = dict.fromkeys(
            ("store", "derivatives", "poisedness", *_LIST_SIZES), uses_derivatives(self)
        )
        applies["project"] = self.search == "gradient"
        applies["epsilon"] = self.prune == "epsilon"
        applies["xi"] = self.mesh == "sd"
        applies |= dict.fromkeys(("metric", "roughness"), self.search == "model")
        applies |= dict.fromkeys(("scaling", "restarts"), self.poll == "adaptive")
        applies |= dict.fromkeys(_FIXED_BASIS_ONLY, self.poll != "adaptive")
        return {
            field.name: getattr(self, field.name) if applies.get(field.name, True) else None
            for field in dataclasses.fields(self)
        }


def uses_derivatives(strategy: Strategy) -> bool:
    """Say whether any part of `strategy` needs simplex derivatives."""
    return (
        strategy.poll == "order"
        or strategy.search == "gradient"
        or strategy.mesh == "sd"
        or strategy.prune != "none"
    )


def list_sizes(strategy: Strategy, n: int) -> tuple[int, int, int]:
    """Return (p_max, s_min, s_max) in dimension n: Table 8.2, unless the strategy gives its own."""
    p_max, s_min, s_max = {
        ("sgradient", "succ"): (2 * (n + 1), max((n + 1) // 2, 2), n + 1),
        ("sgradient", "all"): (4 * (n + 1), n + 1, n + 1),
        ("shessian", "succ"): (4 * (n + 1), max(n, 2), 2 * n + 1),
        ("shessian", "all"): (8 * (n + 1), 2 * n + 1, 2 * n + 1),
    }[strategy.derivatives, strategy.store]
    sizes = strategy.p_max or p_max, strategy.s_min or s_min, strategy.s_max or s_max
    _check_list_sizes(*sizes)
    return sizes


def _check_adaptive(strategy: Strategy) -> None:
    if strategy.search != "model":
        raise ValueError("poll='adaptive' takes its directions from the model: set search='model'")
    for name in _FIXED_BASIS_ONLY:
        if (value := getattr(strategy, name)) != getattr(Strategy, name):
            raise ValueError(
                f"{name}={value!r} needs another poll: 'adaptive' has its own directions and mesh"
            )


def _check_list_sizes(p_max: int | None, s_min: int | None, s_max: int | None) -> None:
    given = [size for size in (s_min, s_max, p_max) if size is not None]
    if given != sorted(given):
        raise ValueError(f"s_min ≤ s_max ≤ p_max must hold, but {s_min=}, {s_max=}, {p_max=}")
