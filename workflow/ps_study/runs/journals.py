"""Where a program's journals are, and how those of the first release are found again.

That release named a journal after the identity of its run, which included our own code. With the
digests of that code, kept here, the same name follows from the user's files and config. So a
journal is found exactly when that release would have found it.
"""

from collections.abc import Iterator
from pathlib import Path

from ..common.fingerprint import digest, digest_source
from ..common.imports import ENGINE
from ..common.specs import Limits, ProblemSpec, SolverSpec
from ..problems.program.journal import journal_path
from .identity import reaching, run_name

_UNDER_PYTHON_3_11 = {
    "base": "eb3df126ee69df290c1f3a14",
    "changes": "204083053acc7ffd8610475c",
    "cma_es": "692f442ac2f96e76f9401922",
    "guest": "2ae396b6eab9df5104e4e31b",
    "harness": "5bf937deeab20760f95faf66",
    "journal": "140d19384e294ca4fc6dd8fb",
    "nlopt_peers": "9ee8ec30324d1f672aaf996e",
    "nomad": "908a295859eb1c86b047bb51",
    "pattern_search": "3b8e3b221b30a0f6d43a7b7a",
    "process": "698b19e8ea09331764c04eb4",
    "program": "7f088df150224e7051a9e5d3",
    "ps_core": "af0c0e163d9f8e58cd204deb",
    "scipy_peers": "a212bf561f59e9d60f12c105",
    "user_code": "018b128b14b569f2155214fa",
    "user_solver": "ab48a43335cea963f1bef599",
    "user_start": "a99bfe0c39a01b82ec8c9071",
}
# Python 3.12 and 3.13 quote f-strings differently when they print a syntax tree.
_UNDER_LATER_PYTHONS = _UNDER_PYTHON_3_11 | {
    "cma_es": "a896cd09c2e339a151a24144",
    "nomad": "2118c9606f0201c3329b649d",
    "program": "321f1ca56b87d9cc879d9fa4",
    "ps_core": "1a2dc37d6ea134bd38f095fb",
    "user_code": "3cd3b577861c10616a8f0063",
}

# The modules behind a program, and behind each solver. The first held the function.
_PROGRAM = "program process journal user_code user_start"
_SOLVERS = {
    "pattern-search": "pattern_search harness ps_core",
    **dict.fromkeys(("nelder-mead", "powell", "cobyqa"), "scipy_peers guest harness"),
    **dict.fromkeys(("newuoa", "bobyqa"), "nlopt_peers guest harness"),
    "cma-es": "cma_es guest harness",
    "nomad": "nomad guest harness",
    "python": "user_solver user_code guest harness",
}


def find_journal(cache: Path, problem: ProblemSpec, solver: SolverSpec, limits: Limits) -> Path:
    """Return the journal of a program's run, after giving one of the first release that name."""
    path = journal_path(cache, run_name(problem, solver, limits))
    for name in _first_names(problem, solver, limits):
        if not path.exists() and journal_path(cache, name).exists():
            journal_path(cache, name).rename(path)
    return path


def _first_names(problem: ProblemSpec, solver: SolverSpec, limits: Limits) -> Iterator[str]:
    if solver.solver not in _SOLVERS:
        return
    for ours in _UNDER_PYTHON_3_11, _UNDER_LATER_PYTHONS:
        changing = digest(sorted([ours["changes"], ours["base"]]))
        instance = digest(
            _first_key(problem, "problems.{}:load", _PROGRAM, ours),
            problem.changes and [problem.changes, changing],
            problem.seed,
        )
        runner = _first_key(solver, "solvers.{}:run", _SOLVERS[solver.solver], ours)
        yield digest(instance, runner, reaching(solver, limits))


def _first_key(
    spec: ProblemSpec | SolverSpec, function: str, modules: str, ours: dict[str, str]
) -> str:
    names = modules.split()
    theirs = [ours["ps_core"] if s == str(ENGINE) else digest_source(s) for s in spec.code.sources]
    sources = digest(sorted([*map(ours.__getitem__, names), *theirs]))
    return digest(digest(function.format(names[0]), sources, spec.code.versions), spec.parameters)
