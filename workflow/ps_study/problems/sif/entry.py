"""Choosing problems from the SIF collection, which the suites `cutest` and `s2mpj` both hold."""

import abc
import dataclasses
import difflib
from collections.abc import Iterator, Sequence
from typing import Self

import pydantic

from ...common.errors import StudyError
from ...common.fields import Name, Number, OneOrMore, Size, word
from ...common.specs import MAX_N, RESIDUALS, Code, ProblemSpec
from ..entry import ProblemEntry

UNCONSTRAINED, BOUNDED, EQUATIONS = "unconstrained", "bounded", "equations"
CONSTRAINED = "constrained"

_Type = word([UNCONSTRAINED, BOUNDED, CONSTRAINED, EQUATIONS])

_LARGEST_COUNT = 100_000  # A parameter may count data as well as variables.

# Where a parameter N does not give n variables: the parameter p, and a and b in n = a·p + b.
_SIZE_RULES = {"BDVALUE": ("NDP", 1, -2), "SROSENBR": ("N/2", 2, 0), "WOODS": ("NS", 4, 0)}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Listing:
    """What a library says of a problem before it is loaded.

    Attributes:
        name: As the library spells it.
        type: None if it has no objective, and is not a system of equations either.
        n: Its usual size, with any fixed variables; None if that is not stated.
        kinds: Those of its general constraints.
    """

    name: str
    type: str | None
    n: int | None
    kinds: Sequence[str] = ()


class SifProblems(ProblemEntry):
    """Problems by name, or all that pass some filters."""

    names: OneOrMore[Name] | None = None
    """Which problems. Without it, all that pass the filters."""
    n: OneOrMore[Size] | None = None
    """With `names`: the numbers of free variables."""
    parameters: dict[Name, Number] = pydantic.Field(default={})
    """With `names`: values of SIF parameters."""
    type: OneOrMore[_Type] = pydantic.Field(default=[UNCONSTRAINED, BOUNDED])  # type: ignore[valid-type]
    """A filter. Systems of equations are solved as least squares."""
    min_n: Size = 1
    """A filter: the fewest variables."""
    max_n: Size = MAX_N
    """A filter: the most variables."""
    exclude: list[Name] | Name = pydantic.Field(default=[])
    """A filter: problems to leave out."""

    residuals: bool = False
    """Give solvers the residuals of a system of equations, and not only the sum of squares."""

    @pydantic.model_validator(mode="after")
    def _check_selection(self) -> Self:
        filters = sorted(self.model_fields_set & {"type", "min_n", "max_n", "exclude"})
        if self.names and filters:
            raise ValueError(f"{filters[0]} is a filter, and does not go with names")
        if not self.names and (self.n or self.parameters):
            raise ValueError("n and parameters need names. To filter by size, use min_n and max_n.")
        if not self.names and "max_n" not in filters:
            raise ValueError("give names, or max_n to take every problem up to that size")
        return self

    @abc.abstractmethod
    def _all_names(self) -> list[str]:
        """Return the library's problems. Raise `StudyError` if it is not installed."""

    @abc.abstractmethod
    def _listing(self, name: str) -> Listing:
        """Describe one of them."""

    @abc.abstractmethod
    def _defaults(self, name: str) -> dict[str, float]:
        """Return its parameters in order. Those that count something have an int."""

    @abc.abstractmethod
    def _code(self, name: str) -> Code:
        """Return its loader."""

    @abc.abstractmethod
    def _spec(self, spec: ProblemSpec) -> ProblemSpec:
        """Add what is particular to the library."""

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield each problem at each size."""
        known = {name.lower(): name for name in self._all_names()}
        sizes: Sequence[int | None] = self.n or (None,)
        for listing in self._named(known) if self.names else self._filtered(known):
            for n in sizes:
                yield self._spec(self._instance(listing, n))

    def _named(self, known: dict[str, str]) -> Iterator[Listing]:
        for name in self.names or ():
            listing = self._listing(_look_up(name, known))
            if listing.type is None:
                raise StudyError(
                    f"problems: {listing.name} has no objective, and is no system of equations"
                )
            yield listing

    def _filtered(self, known: dict[str, str]) -> list[Listing]:
        exclude = [self.exclude] if isinstance(self.exclude, str) else self.exclude
        names = set(known.values()) - {_look_up(name, known) for name in exclude}
        chosen = [
            listing
            for listing in map(self._listing, sorted(names))
            if listing.type in self.type and self.min_n <= (listing.n or 0) <= self.max_n
        ]
        if not chosen:
            raise StudyError(
                f"problems: no problem of the type {' or '.join(self.type)} has "
                f"{self.min_n} to {self.max_n} variables"
            )
        return chosen

    def _instance(self, listing: Listing, n: int | None) -> ProblemSpec:
        name, least_squares = listing.name, listing.type == EQUATIONS
        given = self._given(name)
        values = given | self._sizing(listing, n, given)
        apart = least_squares and self.residuals
        notes = ["least squares"] * least_squares + [f"{k}={v}" for k, v in given.items()]
        notes += ["residuals"] * apart
        return ProblemSpec(
            suite="",
            name=name.lower(),
            variant=", ".join(notes),
            n=n,
            code=self._code(name),
            parameters={"name": name, "values": values, "n": n, "least_squares": least_squares}
            | ({"residuals": True} if apart else {}),
            kinds=[RESIDUALS] if apart else listing.kinds,
            random=False,
        )

    def _given(self, name: str) -> dict[str, float]:
        """Check the user's parameters: SIFDecode would pass over an unknown one in silence."""
        defaults = self._defaults(name) if self.parameters else {}
        spelt, given = {key.upper(): key for key in defaults}, {}
        for key, value in self.parameters.items():
            if (known := spelt.get(key.upper())) is None:
                raise StudyError(f"problems: {name} has no parameter {key!r}. {_choices(defaults)}")
            if isinstance(defaults[known], int) and value > max(_LARGEST_COUNT, defaults[known]):
                raise StudyError(
                    f"problems: {known} = {value:,.0f} would make {name} far larger than the "
                    f"{MAX_N:,} variables that a study takes"
                )
            given[known] = type(defaults[known])(value)
            if given[known] != value:
                raise StudyError(f"problems: {known} of {name} must be a whole number, not {value}")
        return given

    def _sizing(self, listing: Listing, n: int | None, given: dict[str, float]) -> dict[str, float]:
        """Return the parameter that should give n variables. The loader checks that it does."""
        name = listing.name
        key, step, offset = _SIZE_RULES.get(name, ("N", 1, 0))
        if n is None or key in given:
            return {}
        defaults = self._defaults(name)
        if key in defaults:
            if (n - offset) % step:
                raise StudyError(f"problems: {name} has no size n = {n}, only multiples of {step}")
            return {key: (n - offset) // step}
        if given or n == listing.n or (listing.type != UNCONSTRAINED and not defaults):
            return {}  # In the last case fixed variables may make up the difference.
        if not defaults:
            raise StudyError(f"problems: {name} has no size n = {n}, only n = {listing.n}")
        raise StudyError(f"problems: set the size of {name} in `parameters`. {_choices(defaults)}")


def _look_up(name: str, known: dict[str, str]) -> str:
    if name.lower() not in known:
        close = [known[match] for match in difflib.get_close_matches(name.lower(), known)]
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise StudyError(f"problems: the library has no problem {name!r}.{hint}")
    return known[name.lower()]


def _choices(defaults: dict[str, float]) -> str:
    return f"Its parameters are {', '.join(defaults)}." if defaults else "It has none."
