"""The entry of `problems` for S2MPJ."""

import csv
import dataclasses
import functools
import re
from typing import Literal

from ...common.extras import require
from ...common.specs import EQUALITIES, INEQUALITIES, Code, ProblemSpec
from ..sif.entry import BOUNDED, CONSTRAINED, EQUATIONS, UNCONSTRAINED, Listing, SifProblems
from . import loader

_DEFAULT = re.compile(r"v_\['(.+)'\] = (int|float)\((.+)\); +# +SIF file default value")


class S2mpjProblems(SifProblems):
    """CUTEst's problems in pure Python."""

    suite: Literal["s2mpj"]

    def _all_names(self) -> list[str]:
        require("s2mpj", "the suite s2mpj")
        return list(_catalogue())

    def _listing(self, name: str) -> Listing:
        row = _catalogue()[name]
        if row["isfeasibility"] == "1":
            kind = EQUATIONS if row["m_ub"] == "0" != row["m_eq"] else None
        else:
            kind = {"u": UNCONSTRAINED, "b": BOUNDED}.get(row["ptype"], CONSTRAINED)
        counts = {INEQUALITIES: row["m_ub"], EQUALITIES: row["m_eq"]}
        kinds = [key for key, count in counts.items() if count != "0" and kind == CONSTRAINED]
        n = int(row["dim"]) if row["dim"].isdigit() else None
        return Listing(name=name, type=kind, n=n, kinds=kinds)

    def _defaults(self, name: str) -> dict[str, float]:
        found = _DEFAULT.findall(loader.source(name).read_text(encoding="utf-8"))
        return {k: int(float(v)) if kind == "int" else float(v) for k, kind, v in found}

    def _code(self, name: str) -> Code:
        return Code(function="problems.s2mpj.loader:load", versions=_version())

    def _spec(self, spec: ProblemSpec) -> ProblemSpec:
        """S2MPJ takes parameters by position, so one that is set brings the others with it."""
        values = self._defaults(spec.parameters["name"]) | spec.parameters["values"]
        parameters = spec.parameters | {"values": values}
        return dataclasses.replace(spec, suite=self.suite, parameters=parameters, cost=2e-3)


@functools.cache
def _version() -> dict[str, str]:
    return require("s2mpj", "the suite s2mpj")


@functools.cache
def _catalogue() -> dict[str, dict[str, str]]:
    with (loader.library() / "probinfo_python.csv").open(encoding="utf-8", newline="") as file:
        return {row["problem_name"]: row for row in csv.DictReader(file)}
