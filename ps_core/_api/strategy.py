"""The choices that make one version of pattern search."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Self

from .._driver import checks
from .._paper.bases import NAMED_BASES, checked_directions
from .._paper.choices import LIST_SIZES, WORDS, check_list_sizes

_FIXED_BASIS_ONLY = ("basis", "mesh", "prune")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Strategy:
    """One version of pattern search. `Strategy()` is the paper's `basic`.

    `Strategy.recommended()` is the default of `minimize`. A strategy is frozen, and
    `dataclasses.replace` gives a changed copy.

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
        tau: The factor τ by which the mesh expands and contracts. The adaptive poll also has rules
            of its own for its step size.
        p_max: The length of the list. This and the next two count the iterate, and default to
            Table 8.2 of the paper.
        s_min: The fewest points of a sample set.
        s_max: The most points of a sample set.
        metric: Whether the model's curvature shapes its trust region and the adaptive poll.
        roughness: How much of the data the model puts down to kinks and noise.
        scaling: Whether the adaptive poll measures each variable against its start. Under the
            paper's polls it only sizes the random starts of `minimize(multistart=True)`.
        restarts: How often the adaptive poll may go back to longer steps when it sees only
            noise, ripples, coarse rounding or no finite value.
        opening: Whether the adaptive poll begins with quasi-Newton steps, while f is smooth.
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
    opening: bool = True

    def __post_init__(self) -> None:
        """Check every field and give it its plain type, so that equal strategies compare equal."""
        checked: dict[str, Any] = {
            "basis": checks.choice("basis", self.basis, NAMED_BASES)
            if isinstance(self.basis, str)
            else checked_directions(self.basis),
            "epsilon": checks.number("epsilon", self.epsilon, 0),
            "roughness": checks.number("roughness", self.roughness, 0),
            "restarts": checks.integer("restarts", self.restarts, 0),
        }
        for name in "project", "metric", "scaling", "opening":
            checked[name] = checks.flag(name, getattr(self, name))
        for name, words in WORDS.items():
            checked[name] = checks.choice(name, getattr(self, name), words)
        for name, low in ("alpha0", 0), ("poisedness", 0), ("xi", 0), ("tau", 1):
            checked[name] = checks.number(name, getattr(self, name), low, above=True)
        for name in LIST_SIZES:
            if getattr(self, name) is not None:
                checked[name] = checks.integer(name, getattr(self, name), 2)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_list_sizes(self.p_max, self.s_min, self.s_max)
        if self.poll == "adaptive":
            _check_adaptive(self)

    @classmethod
    def recommended(cls) -> Self:
        """Return the strategy that `minimize` uses by default."""
        return cls(poll="adaptive", search="model", alpha0=0.3, tau=1.6)

    def effective(self) -> dict[str, Any]:
        """Return the fields by name, with None for those that cannot affect a single start."""
        applies = dict.fromkeys(
            ("store", "derivatives", "poisedness", *LIST_SIZES), uses_derivatives(self)
        )
        applies["project"] = self.search == "gradient"
        applies["epsilon"] = self.prune == "epsilon"
        applies["xi"] = self.mesh == "sd"
        applies |= dict.fromkeys(("metric", "roughness"), self.search == "model")
        applies |= dict.fromkeys(("scaling", "restarts", "opening"), self.poll == "adaptive")
        applies |= dict.fromkeys(_FIXED_BASIS_ONLY, self.poll != "adaptive")
        return {
            field.name: getattr(self, field.name) if applies.get(field.name, True) else None
            for field in dataclasses.fields(self)
        }


def applying(strategy: Strategy) -> dict[str, Any]:
    """Return the fields that can affect a run."""
    return {name: value for name, value in strategy.effective().items() if value is not None}


def uses_derivatives(strategy: Strategy) -> bool:
    """Say whether any part of `strategy` needs simplex derivatives."""
    return (
        strategy.poll == "order"
        or strategy.search == "gradient"
        or strategy.mesh == "sd"
        or strategy.prune != "none"
    )


def _check_adaptive(strategy: Strategy) -> None:
    if strategy.search != "model":
        raise ValueError("poll='adaptive' takes its directions from the model: set search='model'")
    for name in _FIXED_BASIS_ONLY:
        if (value := getattr(strategy, name)) != getattr(Strategy, name):
            raise ValueError(
                f"{name}={value!r} needs another poll: 'adaptive' has its own directions and mesh"
            )
