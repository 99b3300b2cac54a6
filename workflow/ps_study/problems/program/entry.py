"""The entry of `problems` for the user's own program."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field, PrivateAttr, ValidationInfo

from ...common.fields import OneOrMore, Positive, config_folder
from ...common.specs import ProblemSpec
from ..user.entry import Text, UserProblem
from ..user.files import locate


class UserProgram(UserProblem):
    """A program of your own. It gets the path of a file that holds x, and prints f."""

    suite: Literal["program"]
    command: OneOrMore[Text]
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
            "problems.program.loader:load",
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
