"""Entries for the user's own function, program and solver."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo

from ..fingerprint import digest_sources
from ..specs import Code, ProblemSpec, SolverSpec
from .fields import MAX_N, Bound, Model, Name, Number, OneOrMore, Positive, config_folder
from .peers import GUEST_SOURCES
from .problems import ProblemEntry
from .strategies import ENGINE, SolverEntry
from .user_files import find_function, locate, with_imports


def _typed(value: Any) -> Any:
    """A config is read as text, and nothing says what type the user's code expects."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str):
        for kind in int, float:
            with contextlib.suppress(ValueError):
                return kind(value)
        return {"true": True, "false": False}.get(value.lower(), value)
    return value


def _no_null_byte(text: str) -> str:
    if "\0" in text:
        raise ValueError(f"{text!r} has a null byte")
    return text


_Text = Annotated[str, AfterValidator(_no_null_byte)]


class _WithFiles(Model):
    depends_on: OneOrMore[_Text] | None = None
    """Further files or folders, such as data. An edit to one redoes the runs."""

    _sources: list[str] = PrivateAttr()

    @property
    def _files(self) -> list[str]:
        return [source for source in self._sources if source != ENGINE]

    def _track(self, own: list[Path], folder: Path) -> None:
        further = [locate(text, folder).resolve() for text in self.depends_on or ()]
        for path in further:
            if not os.access(path, os.R_OK):
                raise ValueError(f"depends_on: {path} does not exist, or cannot be read")
            if Path("results").resolve().is_relative_to(path):
                raise ValueError(f"depends_on: {path} holds the results, which every run changes")
        self._sources = with_imports([*own, *further])


class _WithFunction(_WithFiles):
    function: _Text
    """`file.py:function`."""
    options: Annotated[dict[str, Any], AfterValidator(_typed)] = Field(default={})
    """Keyword arguments of the function."""

    _path: Path = PrivateAttr()
    _function: str = PrivateAttr()

    @pydantic.model_validator(mode="after")
    def _find_function(self, info: ValidationInfo) -> Self:
        self._path, self._function = find_function(self.function, config_folder(info))
        self._track([self._path], config_folder(info))
        return self

    def _parameters(self) -> dict[str, Any]:
        return {"function": self._function, "options": self.options}

    def _details(self) -> dict[str, Any]:
        return {"path": str(self._path), "files": self._files}


class _UserProblem(ProblemEntry, _WithFiles):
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
        self, suite: str, name: str, modules: list[str], parameters: dict[str, Any], details: Any
    ) -> ProblemSpec:
        """Return the problem, whose loader is in the first of `modules`."""
        ours = [f"problems/{module}.py" for module in (*modules, "user_code", "user_start")]
        # `sources` counts in no order, and would miss two files that swap their contents.
        in_order = " ".join(digest_sources([file]) for file in self._files)
        start = self.model_dump(include={"x0", "bounds", "f_opt"})
        return ProblemSpec(
            suite=suite,
            name=(self.name or name).lower(),
            n=len(self.x0),
            code=Code(
                function=f"problems.{modules[0]}:load",
                sources=[*ours, *self._sources],
                versions={"files": in_order},
            ),
            parameters=parameters | {"start": start},
            details=details,
        )


class UserFunction(_UserProblem, _WithFunction):
    """A Python function of your own."""

    suite: Literal["python"]

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield the problem."""
        modules = ["user_function"]
        yield self._spec(self.suite, self._function, modules, self._parameters(), self._details())


class UserProgram(_UserProblem):
    """A program of your own. It gets the path of a file that holds x, and prints f."""

    suite: Literal["program"]
    command: OneOrMore[_Text]
    """The program and its arguments, as a list. No shell reads it."""
    timeout: Annotated[Positive, Field(le=1e6)] = 3600.0
    """The seconds after which an evaluation is ended, and counts as failed."""

    _command: list[str] = PrivateAttr()

    @pydantic.model_validator(mode="after")
    def _find_program(self, info: ValidationInfo) -> Self:
        """The program runs in a scratch folder, so its paths are given to it in full."""
        folder = config_folder(info)
        program, *arguments = self.command
        self._command = [_executable(program, folder)]
        for text in arguments:
            path = locate(text, folder)
            self._command.append(str(path) if text and os.path.exists(path) else text)  # noqa: PTH110
        self._track([Path(text) for text in self._command if _is_file(text)], folder)
        return self

    def originals(self) -> Iterator[ProblemSpec]:
        """Yield the problem. It is named after its script, or else its program."""
        pairs = zip(self.command, self._command, strict=True)
        arguments = [None if _is_file(full) else text for text, full in pairs]
        scripts = filter(_is_file, self._command[1:2])
        yield self._spec(
            self.suite,
            Path(next(scripts, self._command[0])).stem,
            ["program", "process", "journal"],
            {"arguments": arguments, "timeout": self.timeout},
            {"command": self._command, "files": self._files},
        )


def _is_file(argument: str) -> bool:
    # Unlike Path's methods, these take any text, however long.
    return os.path.isabs(argument) and os.path.isfile(argument)  # noqa: PTH113, PTH117


def _executable(program: str, folder: Path) -> str:
    local = str(locate(program, folder))
    if _is_file(local):
        if not os.access(local, os.X_OK):
            raise ValueError(
                f"command: {local} is not executable. Use chmod +x, or put its interpreter first."
            )
        return local
    if "/" in program or not shutil.which(program):
        hint = " Give the command as a list, such as [python3, model.py]." if " " in program else ""
        raise ValueError(f"command: there is no program {program!r} in {folder} or on PATH.{hint}")
    return program


class UserSolver(SolverEntry, _WithFunction):
    """A solver of your own: a Python function of the objective and the start."""

    solver: Literal["python"]

    @pydantic.model_validator(mode="after")
    def _check_options(self) -> Self:
        if given := sorted(self.options.keys() & {"bounds", "max_evals", "seed"}):
            raise ValueError(f"options: {given[0]} is given to the solver by the study")
        return self

    def specs(self) -> Iterator[SolverSpec]:
        """Yield the solver."""
        ours = ["solvers/user_solver.py", "problems/user_code.py", *GUEST_SOURCES]
        notes = ", ".join(f"{key}={value}" for key, value in self.options.items())
        yield SolverSpec(
            name=self.name or self._function + (f" ({notes})" if notes else ""),
            solver=self.solver,
            code=Code(function="solvers.user_solver:run", sources=[*ours, *self._sources]),
            parameters=self._parameters(),
            details=self._details(),
            cost=10,
        )
