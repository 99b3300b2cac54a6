"""The entry of `problems` for CUTEst."""

import dataclasses
import re
import shutil
from pathlib import Path
from typing import Literal

from ...common.errors import StudyError
from ...common.extras import require
from ...common.specs import EQUALITIES, INEQUALITIES, Code, ProblemSpec
from ..sif.entry import BOUNDED, CONSTRAINED, EQUATIONS, UNCONSTRAINED, Listing, SifProblems
from .loader import import_pycutest

# Such as SUR2-AN-V-0: the kinds of objective and of constraints, and later n, or V if it varies.
_CLASSIFICATION = re.compile(r"classification +(\w)(\w)\w\w-\w\w- *(\w+)", re.IGNORECASE)
_PARAMETER = re.compile(r"^ ([IR])E +(\S+) +(\S+) +\$-PARAMETER", re.MULTILINE)
_GROUPS = re.compile(r"^(?:GROUPS|ROWS|CONSTRAINTS) *\n((?:[ *].*\n|\n)*)", re.MULTILINE)
_CONSTRAINT = re.compile(r"^ [XZD ]?([EGL]) ", re.MULTILINE)  # =, ≥ or ≤

_TYPES = {"U": UNCONSTRAINED, "X": BOUNDED, "B": BOUNDED}


class CutestProblems(SifProblems):
    """CUTEst's problems, compiled from their SIF files."""

    suite: Literal["cutest"]

    def _all_names(self) -> list[str]:
        require("cutest", "the suite cutest")
        names = [file.stem for file in _folder().glob("*.SIF")]
        if not names:
            raise StudyError(f"MASTSIF is {_folder()}, which holds no SIF files")
        if not shutil.which("gfortran"):
            raise StudyError("the suite cutest needs the compiler gfortran, which is not on PATH")
        return names

    def _listing(self, name: str) -> Listing:
        text = _text(name)
        found = _CLASSIFICATION.search(text)
        # A file of the user's own may have no classification. Its loader checks it.
        objective, constraints, n = found.groups() if found else ("O", "U", "V")
        # Some classifications, such as ANTWERP's, leave out constraints that the file has.
        relations = set(_CONSTRAINT.findall("".join(_GROUPS.findall(text))))
        if objective in "NC":
            kind = EQUATIONS if relations == {"E"} else None
        else:
            kind = CONSTRAINED if relations else _TYPES.get(constraints, CONSTRAINED)
        present = {INEQUALITIES: relations - {"E"}, EQUALITIES: relations & {"E"}}
        kinds = [key for key, found in present.items() if found and kind == CONSTRAINED]
        return Listing(name=name, type=kind, n=int(n) if n.isdigit() else None, kinds=kinds)

    def _defaults(self, name: str) -> dict[str, float]:
        return {
            key: int(value) if kind == "I" else float(value.upper().replace("D", "E"))
            for kind, key, value in _PARAMETER.findall(_text(name))
        }

    def _code(self, name: str) -> Code:
        paths = import_pycutest().system_paths
        installed = _folder() / f"{name}.SIF", paths.get_cutest_path(), paths.get_sifdecoder_path()
        return Code(
            function="problems.cutest.loader:load",
            sources=[str(Path(path).absolute()) for path in installed],
            versions=require("cutest", "the suite cutest"),
        )

    def _spec(self, spec: ProblemSpec) -> ProblemSpec:
        return dataclasses.replace(spec, suite=self.suite, prepared_alone=True, cost=3e-5)


def _folder() -> Path:
    return Path(import_pycutest().system_paths.get_mastsif_path())


def _text(name: str) -> str:
    return (_folder() / f"{name}.SIF").read_text(encoding="latin-1")
