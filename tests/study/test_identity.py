"""A run's identity follows all the code that the run reaches, and no other."""

import json
import sys

import pytest

from checkout import copy_checkout, run
from one_run import Config
from ps_study.common.imports import reached

CONFIG = """
problems: [{suite: paper, names: [arwhead, vardim], n: 4}, {suite: more-wild, names: meyer}]
strategies: [basic, order+hkt, recommended, {search: model, name: model}, powell]
budget: 10
"""
IDENTITIES = """
import json, pathlib
from ps_study.config import load_study
from ps_study.runs.plan import Plan
plan = Plan(load_study([pathlib.Path("study.yaml")]), pathlib.Path("cache"))
rows = zip(plan.solvers, plan.run_ids)
named = {f"{s.name} on {p.name}": i for s, ids in rows for p, i in zip(plan.problems, ids)}
print(json.dumps(named))
"""
PAPER, MODEL = ["basic", "order+hkt (all)"], ["recommended", "model"]
SOLVERS, PROBLEMS = [*PAPER, *MODEL, "powell"], ["arwhead", "vardim", "meyer"]


def identities(root):
    output = run([sys.executable, "-c", IDENTITIES], root, PYTHONPATH=f"{root}:{root}/workflow")
    return json.loads(output)


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    root = copy_checkout(tmp_path_factory.mktemp("checkout"))
    (root / "study.yaml").write_text(CONFIG)
    return root, identities(root)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "solvers", "problems"),
    [
        ("common/specs.py", SOLVERS, PROBLEMS),
        ("runs/thinning.py", SOLVERS, PROBLEMS),
        ("runs/solve.py", SOLVERS, PROBLEMS),
        ("problems/paper/loader.py", SOLVERS, ["arwhead", "vardim"]),
        ("problems/more_wild/functions.py", SOLVERS, ["meyer"]),
        ("solvers/guest.py", ["powell"], PROBLEMS),
        ("../../ps_core/_recommended/*.py", MODEL, PROBLEMS),
        ("../../ps_core/_paper/engine/*.py", [*PAPER, "model"], PROBLEMS),
        ("../../ps_core/_paper/method.py", [*PAPER, "model"], PROBLEMS),
        ("../../ps_core/_driver/run.py", PAPER + MODEL, PROBLEMS),
        ("../../ps_core/_api/version.py", [], []),
        ("runs/plan.py runs/cache.py analysis/*.py config/study.py driver/*.py", [], []),
    ],
)
def test_what_an_edit_redoes(checkout, files, solvers, problems):
    root, before = checkout
    paths = [path for name in files.split() for path in (root / "workflow/ps_study").glob(name)]
    texts = {path: path.read_text() for path in paths}
    assert texts
    try:
        for path, text in texts.items():
            path.write_text(text + "\nEDITED = True\n")
        after = identities(root)
    finally:
        for path, text in texts.items():
            path.write_text(text)
    changed = {name for name in before if after[name] != before[name]}
    assert changed == {f"{solver} on {problem}" for solver in solvers for problem in problems}


@pytest.mark.parametrize(
    ("strategy", "used", "unused"),
    [
        ("Strategy(poll='order', search='gradient', mesh='sd')", "_paper.engine", "_recommended"),
        ("Strategy.recommended()", "_recommended", "_paper.engine"),
    ],
)
def test_neither_method_loads_the_other(tmp_path, strategy, used, unused):
    """That is why its identity may leave the other out."""
    code = f"""
import pickle, sys, ps_core
optimizer = ps_core.Optimizer([1, 2], strategy=ps_core.{strategy}, max_evals=40)
pickle.loads(pickle.dumps(optimizer)).run(lambda x: x @ x)
print(*sys.modules)
"""
    loaded = run([sys.executable, "-c", code], tmp_path).split()
    assert f"ps_core.{used}" in loaded
    assert f"ps_core.{unused}" not in loaded


def test_ftol_reaches_only_the_recommended_strategy(tmp_path):
    study = {"problems": [{"suite": "paper", "names": "vardim", "n": 4}], "max_evals": 999}
    study["strategies"] = ["basic", "powell", "recommended"]
    usual, coarse = Config(tmp_path, **study), Config(tmp_path, **study, ftol=0.01)
    assert [a == b for a, b in zip(usual.ids, coarse.ids, strict=True)] == [True, True, False]
    assert coarse.solve(0, 2)["nfev"] < usual.solve(0, 2)["nfev"]


def test_a_peer_reaches_only_what_it_takes_from_the_solver():
    found = reached("ps_study.solvers.peers.scipy_methods")
    assert "ps_core._driver.evaluation" in found
    assert not [name for name in found if name.startswith(("ps_core._paper", "ps_core._recomm"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stage", "file"),
    [("report", "report/page/report.css"), ("tables", "reproduction/published/claims.csv")],
)
def test_a_rule_follows_the_data_that_its_code_reads(tmp_path, stage, file):
    root = copy_checkout(tmp_path)
    code = f"from ps_study.driver.rules import Answers; print(Answers.code({stage!r}))"
    digests = set()
    for _ in range(2):
        digests.add(run([sys.executable, "-c", code], root, PYTHONPATH=f"{root}:{root}/workflow"))
        with (root / "workflow" / "ps_study" / file).open("a") as data:
            data.write("\n")
    assert len(digests) == 2
