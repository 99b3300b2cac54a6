"""What the entries for the user's own function, program and solver have in common."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo

from ps_core._support import suggestion

from ...common.fields import MAX_N, Bound, Model, Name, Number, OneOrMore, Options, config_folder
from ...common.fingerprint import digest_sources
from ...common.imports import ENGINE
from ...common.specs import Code, ProblemSpec
from ..entry import ProblemEntry
from .files import find_function, keywords, locate, with_imports


def _no_null_byte(text: str) -> str:
    if "\0" in text:
        raise ValueError(f"{text!r} has a null byte")
    return text


Text = Annotated[str, AfterValidator(_no_null_byte)]


class WithFiles(Model):
    """An entry whose runs depend on files of the user's."""

    depends_on: OneOrMore[Text] | None = None
    """Further files or folders, such as data. An edit to one redoes the runs."""

    _sources: list[str] = PrivateAttr()

    @property
    def _files(self) -> list[str]:
        return [source for source in self._sources if source != str(ENGINE)]

    def _track(self, own: list[Path], folder: Path) -> None:
        further = [locate(text, folder).resolve() for text in self.depends_on or ()]
        for path in further:
            if not os.access(path, os.R_OK):
                raise ValueError(f"depends_on: {path} does not exist, or cannot be read")
            if Path("results").resolve().is_relative_to(path):
                raise ValueError(f"depends_on: {path} holds the results, which every run changes")
        self._sources = with_imports([*own, *further])


class WithFunction(WithFiles):
    """An entry that names a Python function."""

    function: Text
    """`file.py:function`."""
    options: Options = Field(default={})
    """Keyword arguments of the function."""

    _path: Path = PrivateAttr()
    _function: str = PrivateAttr()

    @pydantic.model_validator(mode="after")
    def _find_function(self, info: ValidationInfo) -> Self:
        self._path, self._function = find_function(self.function, config_folder(info))
        self._check_keywords(self.options)
        self._track([self._path], config_folder(info))
        return self

    def _check_keywords(self, names: Iterable[str]) -> None:
        known = keywords(self._path, self._function)
        for name in names:
            if known is not None and name not in known:
                hint = suggestion(name, known) if known else "It has none."
                raise ValueError(f"{self._function} has no option {name!r}. {hint}")

    def _parameters(self) -> dict[str, Any]:
        return {"function": self._function, "options": self.options}

    def _details(self) -> dict[str, Any]:
        return {"path": str(self._path), "files": self._files}


class UserProblem(ProblemEntry, WithFiles):
    """An entry that describes one problem."""

    name: Name | None = None
    """What the results call it."""
    x0: Annotated[OneOrMore[Number], Field(max_length=MAX_N)]
    """The start."""
    bounds: list[tuple[Bound | None, Bound | None]] | None = None
    """[lower, upper] for each variable, with null for no bound."""
    f_opt: Number | None = None
    """The optimal value, if it is known."""

    @pydantic.model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.bounds is None:
            return self
        if len(self.bounds) != len(self.x0):
            raise ValueError(f"x0 has {len(self.x0)} entries, but bounds has {len(self.bounds)}")
        for k, (x, (lower, upper)) in enumerate(zip(self.x0, self.bounds, strict=True)):
            if not ((lower is None or lower <= x) and (upper is None or x <= upper)):
                raise ValueError(f"x0[{k}] = {x} is not within its bounds [{lower}, {upper}]")
        if self.rotate:
            raise ValueError("bounds and rotate do not go together: a rotated box is not a box")
        return self

    def _spec(
        self, suite: str, name: str, loader: str, parameters: dict[str, Any], details: Any
    ) -> ProblemSpec:
        """Return the problem."""
        # `sources` counts in no order, and would miss two files that swap their contents.
        in_order = " ".join(digest_sources([file]) for file in self._files)
        start = self.model_dump(include={"x0", "bounds", "f_opt"})
        return ProblemSpec(
            suite=suite,
            name=(self.name or name).lower(),
            n=len(self.x0),
            code=Code(
                function=loader,
                sources=self._sources,
                versions={"files": in_order},
            ),
            parameters=parameters | {"start": start},
            details=details,
        )
