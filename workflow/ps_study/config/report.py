"""The `report` section: how results are presented. No run depends on it."""

from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, Field

from ps_core._support import suggestion

from ..common.errors import StudyError
from ..common.fields import Model, Name, Number, OneOrMore, word
from ..common.tolerances import TOLERANCES

TOPICS = ("bases", "dimensions", "xi", "quadratics", "pruning")

MOST_HIGHLIGHTED = 8  # As many lines as can be told apart.
_MOST_TOLERANCES = 8


def _check_tolerance(tau: float) -> float:
    if tau not in TOLERANCES:
        raise ValueError(
            f"{tau!r} is not valid: histories are exact for tolerances of one significant digit, "
            f"from {max(TOLERANCES)} down to {min(TOLERANCES)}"
        )
    return tau


def _at_most(limit: int) -> AfterValidator:
    def check(values: list[object]) -> list[object]:
        distinct = list(dict.fromkeys(values))
        if len(distinct) > limit:
            raise ValueError(f"a figure has room for {limit}, not {len(distinct)}")
        return distinct

    return AfterValidator(check)


class Report(Model):
    """How results are presented."""

    tolerances: Annotated[
        OneOrMore[Annotated[Number, AfterValidator(_check_tolerance)]], _at_most(_MOST_TOLERANCES)
    ] = Field(default=[1e-1, 1e-3, 1e-5, 1e-7])
    """The accuracies τ of the profiles. Strategies are ranked at the one nearest to 1e-5."""
    baseline: Name | None = None
    """The strategy that changes are measured against. By default, `basic` on the same basis."""
    highlight: Annotated[OneOrMore[Name], _at_most(MOST_HIGHLIGHTED)] | None = None
    """The strategies to draw. By default, the baselines and the best of the rest."""
    pairs: list[tuple[Name, Name]] = Field(default=[])
    """Pairs [strategy, rival] to compare head to head."""
    best_known: bool = True
    """Where no optimum is known, measure against the best known value, if one is shipped."""
    compare_with_paper: bool = False
    """Write the paper's tables, and set the published figures beside ours."""
    claims: word(TOPICS) | None = None  # type: ignore[valid-type]
    """A further experiment of the paper, whose claims are checked against this study."""

    def check_names(self, strategies: Collection[str]) -> None:
        """Raise `StudyError` if this section names something that is not among `strategies`."""
        named = {
            "baseline": [self.baseline] if self.baseline else [],
            "highlight": self.highlight or [],
            "pairs": [name for pair in self.pairs for name in pair],
        }
        for key, names in named.items():
            for name in names:
                if name not in strategies:
                    raise StudyError(
                        f"report.{key}: no strategy is called {name!r}. "
                        f"{suggestion(name, strategies)}"
                    )
